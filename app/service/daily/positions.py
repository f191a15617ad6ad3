"""What a run leaves each member to deliver or take."""

import math
from collections import defaultdict
from functools import partial
from operator import itemgetter
from typing import Annotated, Any

from pydantic import Field, TypeAdapter
from sqlalchemy import Connection

from app.market.fields import MAX_PERIODS, Id
from app.market.outcome import Position
from app.service.access import Caller, find_result, whose
from app.service.requests.paging import Page, Paging
from app.store import results
from app.store.daily import chains, positions, schedule
from app.store.daily.schedule import Scheduled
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
        partial(positions.not_ended, connection, run),
        stakeholder=whose(caller, query.stakeholder),
        bid=query.bid,
        period=query.period,
    )
    changed = _changed_later(connection, run, rows, query.period)

    def item(row: dict[str, Any]) -> Position:
        found = Position(**row, start=start(row["period"]))
        # An id may hold two positions in a period, on different terms.
        for then, now in changed.get((found.stakeholder, found.bid, found.period), ()):
            if math.isclose(then.quantity, found.quantity):
                found.changed_by, found.quantity_now = now.trades[-1].run.id, now.quantity
        return found

    return query.page(rows, itemgetter(*listing.names, "period"), item)


def _changed_later(
    connection: Connection, run: RunRecord, rows: list[dict[str, Any]], period: int | None
) -> dict[tuple[str, str, int], list[tuple[Scheduled, Scheduled]]]:
    """Of a page's bids, the positions that a later run traded again: as they were, and as they are."""
    if not (rows and run.final) or run.voided_at or not chains.standing_on(connection, run):
        return {}
    sources, offset = schedule.around(connection, run, later=True), run.auction.first_period
    if period is not None:
        shifts = ((each, period + offset - each.auction.first_period) for each, _ in sources)
        sources = [schedule.Source(each, range(own, own + 1)) for each, own in shifts]
    first, last = (itemgetter("stakeholder", "bid")(row) for row in (rows[0], rows[-1]))
    changed = defaultdict(list)
    for now in schedule.read(connection, sources, *schedule.named_between(first, last)):
        if (then := now.as_of(run)) and len(then.trades) < len(now.trades):
            changed[str(now.bid.stakeholder), now.bid.id, now.chain_period - offset].append((then, now))
    return changed
