"""Auctions and their gates."""

from collections.abc import Callable
from datetime import datetime, timedelta
from functools import cache
from typing import Any, Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.market.auction import Auction, Time, in_zone
from app.market.faults import Fault, InvalidInputError
from app.market.fields import Document
from app.service.access import Caller, find_auction, find_market, require_operator, whose
from app.service.errors import ConflictError, GateClosedError
from app.service.inputs import found, parse
from app.service.markets import BY_ID, check_points
from app.service.paging import Page, Paging
from app.settings import Settings
from app.store import audit, gate, markets, runs, tables
from app.store.queries import Record
from app.store.types import now

_CLOCK_SKEW = timedelta(minutes=1)


class AuctionState(BaseModel):
    """An auction, and where it stands. Times are in the market's zone."""

    id: str
    periods: int
    start: datetime | None
    period_minutes: int
    gate: Literal["open", "closed"]
    gate_closes_at: datetime | None
    gate_closed_at: datetime | None
    final_run: str | None = Field(description="The final run that has succeeded, or is under way.")
    bids: int = Field(description="How many the book holds. A member is told only of its own.")
    columns: int = Field(description="The LP columns of those bids, which the limits count.")


class GateTime(Document):
    gate_closes_at: Time | None = Field(description="Null leaves the gate open until it is closed by hand.")


def local(time: datetime | None, timezone: str) -> datetime | None:
    return time and in_zone(time, ZoneInfo(timezone))


def horizon(run: Record) -> Auction:
    """The auction that a run clears."""
    start = local(run.start, run.timezone)
    return Auction.model_construct(
        id=run.auction, periods=run.periods, start=start, period_minutes=run.period_minutes
    )


def period_starts(run: Record) -> Callable[[int], datetime | None]:
    auction, zone = horizon(run), ZoneInfo(run.timezone)
    return cache(lambda period: auction.period_start(period, zone))


def create(
    connection: Connection, caller: Caller, market_id: str, document: Any, limits: Settings
) -> AuctionState:
    require_operator(caller)
    market = find_market(connection, caller, market_id, lock=True)
    auction = parse(Auction, document).localised(ZoneInfo(market.timezone))
    if auction.periods > limits.max_periods:
        raise InvalidInputError([Fault(f"an auction can have {limits.max_periods:,} at most", "periods")])
    check_points(connection, market.pk, auction.periods, limits)
    empty = {"revision": 0, "bid_count": 0, "column_count": 0}
    if not markets.insert_new(
        connection, tables.auctions, market_pk=market.pk, **auction.model_dump(), **empty
    ):
        raise ConflictError(f"the market already has an auction {auction.id!r}")
    detail = auction.model_dump(mode="json", exclude={"id"})
    audit.record(connection, market.pk, caller.actor, "auction.opened", auction=auction.id, detail=detail)
    return get(connection, caller, market_id, auction.id)


def get(connection: Connection, caller: Caller, market_id: str, auction_id: str) -> AuctionState:
    market, owner = find_market(connection, caller, market_id), whose(caller, None)
    rows = found(
        "auction",
        auction_id,
        lambda: runs.auction_states(connection, market.pk, owner, None, 1, auction_id) or None,
    )
    return _state(rows[0], market.timezone)


def page(connection: Connection, caller: Caller, market_id: str, query: Paging) -> Page[AuctionState]:
    market = find_market(connection, caller, market_id)
    rows = runs.auction_states(connection, market.pk, whose(caller, None), query.after(BY_ID), query.reach)
    return query.page(rows, lambda row: (row.id,), lambda row: _state(row, market.timezone))


def schedule_gate(
    connection: Connection, caller: Caller, market_id: str, auction_id: str, document: Any
) -> AuctionState:
    """Move the time of a gate that is still open. No gate opens again."""
    require_operator(caller)
    auction = find_auction(connection, caller, market_id, auction_id)
    time = parse(GateTime, document).gate_closes_at
    try:
        time = local(time, auction.timezone)
    except ValueError as error:
        raise InvalidInputError([Fault(str(error), "gate_closes_at")]) from None
    auction = lock_open(connection, auction)
    # A slip in the year must not settle the auction, nor a gate seem to have shut before its last bid.
    if time and time < now() - _CLOCK_SKEW:
        raise InvalidInputError(
            [Fault("this time has passed: give a later one, or close the gate", "gate_closes_at")]
        )
    gate.schedule_gate(connection, auction, caller.actor, time and max(time, now()))
    return get(connection, caller, market_id, auction_id)


def close_gate(connection: Connection, caller: Caller, market_id: str, auction_id: str) -> AuctionState:
    """Shut the gate now, and leave it to the operator to request the final run."""
    require_operator(caller)
    auction = gate.lock_auction(connection, find_auction(connection, caller, market_id, auction_id).pk)
    # A gate whose time has come is the sweep's, which also starts its final run.
    if not gate.closed_at(auction):
        gate.close_gate(connection, auction, caller.actor)
    return get(connection, caller, market_id, auction_id)


def require_open(auction: Record) -> Record:
    if gate.closed_at(auction):
        raise GateClosedError
    return auction


def lock_open(connection: Connection, auction: Record) -> Record:
    """Lock an auction, so that no final run can be requested until this transaction has ended."""
    return require_open(gate.lock_auction(connection, auction.pk))


def _state(row: Record, timezone: str) -> AuctionState:
    closed_at = gate.closed_at(row)
    times = {"start": row.start, "gate_closes_at": row.gate_closes_at, "gate_closed_at": closed_at}
    return AuctionState.model_validate(
        row._asdict()
        | {name: local(time, timezone) for name, time in times.items()}
        | {"gate": "closed" if closed_at else "open"}
    )
