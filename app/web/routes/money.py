"""The operator's view of a market's money, a member's entries, and invoices."""

from datetime import timedelta
from typing import Any, Literal

from dateutil.relativedelta import relativedelta
from fastapi import Response
from pydantic import BaseModel
from sqlalchemy import Connection

from app.files.values.notation import spelled
from app.market.description import Notation
from app.market.faults import Fault, InvalidInputError
from app.market.market import Market
from app.market.money import LedgerEntry, Tariff, negated
from app.service.access import Caller
from app.service.history import Dates
from app.service.money import accounts, exports, invoices, terms
from app.service.requests.inputs import found, parse
from app.service.setup import markets, stakeholders
from app.store.types import now
from app.web import questions
from app.web.forms import given
from app.web.rendering import url
from app.web.routes.members import member_page
from app.web.routing import OperatorOnly, SignedIn, go, page_router, send
from app.web.scopes import PAGE_SIZE, market_page, member_names
from app.web.wording import Words

router = page_router("/markets/{market_id}")


class _Format(BaseModel):
    format: Literal["csv", "xlsx"] = "csv"


class _Kind(BaseModel):
    kind: Literal["paid in", "paid out", "charge", "refund"]


class _Invoice(BaseModel):
    number: invoices.Number


def _tariff(market: Market, tariff: Tariff) -> dict[str, Any]:
    fees = {f"fees.{each.id}": tariff.fees.get(each.id) for each in market.products}
    return fees | {"deviation_margin": spelled(Notation.SHARE, tariff.deviation_margin)}


@router.get("/money")
def money_page(visit: OperatorOnly, market_id: str) -> Response:
    market, tariff = visit.read(markets.get, market_id), visit.read(terms.tariff, market_id)
    month, dates = now().astimezone(market.zone).date().replace(day=1), visit.query(Dates)
    if not (dates.first or dates.last):
        dates = Dates(first=month, last=month + relativedelta(day=31))
    visit.at(url("markets", market_id, "money"))
    visit.form.keep(_tariff(market, tariff) | {"through": month - timedelta(days=1)})
    search = visit.query(stakeholders.StakeholderQuery).search
    return market_page(
        visit,
        market_id,
        "money.html",
        dates=dates,
        search=search,
        listed=member_names(visit, market_id, search),
        balances=visit.read(accounts.balances, market_id).items,
        totals={each.stakeholder: each for each in visit.read(accounts.totals, market_id, dates).items},
        invoices=visit.read(invoices.page, market_id, invoices.InvoiceQuery(limit=5, newest_first=True)),
    )


@router.post("/money/tariff")
def set_tariff(visit: OperatorOnly, market_id: str) -> Response:
    form = visit.form
    with form.checked():
        market = visit.read(markets.get, market_id)
        edited = form.edited(_tariff(market, visit.read(terms.tariff, market_id)))
        fees = {each.id: form.number(f"fees.{each.id}", currency=market.currency) for each in market.products}
        margin = form.number("deviation_margin", share=True) or 0
        if "deviation_margin" in edited:
            form.ask(questions.about_margin(margin))
        visit.write(terms.set_tariff, market_id, {"fees": given(fees), "deviation_margin": margin})
        return go(url("markets", market_id, "money", done="saved"))
    return money_page(visit, market_id)


@router.get("/money/{report}")
def download(visit: OperatorOnly, market_id: str, report: str) -> Response:
    whom = visit.backend, visit.caller, market_id
    if report == "ledger":
        return send(exports.whole(*whom))
    export = found(
        "report", report, lambda: {"journal": exports.journal, "totals": exports.totals}.get(report)
    )
    return send(export(*whom, visit.query(Dates), visit.query(_Format).format))


@router.get("/invoices")
def invoices_page(visit: SignedIn, market_id: str) -> Response:
    query = visit.query(invoices.InvoiceQuery, limit=PAGE_SIZE, newest_first=True)
    return market_page(
        visit, market_id, "invoices.html", invoices=visit.read(invoices.page, market_id, query)
    )


@router.post("/invoices")
def issue_invoices(visit: OperatorOnly, market_id: str) -> Response:
    with visit.form.checked():
        document = visit.form.dates("through")
        if visit.form.value("action") == "check":
            visit.form.ask(questions.about_invoices(visit, market_id, document))
        issued = visit.write(invoices.issue, market_id, document).items
        return go(url("markets", market_id, "invoices", done="invoiced" if issued else "uninvoiced"))
    return money_page(visit, market_id)


@router.get("/invoices/{number}")
def invoice_page(visit: SignedIn, market_id: str, number: str) -> Response:
    wanted = parse(_Invoice, {"number": number}).number
    if "format" in visit.request.query_params:
        return send(
            exports.invoice(visit.backend, visit.caller, market_id, wanted, visit.query(_Format).format)
        )
    invoice, heading = (visit.read(part, market_id, wanted) for part in (invoices.get, invoices.heading))
    return market_page(visit, market_id, "invoice.html", invoice=invoice, heading=heading)


@router.get("/members/{member_id}/ledger")
def download_entries(visit: SignedIn, market_id: str, member_id: str) -> Response:
    format = visit.query(_Format).format
    return send(exports.entries(visit.backend, visit.caller, market_id, member_id, Dates(), format))


@router.post("/members/{member_id}/transfer")
def record_transfer(visit: OperatorOnly, market_id: str, member_id: str) -> Response:
    form = visit.form
    with form.checked():
        # The form says which way in words, as a sign is easy to get wrong.
        way = parse(_Kind, form.texts("kind")).kind
        market = visit.read(markets.get, market_id)
        if (amount := form.money("amount", market.currency)) is not None and amount < 0:
            raise InvalidInputError([Fault("give it without a sign", "amount")])
        if amount and way in ("paid out", "charge"):
            amount = negated(amount)
        document = given(form.texts("reference") | form.dates("date") | {"amount": amount})
        kind: Literal["payment", "adjustment"] = "payment" if way.startswith("paid") else "adjustment"

        def book(connection: Connection, caller: Caller) -> LedgerEntry:
            # A question rolls this back. Booking first gives it exact figures, and lets a fault come first.
            entry = accounts.record(connection, caller, market_id, member_id, kind, document)
            asked = questions.about_transfer(
                Words(market), entry, accounts.same_as(connection, caller, market_id, entry)
            )
            form.ask(asked | (questions.to_book(market, entry) if form.value("action") == "check" else {}))
            return entry

        visit.once(LedgerEntry, book)
        return go(url("markets", market_id, "members", member_id, done="booked"))
    return member_page(visit, market_id, member_id)


@router.post("/members/{member_id}/credit")
def set_credit(visit: OperatorOnly, market_id: str, member_id: str) -> Response:
    with visit.form.checked():
        if visit.form.edited({"limit": visit.read(terms.credit_of, market_id, member_id).limit}):
            limit = visit.form.money("limit", visit.read(markets.get, market_id).currency)
            visit.write(terms.set_credit, market_id, member_id, {"limit": limit})
        return go(url("markets", market_id, "members", member_id, done="saved"))
    return member_page(visit, market_id, member_id)
