"""What must I deliver? Every page, download and command that says so reads it here."""

from collections.abc import Iterable
from datetime import datetime
from itertools import islice
from typing import Annotated, NamedTuple

from pydantic import AwareDatetime, ConfigDict, Field, TypeAdapter
from sqlalchemy import Connection

from app.market.fields import Id, Period
from app.market.money import rounded
from app.market.schedule import ScheduleItem, ScheduleTrade, ends_of
from app.service.access import Caller, find_market, find_result, find_stakeholder, require_operator, whose
from app.service.history import Dates
from app.service.requests.paging import Page, Paging
from app.store.daily import chains, schedule
from app.store.daily.schedule import Scheduled

_Time = Annotated[
    AwareDatetime,
    Field(gt=datetime.fromisoformat("1969-01-01T00:00Z"), lt=datetime.fromisoformat("4001-01-01T00:00Z")),
]
_CURSOR = TypeAdapter(tuple[_Time, Period, Id, Id, Id])


class ScheduleFilter(Dates):
    # A misspelt `from` would give a list that looks right, but is for all time.
    model_config = ConfigDict(extra="forbid")

    bid: Id | None = None
    under_way: bool = Field(False, description="Also a period that begins before `from` and lasts into it.")


class ScheduleQuery(Paging, ScheduleFilter):
    pass


class PositionsQuery(Paging):
    stakeholder: Id | None = None
    bid: Id | None = None


class Line(NamedTuple):
    """A position, and where it stands."""

    position: Scheduled
    firm: bool
    later: Scheduled | None = None
    """Among one run's positions: the same with the trades of later auctions, if it has any."""


def lines(
    connection: Connection, caller: Caller, market_id: str, stakeholder: str | None, query: ScheduleQuery
) -> Page[Line]:
    """A member's positions over all live final runs, in the order of time. With None, everybody's."""
    if stakeholder is None:
        require_operator(caller)
    market = find_market(connection, caller, market_id)
    if stakeholder is not None:
        find_stakeholder(connection, caller, market.pk, stakeholder)
    # Read first: an auction that settles in between must not make firm what it has just changed.
    changing = chains.open_to_change(connection, market)
    sources = schedule.between(connection, market, *query.instants(market), under_way=query.under_way)
    found = schedule.read(
        connection, sources, *schedule.named(stakeholder, query.bid), after=query.after(_CURSOR)
    )
    return _paged((Line(each, _is_firm(each, changing)) for each in found), query)


def lines_of_run(connection: Connection, caller: Caller, run_id: str, query: PositionsQuery) -> Page[Line]:
    """The positions that stood after one run, of any kind, and had not ended when its auction started."""
    run = find_result(connection, caller, run_id)
    binds = run.final and not run.voided_at
    changing, sources = (
        chains.open_to_change(connection, run.market),
        schedule.around(connection, run, later=binds),
    )
    named = schedule.named(whose(caller, query.stakeholder), query.bid)

    def standing() -> Iterable[Line]:
        for now in schedule.read(connection, sources, *named, after=query.after(_CURSOR)):
            then = now.as_of(run)
            if then and then.quantity and then.chain_period + then.bid.duration >= run.auction.first_period:
                later = now if len(now.trades) > len(then.trades) else None
                yield Line(then, binds and not later and _is_firm(then, changing), later)

    return _paged(standing(), query)


def is_traded_again(connection: Connection, caller: Caller, run_id: str, stakeholder: str) -> bool:
    """Whether a later final run has changed or added to a member's positions in a run's periods."""
    run = find_result(connection, caller, run_id)
    later = (
        each for each in schedule.around(connection, run, later=True) if each.run.auction_pk > run.auction_pk
    )
    return any(schedule.read(connection, later, *schedule.named(whose(caller, stakeholder))))


def _paged(found: Iterable[Line], query: Paging) -> Page[Line]:
    return query.page(list(islice(found, query.reach)), lambda line: line.position.key, lambda line: line)


def _is_firm(position: Scheduled, changing: dict[int, datetime]) -> bool:
    since, start = changing.get(position.trades[0].run.auction.chain), position.start
    return since is None or start is None or start < since


def page(
    connection: Connection, caller: Caller, market_id: str, stakeholder: str | None, query: ScheduleQuery
) -> Page[ScheduleItem]:
    found = lines(connection, caller, market_id, stakeholder, query)
    return Page(items=list(map(item, found.items)), next_cursor=found.next_cursor)


def item(line: Line) -> ScheduleItem:
    position = line.position
    bid, start, first = position.bid, position.start, position.trades[0]
    return ScheduleItem(
        stakeholder=str(bid.stakeholder),
        bid=bid.id,
        kind=bid.kind,
        product=bid.product,
        **ends_of(bid),
        start=start,
        end=position.time_after(1),
        period=None if start else first.period,
        quantity=position.quantity,
        lots=position.lots,
        amount=rounded(position.amount, first.run.market.minor_digits),
        firm=line.firm,
        trades=[
            ScheduleTrade(run=run.id, auction=run.auction.id, period=period, quantity=quantity, price=price)
            for run, period, _, quantity, price, _, _ in position.trades
        ],
    )
