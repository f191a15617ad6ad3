"""What a run cleared, and what it published."""

from typing import Annotated

from fastapi import Query, Response

from app.api.dependencies import AnyCaller, BackendDep, RunId, StakeholderId, keyed_router
from app.api.problems import refusals
from app.api.routes.bids import as_sent
from app.api.schemas import Entry
from app.market.outcome import Allocation, LimitUse, PointPrice, Position, Settlement, Statement
from app.service.book import bids, in_force, limits
from app.service.book.in_force import BookEntry
from app.service.daily import positions
from app.service.outcomes import results
from app.service.requests.paging import Page

router = keyed_router("/runs/{run}", "results")


@router.get("/prices", responses=refusals(409))
def list_prices(
    caller: AnyCaller, backend: BackendDep, run: RunId, query: Annotated[results.PriceQuery, Query()]
) -> Page[PointPrice]:
    """Prices, by node, product and period."""
    return backend.read(results.prices, caller, run, query)


@router.get("/allocations", responses=refusals(409))
def list_allocations(
    caller: AnyCaller, backend: BackendDep, run: RunId, query: Annotated[results.AllocationQuery, Query()]
) -> Page[Allocation]:
    """What cleared, by stakeholder, bid and period. A member sees its own."""
    return backend.read(results.allocations, caller, run, query)


@router.get("/positions", responses=refusals(409))
def list_positions(
    caller: AnyCaller, backend: BackendDep, run: RunId, query: Annotated[positions.PositionQuery, Query()]
) -> Page[Position]:
    """What each bid must deliver or take after the run, over its whole chain. A member sees its own."""
    return backend.read(positions.page, caller, run, query)


@router.get("/limits", responses=refusals(409))
def list_limits(
    caller: AnyCaller, backend: BackendDep, run: RunId, query: Annotated[limits.LimitQuery, Query()]
) -> Page[LimitUse]:
    """The use and the rent of each limit by span, and of each ramp where it binds. A member sees its own."""
    return backend.read(limits.page, caller, run, query)


@router.get("/settlements", responses=refusals(409))
def list_settlements(
    caller: AnyCaller, backend: BackendDep, run: RunId, query: Annotated[results.SettlementQuery, Query()]
) -> Page[Settlement]:
    """What each stakeholder receives, or if negative pays. A member sees its own."""
    return backend.read(results.settlements, caller, run, query)


@router.get("/settlements/{stakeholder}", responses=refusals(409))
def get_settlement(
    caller: AnyCaller, backend: BackendDep, run: RunId, stakeholder: StakeholderId
) -> Statement:
    """One stakeholder's settlement, with a line for each bid that cleared."""
    return backend.read(results.statement, caller, run, stakeholder)


@router.get("/bids", response_model=Page[Entry])
def list_run_bids(
    caller: AnyCaller, backend: BackendDep, run: RunId, query: Annotated[bids.BidQuery, Query()]
) -> Response:
    """The book as it stood when the run was requested, before any scenario. A member sees its own bids."""
    return as_sent(backend.read(bids.page_of_run, caller, run, query))


@router.get("/book")
def list_run_book(
    caller: AnyCaller, backend: BackendDep, run: RunId, query: Annotated[bids.BidQuery, Query()]
) -> Page[BookEntry]:
    """Where each entry that the run saw came from, and whether it counted. A member sees its own."""
    return backend.read(in_force.page_of_run, caller, run, query)
