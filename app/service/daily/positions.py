"""What a run leaves each member to deliver or take."""

import math
from operator import itemgetter
from typing import Annotated, Any, NamedTuple

from pydantic import Field, TypeAdapter
from sqlalchemy import Connection

from app.market.bids import Bid
from app.market.fields import MAX_PERIODS, Id
from app.market.outcome import Position
from app.service.access import Caller, find_result, whose
from app.service.requests.paging import Page, Paging
from app.store import expanded, pictures, results
from app.store.daily import positions
from app.store.records import RunRecord

_AnyPeriod = Annotated[int, Field(gt=-MAX_PERIODS, lt=MAX_PERIODS)]
_CURSORS: dict[int, TypeAdapter[Any]] = {
    2: TypeAdapter(tuple[Id, Id, _AnyPeriod]),
    3: TypeAdapter(tuple[Id, Id, _AnyPeriod, _AnyPeriod]),
}


class PositionQuery(Paging):
    stakeholder: Id | None = None
    bid: Id | None = None
    period: _AnyPeriod | None = None


def page(connection: Connection, caller: Caller, run_id: str, query: PositionQuery) -> Page[Position]:
    run = find_result(connection, caller, run_id)
    listing, start = positions.listing(run), run.auction.period_start
    rows = results.rows(
        connection,
        listing,
        run,
        query.after(_CURSORS[len(listing.names)]),
        query.reach,
        *positions.not_ended(run),
        stakeholder=whose(caller, query.stakeholder),
        bid=query.bid,
        period=query.period,
    )
    key = itemgetter(*listing.names, "period")
    return query.page(rows, key, lambda row: Position(**row, start=start(row["period"])))


class PositionChange(NamedTuple):
    """What one bid must do in one period, and how a run changed that."""

    period: int
    bid: Bid
    quantity: float
    """The position."""
    change: float
    price: float | None
    """At which the change traded."""
    revenue: float


def schedule(
    connection: Connection, caller: Caller, run_id: str, stakeholder: str, skip: int, limit: int
) -> list[PositionChange]:
    """What a member must do, in the order of time."""
    run = find_result(connection, caller, run_id)
    whose(caller, stakeholder)
    rows = deliveries(connection, run, stakeholder, range(-MAX_PERIODS, MAX_PERIODS), skip + limit)
    return rows[skip:]


def deliveries(
    connection: Connection, run: RunRecord, stakeholder: str, periods: range, limit: int
) -> list[PositionChange]:
    """The first positions in some periods that have not ended, and those that the run undid in full."""
    own = run, stakeholder, periods, limit
    held = pictures.by_time(connection, positions.listing(run), *own, *positions.not_ended(run))
    changes = pictures.by_time(connection, results.ALLOCATIONS, *own) if run.auction.follows else held
    changed = {(row["period"], row["bid"]): row for row in changes}
    bids = pictures.bids_on_lines(connection, run, {row["line"] for row in held})

    def delivery(period: int, bid: Bid, quantity: float) -> PositionChange:
        made = changed.get((period, bid.id))
        # The id may also have a position on other terms, which this run did not touch.
        if made is None or (run.auction.follows and not math.isclose(made["position"], quantity)):
            return PositionChange(period, bid, quantity, 0, None, 0)
        return PositionChange(period, bid, quantity, made["quantity"], made["price"], made["revenue"])

    found = [delivery(row["period"], bids[row["line"]], row["quantity"]) for row in held]
    for row in changes:
        if row["position"] == 0 and (bid := expanded.bid(connection, run.book, stakeholder, row["bid"])):
            found.append(delivery(row["period"], bid, 0))
    return sorted(found, key=lambda each: (each.period, each.bid.id))[:limit]
