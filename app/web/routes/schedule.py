"""What must be delivered: a member's schedule or the whole market's, and the positions after one run."""

from datetime import timedelta
from typing import Literal

from fastapi import Response
from pydantic import BaseModel

from app.market.fields import Id
from app.service.access import whose
from app.service.daily import exports, schedule
from app.service.daily.schedule import PositionsQuery, ScheduleQuery
from app.service.history import Dates
from app.service.requests.paging import Paging
from app.service.setup import markets, stakeholders
from app.store.types import now
from app.web import agenda
from app.web.routing import SignedIn, Visit, page_router, send
from app.web.scopes import in_run, market_page, member_names

router = page_router()

_POSITIONS = 1000
_WEEK = timedelta(days=6)


class _View(BaseModel):
    member: Id | None = None
    trades: bool = False
    format: Literal["csv", "xlsx"] = "csv"


def _query(visit: Visit, market_id: str) -> ScheduleQuery:
    """With no dates, the week from today. With one, the other is left open."""
    dates, cursor = visit.query(Dates), visit.query(Paging).cursor
    first, last = dates.first, dates.last
    if first is None and last is None:
        first = now().astimezone(visit.read(markets.get, market_id).zone).date()
        last = first + _WEEK
    return ScheduleQuery(first=first, last=last, under_way=True, limit=_POSITIONS, cursor=cursor)


@router.get("/markets/{market_id}/schedule")
def schedule_page(visit: SignedIn, market_id: str) -> Response:
    view, query = visit.query(_View), _query(visit, market_id)
    found = visit.read(schedule.lines, market_id, whose(visit.caller, view.member), query)
    return market_page(
        visit,
        market_id,
        "schedule.html",
        view=view,
        query=query,
        found=found,
        sections=agenda.sections(found.items, merged=not view.trades),
        members=member_names(visit, market_id),
    )


@router.get("/markets/{market_id}/schedule/download")
def download_schedule(visit: SignedIn, market_id: str) -> Response:
    view, query = visit.query(_View), _query(visit, market_id)
    owner = whose(visit.caller, view.member)
    return send(exports.of_schedule(visit.backend, visit.caller, market_id, owner, query, view.format))


@router.get("/runs/{run_id}/members/{member_id}/schedule")
def positions_page(visit: SignedIn, run_id: str, member_id: str) -> Response:
    scope, view = in_run(visit, run_id), visit.query(_View)
    member = visit.read(stakeholders.get, scope.market.id, member_id)
    scope.with_result()
    query = visit.query(PositionsQuery, stakeholder=member_id, bid=None, limit=_POSITIONS)
    found = visit.read(schedule.lines_of_run, run_id, query)
    return scope.page(
        "positions.html",
        member=member,
        view=view,
        found=found,
        sections=agenda.sections(found.items, merged=not view.trades),
        traded_again=visit.read(schedule.is_traded_again, run_id, member_id),
    )
