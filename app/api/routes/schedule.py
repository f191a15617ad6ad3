"""What must be delivered, over all of a market's auctions."""

from typing import Annotated

from fastapi import Query

from app.api.dependencies import AnyCaller, BackendDep, MarketId, OperatorOnly, StakeholderId, keyed_router
from app.market.schedule import ScheduleItem
from app.service.daily import schedule
from app.service.daily.schedule import ScheduleQuery
from app.service.requests.paging import Page

router = keyed_router("/markets/{market}", "results")


@router.get("/stakeholders/{stakeholder}/schedule")
def list_schedule(
    caller: AnyCaller,
    backend: BackendDep,
    market: MarketId,
    stakeholder: StakeholderId,
    query: Annotated[ScheduleQuery, Query()],
) -> Page[ScheduleItem]:
    """What a member must deliver or take, by time, over all final runs that are not void."""
    return backend.read(schedule.page, caller, market, stakeholder, query)


@router.get("/schedule")
def list_market_schedule(
    caller: OperatorOnly, backend: BackendDep, market: MarketId, query: Annotated[ScheduleQuery, Query()]
) -> Page[ScheduleItem]:
    """What every member must deliver or take. For the operator."""
    return backend.read(schedule.page, caller, market, None, query)
