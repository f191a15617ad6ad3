"""The list of markets, a new market, and one market's front page: where it stands today."""

from datetime import date, timedelta
from typing import Any, NamedTuple

from fastapi import Response

from app.market.zones import zone_names
from app.service.access import Member, whose
from app.service.book import bids, in_force, review
from app.service.daily import consignments, events, failing, mail, schedule, series, today
from app.service.requests.paging import Paging
from app.service.setup import auctions, markets
from app.service.setup.auctions import AuctionState
from app.store.types import now
from app.web import agenda
from app.web.forms import Form, about_id, given, numeric
from app.web.rendering import url
from app.web.routing import OperatorOnly, SignedIn, Visit, go, page_router
from app.web.scopes import PAGE_SIZE, market_page
from app.web.wording import Words

router = page_router()

_LISTED = 10
_NEWS = 5
_MOST_POSITIONS = 2000


class _Day(NamedTuple):
    name: str
    date: date
    rows: list[agenda.Row]
    complete: bool
    loads: int


@router.get("/")
def home(visit: SignedIn) -> Response:
    if isinstance(visit.caller, Member):
        return go(url("markets", visit.caller.market))
    return visit.page("markets.html", markets=visit.read(markets.page, visit.query(Paging, limit=PAGE_SIZE)))


@router.get("/new-market")
def new_market(visit: OperatorOnly) -> Response:
    return _form_page(visit, Form([("currency", "USD"), ("timezone", "UTC"), ("ledger_dates", "delivery")]))


@router.post("/new-market")
def create_market(visit: OperatorOnly) -> Response:
    form = visit.form
    with form.checked():
        nodes = [
            node | {name: numeric(node[name]) for name in ("latitude", "longitude") if name in node}
            for node in form.lines("nodes", ("id", "name", "latitude", "longitude"))
        ]
        document = {name: form.text(name) for name in ("id", "name", "timezone")}
        document["currency"] = form.text("currency").upper()
        parts = {"nodes": nodes, "products": form.lines("products", ("id", "unit", "name"))}
        document["untraded_prices"] = "shown" if form.value("show_untraded") else "hidden"
        document["ledger_dates"] = form.text("ledger_dates") or "delivery"
        with about_id():
            market = visit.write(markets.create, given(document | parts), visit.backend.settings)
        return go(url("markets", market.id, done="market"))
    return _form_page(visit, form)


def _form_page(visit: Visit, form: Form) -> Response:
    return visit.page("market_new.html", form=form, timezones=sorted(zone_names()))


@router.get("/markets/{market_id}")
def today_page(visit: SignedIn, market_id: str) -> Response:
    query = visit.query(auctions.AuctionQuery, limit=_LISTED, newest_first=True)
    open_auctions = visit.read(today.open_auctions, market_id)
    own = _for_member if isinstance(visit.caller, Member) else _for_operator
    return market_page(
        visit,
        market_id,
        "market.html",
        auctions=visit.read(auctions.page, market_id, query),
        series=visit.read(series.page, market_id, Paging(limit=PAGE_SIZE)).items,
        prices=visit.read(today.last_prices, market_id),
        events=visit.read(events.latest, market_id, _NEWS),
        **own(visit, market_id, open_auctions),
    )


def _for_operator(visit: Visit, market_id: str, open_auctions: list[AuctionState]) -> dict[str, Any]:
    return {
        "open_auctions": open_auctions,
        "silent": {each.id: visit.read(review.silent, market_id, each.id) for each in open_auctions},
        "decisions": visit.read(today.decisions, market_id),
        "failing_steps": visit.read(failing.steps, market_id).items,
        "stuck_mail": visit.read(mail.stuck, market_id).items,
    }


def _for_member(visit: Visit, market_id: str, open_auctions: list[AuctionState]) -> dict[str, Any]:
    first = next(iter(open_auctions), None)
    if first is None:
        return {"next": None} | _due(visit, market_id)
    book = visit.read(in_force.page, market_id, first.id, bids.BidQuery(limit=_LISTED))
    words = Words(visit.read(markets.get, market_id), first)
    return {"next": first, "book": book, "when": words.when} | _due(visit, market_id)


def _due(visit: Visit, market_id: str) -> dict[str, Any]:
    """A member's schedule for today and tomorrow, and what is in its stores now."""
    market = visit.read(markets.get, market_id)
    time, dispatches = now().astimezone(market.zone), any(each.dispatch for each in market.products)
    days = []
    for name, day in (("Today", time.date()), ("Tomorrow", time.date() + timedelta(days=1))):
        query = schedule.ScheduleQuery(first=day, last=day, under_way=True, limit=_MOST_POSITIONS)
        found = visit.read(schedule.lines, market_id, whose(visit.caller, None), query)
        rows = agenda.rows(line for line in found.items if line.position.quantity)
        wanted = consignments.ConsignmentQuery(first=day, last=day, under_way=True)
        loads = len(visit.read(consignments.page, market_id, wanted).items) if dispatches else 0
        days.append(_Day(name, day, rows, complete=found.next_cursor is None, loads=loads))
    stores = (row for row in days[0].rows if row.bid.kind == "storage")
    in_store = [row for row in stores if row.first.start and row.end and row.first.start <= time < row.end]
    return {"days": days, "in_store": in_store}
