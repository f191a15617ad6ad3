"""Results as files."""

from collections.abc import Iterable
from typing import Annotated, Any

from fastapi import Depends, Query
from fastapi.responses import StreamingResponse

from app.api.dependencies import (
    AnyCaller,
    BackendDep,
    InvoiceNumber,
    MarketId,
    OperatorOnly,
    RunId,
    StakeholderId,
    keyed_router,
)
from app.api.problems import refusals
from app.api.routes.stakeholders import DateQuery
from app.files.exports.writers import MEDIA_TYPES, Format
from app.market.fields import MAX_PERIODS, Id
from app.service.book.limits import LimitQuery
from app.service.daily import exports as daily
from app.service.daily.schedule import PositionsQuery, ScheduleFilter
from app.service.money import exports as money
from app.service.outcomes import exports
from app.service.outcomes.exports import Download
from app.service.outcomes.results import AllocationQuery, PriceQuery, SettlementQuery

router = keyed_router("", "files")

Period = Annotated[int | None, Query(ge=0, lt=MAX_PERIODS)]


def file_answer(media_types: Iterable[str], example: str) -> dict[int | str, dict[str, Any]]:
    """A download for a route's `responses`. The example is of the first media type."""
    schema = {"type": "string", "format": "binary"}
    first, *others = (media_type.partition(";")[0] for media_type in media_types)
    # A generated client decodes a text type, and would then fail to wrap the text as bytes.
    content: dict[str, dict[str, Any]] = {
        name: {"schema": {"type": "string"} if name.startswith("text/") else schema}
        for name in (first, *others)
    }
    content[first] |= {"example": example}
    return {200: {"description": "The file.", "content": content}}


def streamed(download: Download) -> StreamingResponse:
    return StreamingResponse(download.chunks, media_type=download.media_type, headers=download.headers)


def _table(header: str, row: str) -> dict[str, Any]:
    answers = file_answer(MEDIA_TYPES.values(), f"{header}\r\n{row}\r\n")
    return {"response_class": StreamingResponse, "responses": answers | refusals(409)}


async def _file(
    format: Format = "csv",
    marked: Annotated[bool, Query(description="Add a column `status`: binding, void or indicative.")] = False,
) -> exports.FileOptions:
    return exports.FileOptions(format, marked)


File = Annotated[exports.FileOptions, Depends(_file)]


@router.get(
    "/runs/{run}/export/prices", **_table("node,period,product,price,traded", "valley,0,milk,5.0,true")
)
def export_prices(
    caller: AnyCaller,
    backend: BackendDep,
    run: RunId,
    file: File,
    node: Id | None = None,
    product: Id | None = None,
    period: Period = None,
) -> StreamingResponse:
    """Prices as a table."""
    query = PriceQuery(node=node, product=product, period=period)
    return streamed(exports.prices(backend, caller, run, query, file))


@router.get(
    "/runs/{run}/export/allocations",
    **_table("stakeholder,bid,period,quantity,price,revenue,profit", "farm,morning,0,4.0,5.0,20.0,8.0"),
)
def export_allocations(
    caller: AnyCaller,
    backend: BackendDep,
    run: RunId,
    file: File,
    stakeholder: Id | None = None,
    bid: Id | None = None,
    period: Period = None,
) -> StreamingResponse:
    """What cleared, as a table. A member gets its own."""
    query = AllocationQuery(stakeholder=stakeholder, bid=bid, period=period)
    return streamed(exports.allocations(backend, caller, run, query, file))


@router.get(
    "/runs/{run}/export/limits",
    **_table(
        "stakeholder,bid,rule,period,periods,used,capacity,rent,traded",
        "haulier,hours,limit,0,1,30.0,30.0,14.0,true",
    ),
)
def export_limits(
    caller: AnyCaller,
    backend: BackendDep,
    run: RunId,
    file: File,
    stakeholder: Id | None = None,
    bid: Id | None = None,
    period: Period = None,
) -> StreamingResponse:
    """The use and the rents of limits and ramps, as a table. A member gets its own."""
    query = LimitQuery(stakeholder=stakeholder, bid=bid, period=period)
    return streamed(exports.limit_uses(backend, caller, run, query, file))


@router.get("/runs/{run}/export/settlements", **_table("stakeholder,amount,profit", "farm,20.00,8.00"))
def export_settlements(
    caller: AnyCaller, backend: BackendDep, run: RunId, file: File, stakeholder: Id | None = None
) -> StreamingResponse:
    """Settlements as a table, a row per stakeholder. A member gets its own."""
    return streamed(exports.settlements(backend, caller, run, SettlementQuery(stakeholder=stakeholder), file))


@router.get(
    "/runs/{run}/export/statements",
    **_table(
        "stakeholder,bid,kind,product,quantity,amount,profit", "farm,morning,supply,milk,4.0,20.00,8.00"
    ),
)
def export_statements(
    caller: AnyCaller, backend: BackendDep, run: RunId, file: File, stakeholder: Id | None = None
) -> StreamingResponse:
    """Statements as a table, a row per bid that cleared. A member gets its own."""
    return streamed(exports.statements(backend, caller, run, SettlementQuery(stakeholder=stakeholder), file))


@router.get(
    "/runs/{run}/export/positions",
    **_table(
        "stakeholder,bid,kind,product,node,to_node,start,end,quantity",
        "farm,morning,supply,milk,valley,,,,4.0",
    ),
)
def export_positions(
    caller: AnyCaller,
    backend: BackendDep,
    run: RunId,
    format: Format = "csv",
    stakeholder: Id | None = None,
    bid: Id | None = None,
) -> StreamingResponse:
    """What stood after the run, by time, and what later runs have made of it. A member gets its own."""
    query = PositionsQuery(stakeholder=stakeholder, bid=bid)
    return streamed(daily.of_positions(backend, caller, run, query, format))


class _ScheduleFile(ScheduleFilter):
    format: Format = "csv"


_SCHEDULE = _table(
    "stakeholder,bid,kind,product,node,to_node,start,end,quantity,lots,amount,firm,auction,period",
    "farm,morning,supply,milk,valley,,2027-03-01T06:00:00+00:00,2027-03-01T07:00:00+00:00,4.0,,20.00,true,monday,0",
)


@router.get("/markets/{market}/stakeholders/{stakeholder}/schedule/export", **_SCHEDULE)
def export_schedule(
    caller: AnyCaller,
    backend: BackendDep,
    market: MarketId,
    stakeholder: StakeholderId,
    query: Annotated[_ScheduleFile, Query()],
) -> StreamingResponse:
    """What a member must deliver or take, as a table."""
    return streamed(daily.of_schedule(backend, caller, market, stakeholder, query, query.format))


@router.get("/markets/{market}/schedule/export", **_SCHEDULE)
def export_market_schedule(
    caller: OperatorOnly, backend: BackendDep, market: MarketId, query: Annotated[_ScheduleFile, Query()]
) -> StreamingResponse:
    """What every member must deliver or take, as a table. For the operator."""
    return streamed(daily.of_schedule(backend, caller, market, None, query, query.format))


class _AccountQuery(DateQuery):
    format: Format = "csv"


@router.get(
    "/markets/{market}/stakeholders/{stakeholder}/statement/export",
    **_table("stakeholder,date,auction,run,amount,profit", "farm,2027-03-01,monday,0b6f1c0e,20.00,8.00"),
)
def export_account(
    caller: AnyCaller,
    backend: BackendDep,
    market: MarketId,
    stakeholder: StakeholderId,
    query: Annotated[_AccountQuery, Query()],
) -> StreamingResponse:
    """A member's statement across the market's auctions, as a table with a row for each."""
    return streamed(exports.account(backend, caller, market, stakeholder, query, query.format))


@router.get(
    "/markets/{market}/stakeholders/{stakeholder}/ledger/export",
    **_table("number,date,kind,auction,amount,balance", "1,2027-03-01,settlement,monday,20.00,20.00"),
)
def export_entries(
    caller: AnyCaller,
    backend: BackendDep,
    market: MarketId,
    stakeholder: StakeholderId,
    query: Annotated[_AccountQuery, Query()],
) -> StreamingResponse:
    """A member's ledger, as a table with a row for each entry."""
    return streamed(money.entries(backend, caller, market, stakeholder, query, query.format))


@router.get(
    "/markets/{market}/journal/export",
    **_table("date,entry,account,debit,credit,kind", "2027-03-01,farm/1,members/farm,,20.00,settlement"),
)
def export_journal(
    caller: AnyCaller, backend: BackendDep, market: MarketId, query: Annotated[_AccountQuery, Query()]
) -> StreamingResponse:
    """The ledger for an accountant, with a debit and a credit row for each entry. A member gets its own."""
    return streamed(money.journal(backend, caller, market, query, query.format))


@router.get(
    "/markets/{market}/totals/export",
    **_table(
        "stakeholder,settlement,fee,deviation,adjustment,payment,total",
        "farm,20.00,-1.00,0.00,0.00,0.00,19.00",
    ),
)
def export_totals(
    caller: OperatorOnly, backend: BackendDep, market: MarketId, query: Annotated[_AccountQuery, Query()]
) -> StreamingResponse:
    """Each member's entries for a range of dates, added up by kind, as a table. For the operator."""
    return streamed(money.totals(backend, caller, market, query, query.format))


@router.get(
    "/markets/{market}/invoices/{invoice}/export",
    **_table("invoice,date,description,quantity,unit,amount", "1,2027-03-01,Sale of milk,4.0,t,20.00"),
)
def export_invoice(
    caller: AnyCaller, backend: BackendDep, market: MarketId, invoice: InvoiceNumber, format: Format = "csv"
) -> StreamingResponse:
    """An invoice as a table, a row for each line."""
    return streamed(money.invoice(backend, caller, market, invoice, format))


_LEDGER = {"schema": {"type": "object"}, "example": {"format": "isoclear-ledger", "version": 1}}


@router.get(
    "/markets/{market}/ledger/export",
    response_class=StreamingResponse,
    responses={200: {"description": "The ledger.", "content": {"application/json": _LEDGER}}},
)
def export_ledger(caller: OperatorOnly, backend: BackendDep, market: MarketId) -> StreamingResponse:
    """The ledger whole, with what its runs settled, for `isoclear verify`. For the operator."""
    return streamed(money.whole(backend, caller, market))


_WHOLE = {"schema": {"type": "object"}, "example": {"format": "isoclear-run", "version": 1}}


@router.get(
    "/runs/{run}/export",
    response_class=StreamingResponse,
    responses={200: {"description": "The run.", "content": {"application/json": _WHOLE}}, **refusals(409)},
)
def export_run(caller: OperatorOnly, backend: BackendDep, run: RunId) -> StreamingResponse:
    """The run whole (book, quantities, prices, settlements), for `isoclear verify`. For the operator."""
    return streamed(exports.whole_run(backend, caller, run))
