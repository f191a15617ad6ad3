"""Auctions and their gates."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, Literal

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.lifecycle import gate, outcomes
from app.lifecycle.opening import open_auction
from app.market.auction import Auction, CalendarPeriod, Time
from app.market.faults import Fault, InvalidInputError
from app.market.fields import Document, Flag, Id, omitted_if_none
from app.market.runs import Reason
from app.service.access import BookId, Caller, find_auction, find_book, find_market, require_operator, whose
from app.service.errors import GateClosedError
from app.service.requests.inputs import parse
from app.service.requests.paging import Page, Paging
from app.service.setup.markets import BY_ID
from app.settings import Settings
from app.store import arrivals, auctions, tables
from app.store.daily import chains
from app.store.queries import matching
from app.store.records import AuctionRecord
from app.store.types import now

_CLOCK_SKEW = timedelta(minutes=1)

AuctionStatus = Literal["open", "clearing", "held_up", "undecided", "settled", "skipped"]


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
    status: AuctionStatus = Field(
        "open", description="`held_up` waits for an earlier auction, and `undecided` for the operator."
    )
    clear_at_gate: bool = Field(True, description="If false, the final run waits for the operator.")
    period: CalendarPeriod | None = omitted_if_none("If set, `period_minutes` is only its nominal length.")
    follows: str | None = omitted_if_none("The auction whose positions this one changes.")
    series: str | None = omitted_if_none("The series that opened it. `bids` then counts standing bids too.")
    skipped_at: datetime | None = omitted_if_none("A skipped auction never settles.")
    skip_reason: str | None = omitted_if_none("Why it was skipped.")


class AuctionQuery(Paging):
    series: Id | None = Field(None, description="Only this series' auctions.")
    newest_first: bool = Field(False, description="In place of the order of ids.")


class SkipRequest(Document):
    reason: Reason = Field(description="Every member reads it.")
    earlier: Flag = Field(False, description="Also skip the unsettled auctions before it in its chain.")


class GateTime(Document):
    gate_closes_at: Time | None = Field(description="Null leaves the gate open until it is closed by hand.")


def create(
    connection: Connection, caller: Caller, market_id: str, document: Any, settings: Settings
) -> AuctionState:
    require_operator(caller)
    market = find_market(connection, caller, market_id, lock=True)
    auction = parse(Auction, document).localised(market.zone)
    open_auction(connection, market, auction, caller.actor, settings)
    return get(connection, caller, market_id, auction.id)


def has_whole_loads(connection: Connection, caller: Caller, market_id: str, auction_id: str) -> bool:
    """Whether a run of the auction has a search, to which it can give more effort."""
    require_operator(caller)
    row = find_auction(connection, caller, market_id, auction_id)
    return bool(
        row.decision_count or (row.standing_pk and auctions.by_pk(connection, row.standing_pk).decision_count)
    )


def get(connection: Connection, caller: Caller, market_id: str, book_id: BookId) -> AuctionState:
    return states(connection, caller, [find_book(connection, caller, market_id, book_id)])[0]


def states(connection: Connection, caller: Caller, found: Sequence[AuctionRecord]) -> list[AuctionState]:
    """Of some auctions of one market that the caller may see, oldest first."""
    if not found:
        return []
    chosen, owner = tables.auctions.c.pk.in_([each.pk for each in found]), whose(caller, None)
    rows = auctions.summaries(connection, found[0].market, owner, None, len(found), chosen, newest_first=True)
    return [_state(row) for row in reversed(rows)]


def page(connection: Connection, caller: Caller, market_id: str, query: AuctionQuery) -> Page[AuctionState]:
    market = find_market(connection, caller, market_id)
    rows = auctions.summaries(
        connection,
        market,
        whose(caller, None),
        query.after(BY_ID),
        query.reach,
        *matching(tables.auctions, standing=False, series=query.series),
        newest_first=query.newest_first,
    )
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
    auction = require_open(gate.lock(connection, auction), now())
    # A slip in the year must not settle the auction, nor a gate seem to have shut before its last bid.
    if time and time < now() - _CLOCK_SKEW:
        raise InvalidInputError(
            [Fault("this time has passed: give a later one, or close the gate", "gate_closes_at")]
        )
    gate.schedule_gate(connection, auction, caller.actor, time and max(time, now()))
    return get(connection, caller, market_id, auction_id)


def close_gate(
    connection: Connection, caller: Caller, market_id: str, auction_id: str, settings: Settings
) -> AuctionState:
    """Shut the gate now, and leave it to the operator to request the final run."""
    require_operator(caller)
    auction = find_auction(connection, caller, market_id, auction_id)
    gate.wait_for_arrivals(connection, auction, settings.gate_wait_seconds)
    auction = gate.lock(connection, auction)
    # A gate whose time has come is the sweep's, which also starts its final run.
    if not auction.closed_at:
        gate.close_gate(connection, auction, caller.actor)
    return get(connection, caller, market_id, auction_id)


def skip(
    connection: Connection, caller: Caller, market_id: str, auction_id: str, document: Any
) -> AuctionState:
    """End an auction for good without a result, so that the one that follows it need not wait."""
    require_operator(caller)
    auction = gate.lock(connection, find_auction(connection, caller, market_id, auction_id))
    wish = parse(SkipRequest, document)
    # The latest first, so that none of their waiting runs is set going.
    for each in [auction, *(chains.footing(connection, auction).unsettled if wish.earlier else ())]:
        outcomes.skip(connection, gate.lock(connection, each), caller.actor, wish.reason)
    return get(connection, caller, market_id, auction_id)


def require_open(auction: AuctionRecord, at: datetime | None = None) -> AuctionRecord:
    """Open at a time, by default that of the request's arrival. A gate recorded as shut lets nothing in."""
    time = auction.gate_closes_at
    if auction.gate_closed_at or (time and time <= (at or arrivals.time())):
        raise GateClosedError
    return auction


def lock_open(connection: Connection, auction: AuctionRecord) -> AuctionRecord:
    """Lock an auction, so that no final run can be requested until this transaction has ended."""
    return require_open(auctions.lock(connection, auction))


def _status(summary: auctions.AuctionSummary) -> AuctionStatus:
    auction, run = summary.auction, summary.final_status
    if auction.skipped_at:
        return "skipped"
    if run:
        return "settled" if run == "succeeded" else "held_up" if run == "waiting" else "clearing"
    if not auction.closed_at:
        return "open"
    # A gate whose time has just come is the sweep's, which also starts its final run.
    is_due = not auction.gate_closed_at and auction.clear_at_gate and not gate.is_late(auction)
    return "clearing" if is_due else "undecided"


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
        status=_status(summary),
        bids=summary.bids,
        columns=summary.columns,
        clear_at_gate=auction.clear_at_gate,
        period=auction.period,
        follows=auction.follows,
        series=auction.series,
        skipped_at=local(auction.skipped_at),
        skip_reason=auction.skip_reason,
    )
