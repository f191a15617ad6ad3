"""The tariff, credit, deliveries, the ledger and invoices."""

from typing import Annotated

from fastapi import Depends, Query, Response

from app.api import examples
from app.api.dependencies import (
    AnyCaller,
    AuctionId,
    BackendDep,
    InvoiceNumber,
    MarketId,
    OperatorOnly,
    Post,
    Put,
    StakeholderId,
    WriteRequest,
    keyed_router,
)
from app.api.openapi import json_body
from app.api.problems import refusals
from app.api.routes.sheets import file_of, json_or_sheet, sheet_content
from app.api.routes.stakeholders import DateQuery
from app.market.invoices import Invoice, InvoiceHeading
from app.market.money import LedgerEntry, Reading, Tariff
from app.service.money import accounts, deliveries, invoices, terms
from app.service.money.accounts import Balance, EntryQuery, Transfer
from app.service.money.deliveries import Delivery, DeliveryOptions, DeliveryQuery, DeliveryReceipt
from app.service.money.terms import Credit
from app.service.requests.paging import Page

router = keyed_router("/markets/{market}", "money")

_MEMBER = "/stakeholders/{stakeholder}"
_READINGS = json_body(list[Reading], [examples.READING])
_READINGS["requestBody"]["content"] |= sheet_content("stakeholder,bid,period,quantity\nfarm,morning,0,8\n")


@router.get("/tariff")
def get_tariff(caller: AnyCaller, backend: BackendDep, market: MarketId) -> Tariff:
    """The fees, and the margin on deviations."""
    return backend.read(terms.tariff, caller, market)


@router.put("/tariff", responses=refusals(413), openapi_extra=json_body(Tariff, examples.TARIFF))
def set_tariff(caller: OperatorOnly, put: Put, market: MarketId) -> Tariff:
    """Replace the tariff, for the runs that settle from now on. For the operator."""
    return put.commit(Tariff, terms.set_tariff, caller, market, put.json())


@router.get(f"{_MEMBER}/credit")
def get_credit(
    caller: AnyCaller, backend: BackendDep, market: MarketId, stakeholder: StakeholderId
) -> Credit:
    """A member's credit limit and its exposure."""
    return backend.read(terms.credit_of, caller, market, stakeholder)


@router.put(
    f"{_MEMBER}/credit",
    responses=refusals(413),
    openapi_extra=json_body(terms.CreditLimit, {"limit": "50000.00"}),
)
def set_credit(caller: OperatorOnly, put: Put, market: MarketId, stakeholder: StakeholderId) -> Credit:
    """Set or lift a member's credit limit. For the operator."""
    put.backend.write(terms.set_credit, caller, market, stakeholder, put.json())
    return put.backend.read(terms.credit_of, caller, market, stakeholder)


@router.post(
    "/auctions/{auction}/deliveries",
    status_code=201,
    responses={200: {"model": DeliveryReceipt, "description": "A dry run passed."}, **refusals(409, 413)},
    openapi_extra=_READINGS,
)
def record_deliveries(
    caller: OperatorOnly,
    post: Annotated[WriteRequest, Depends(file_of)],
    response: Response,
    market: MarketId,
    auction: AuctionId,
    query: Annotated[DeliveryOptions, Query()],
) -> DeliveryReceipt:
    """Book readings, as JSON or a sheet: all or none. A later one replaces an earlier. For the operator."""
    if query.dry_run:
        response.status_code = 200
    return deliveries.record(
        post.backend, caller, market, auction, json_or_sheet(post), query, post.attempt()
    )


@router.get("/auctions/{auction}/deliveries")
def list_deliveries(
    caller: AnyCaller,
    backend: BackendDep,
    market: MarketId,
    auction: AuctionId,
    query: Annotated[DeliveryQuery, Query()],
) -> Page[Delivery]:
    """The readings for an auction's periods, and what each is worth. A member sees its own."""
    return backend.read(deliveries.page, caller, market, auction, query)


@router.post(
    f"{_MEMBER}/payments",
    status_code=201,
    responses=refusals(409, 413),
    openapi_extra=json_body(Transfer, examples.PAYMENT),
)
def record_payment(
    caller: OperatorOnly, post: Post, market: MarketId, stakeholder: StakeholderId
) -> LedgerEntry:
    """Record money that a member paid (positive) or was paid (negative). For the operator."""
    return post.commit(LedgerEntry, accounts.record, caller, market, stakeholder, "payment", post.json())


@router.post(
    f"{_MEMBER}/adjustments",
    status_code=201,
    responses=refusals(409, 413),
    openapi_extra=json_body(Transfer, examples.ADJUSTMENT),
)
def record_adjustment(
    caller: OperatorOnly, post: Post, market: MarketId, stakeholder: StakeholderId
) -> LedgerEntry:
    """Credit (positive) or charge (negative) a member on its next invoice. For the operator."""
    return post.commit(LedgerEntry, accounts.record, caller, market, stakeholder, "adjustment", post.json())


@router.get(f"{_MEMBER}/ledger")
def list_entries(
    caller: AnyCaller,
    backend: BackendDep,
    market: MarketId,
    stakeholder: StakeholderId,
    query: Annotated[EntryQuery, Query()],
) -> Page[LedgerEntry]:
    """A member's entries, each with the run, reading or reference that it comes from."""
    return backend.read(accounts.entries, caller, market, stakeholder, query)


@router.get(f"{_MEMBER}/balance")
def get_balance(
    caller: AnyCaller, backend: BackendDep, market: MarketId, stakeholder: StakeholderId
) -> Balance:
    """What a member is owed, or if negative owes."""
    return backend.read(accounts.balance, caller, market, stakeholder)


@router.get("/balances")
def list_balances(caller: OperatorOnly, backend: BackendDep, market: MarketId) -> Page[Balance]:
    """Every member's balance, and last the operator's own. They sum to zero. For the operator."""
    return backend.read(accounts.balances, caller, market)


@router.get("/totals")
def list_totals(
    caller: OperatorOnly, backend: BackendDep, market: MarketId, dates: Annotated[DateQuery, Query()]
) -> Page[accounts.Totals]:
    """Each member's entries for a range of dates, added up by kind. For the operator."""
    return backend.read(accounts.totals, caller, market, dates)


@router.post(
    "/invoices",
    status_code=201,
    responses=refusals(409, 413),
    openapi_extra=json_body(invoices.InvoiceRequest, {"through": "2035-03-31"}),
)
def issue_invoices(caller: OperatorOnly, post: Post, market: MarketId) -> Page[InvoiceHeading]:
    """Issue an invoice to each member that has uninvoiced charges up to a day. For the operator."""
    return post.commit(Page[InvoiceHeading], invoices.issue, caller, market, post.json())


@router.get("/invoices")
def list_invoices(
    caller: AnyCaller, backend: BackendDep, market: MarketId, query: Annotated[invoices.InvoiceQuery, Query()]
) -> Page[InvoiceHeading]:
    """Invoices by number, without their lines. A member sees its own."""
    return backend.read(invoices.page, caller, market, query)


@router.get("/invoices/{invoice}")
def get_invoice(caller: AnyCaller, backend: BackendDep, market: MarketId, invoice: InvoiceNumber) -> Invoice:
    """An invoice, with both parties and its lines."""
    return backend.read(invoices.get, caller, market, invoice)
