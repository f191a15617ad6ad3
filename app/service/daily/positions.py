"""What a run leaves each member to deliver or take."""

from datetime import datetime
from operator import itemgetter
from typing import Annotated, Any, NamedTuple

from pydantic import Field, TypeAdapter
from sqlalchemy import Connection

from app.market.bids import Bid
from app.market.fields import MAX_PERIODS, Id
from app.market.outcome import Position
from app.market.rules import BID
from app.service.access import Caller, find_result, whose
from app.service.paging import MAX_LIMIT, Page, Paging
from app.store import entries, pictures, results
from app.store.daily import positions
from app.store.records import RunRecord

_AnyPeriod = Annotated[int, Field(gt=-MAX_PERIODS, lt=MAX_PERIODS)]
_UNCHANGED: dict[str, Any] = {"quantity": 0.0, "price": None, "revenue": 0.0}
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
        stakeholder=whose(caller, query.stakeholder),
        bid=query.bid,
        period=query.period,
    )
    key = itemgetter(*listing.names, "period")
    return query.page(rows, key, lambda row: Position(**row, start=start(row["period"])))


class Delivery(NamedTuple):
    """What one bid must do in one period, and how a run changed that."""

    period: int
    start: datetime | None
    bid: Bid
    quantity: float
    """The position."""
    change: float
    price: float | None
    """At which the change traded."""
    revenue: float


def schedule(
    connection: Connection, caller: Caller, run_id: str, stakeholder: str, skip: int, limit: int
) -> list[Delivery]:
    """What a member must do, in the order of time."""
    run = find_result(connection, caller, run_id)
    whose(caller, stakeholder)
    rows = deliveries(connection, run, stakeholder, range(-MAX_PERIODS, MAX_PERIODS), skip + limit)
    return rows[skip:]


def deliveries(
    connection: Connection, run: RunRecord, stakeholder: str, periods: range, limit: int
) -> list[Delivery]:
    """The first positions in some periods that have not ended, and those that the run undid in full."""
    start, listing = run.auction.period_start, positions.listing(run)
    if run.auction.follows:
        # Of the past, only what is still under way is wanted.
        past = pictures.by_time(connection, listing, run, stakeholder, range(periods.start, 0), MAX_LIMIT)
        held = past + pictures.by_time(
            connection, listing, run, stakeholder, range(max(periods.start, 0), periods.stop), limit
        )
        changes = pictures.by_time(connection, results.ALLOCATIONS, run, stakeholder, periods, limit)
    else:
        held = changes = pictures.by_time(connection, listing, run, stakeholder, periods, limit)
    documents = pictures.bids_on_lines(connection, run, {row["line"] for row in held})
    bids = {line: BID.validate_json(document) for line, document in documents.items()}
    changed = {(row["period"], row["bid"], row["position"] or row["quantity"]): row for row in changes}
    found = []
    for row in held:
        period, bid, quantity = row["period"], bids[row["line"]], row["quantity"]
        if period + bid.duration >= 0:
            made = changed.pop((period, bid.id, quantity), _UNCHANGED)
            found.append(
                Delivery(
                    period, start(period), bid, quantity, made["quantity"], made["price"], made["revenue"]
                )
            )
    undone = [row for row in changed.values() if row["position"] == 0]
    versions = {
        name: entries.version(connection, run.book, stakeholder, name)
        for name in {row["bid"] for row in undone}
    }
    for row in undone:
        if version := versions[row["bid"]]:
            bid = BID.validate_json(version.document)
            found.append(
                Delivery(
                    row["period"], start(row["period"]), bid, 0, row["quantity"], row["price"], row["revenue"]
                )
            )
    return sorted(found, key=lambda each: (each.period, each.bid.id))[:limit]
