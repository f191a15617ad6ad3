"""Auctions and their gates."""

from datetime import datetime, timedelta
from typing import Any, Literal

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.lifecycle import gate
from app.lifecycle.opening import open_auction
from app.market.auction import Auction, Time
from app.market.faults import Fault, InvalidInputError
from app.market.fields import Document
from app.service.access import Caller, find_auction, find_market, require_operator, whose
from app.service.errors import GateClosedError
from app.service.inputs import found, parse
from app.service.markets import BY_ID
from app.service.paging import Page, Paging
from app.settings import Settings
from app.store import auctions
from app.store.records import AuctionRecord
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
    clear_at_gate: bool = Field(True, description="If false, the final run waits for the operator.")


class GateTime(Document):
    gate_closes_at: Time | None = Field(description="Null leaves the gate open until it is closed by hand.")


def create(
    connection: Connection, caller: Caller, market_id: str, document: Any, limits: Settings
) -> AuctionState:
    require_operator(caller)
    market = find_market(connection, caller, market_id, lock=True)
    auction = parse(Auction, document).localised(market.zone)
    open_auction(connection, market, auction, caller.actor, limits)
    return get(connection, caller, market_id, auction.id)


def get(connection: Connection, caller: Caller, market_id: str, auction_id: str) -> AuctionState:
    market, owner = find_market(connection, caller, market_id), whose(caller, None)
    rows = found(
        "auction",
        auction_id,
        lambda: auctions.summaries(connection, market, owner, None, 1, auction_id) or None,
    )
    return _state(rows[0])


def page(connection: Connection, caller: Caller, market_id: str, query: Paging) -> Page[AuctionState]:
    market = find_market(connection, caller, market_id)
    rows = auctions.summaries(connection, market, whose(caller, None), query.after(BY_ID), query.reach)
    return query.page(rows, lambda row: (row.auction.id,), _state)


def schedule_gate(
    connection: Connection, caller: Caller, market_id: str, auction_id: str, document: Any
) -> AuctionState:
    """Move the time of a gate that is still open. No gate opens again."""
    require_operator(caller)
    auction = find_auction(connection, caller, market_id, auction_id)
    time = parse(GateTime, document).gate_closes_at
    try:
        time = auction.market.local(time)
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
    auction = auctions.lock(connection, find_auction(connection, caller, market_id, auction_id))
    # A gate whose time has come is the sweep's, which also starts its final run.
    if not auction.closed_at:
        gate.close_gate(connection, auction, caller.actor)
    return get(connection, caller, market_id, auction_id)


def require_open(auction: AuctionRecord) -> AuctionRecord:
    if auction.closed_at:
        raise GateClosedError
    return auction


def lock_open(connection: Connection, auction: AuctionRecord) -> AuctionRecord:
    """Lock an auction, so that no final run can be requested until this transaction has ended."""
    return require_open(auctions.lock(connection, auction))


def _state(summary: auctions.AuctionSummary) -> AuctionState:
    auction, local = summary.auction, summary.auction.market.local
    return AuctionState(
        id=auction.id,
        periods=auction.periods,
        start=local(auction.start),
        period_minutes=auction.period_minutes,
        gate="closed" if auction.closed_at else "open",
        gate_closes_at=local(auction.gate_closes_at),
        gate_closed_at=local(auction.closed_at),
        final_run=summary.final_run,
        bids=summary.bids,
        columns=summary.columns,
        clear_at_gate=auction.clear_at_gate,
    )
