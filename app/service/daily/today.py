"""Where a market stands now: its gates, what a member must deliver, and what waits for the operator."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from typing import NamedTuple

from sqlalchemy import Connection

from app.lifecycle.gate import is_late
from app.market.bids import Bid
from app.market.guards import PriceRange
from app.service.access import Caller, find_market, find_stakeholder, require_operator
from app.service.daily.positions import PositionChange, deliveries
from app.service.setup import auctions as auction_states
from app.service.setup.auctions import AuctionState
from app.store import auctions, markets, runs, tables
from app.store.daily import chains
from app.store.records import AuctionRecord, RunRecord
from app.store.types import now

_MOST_POSITIONS = 2000
_MOST_AUCTIONS = 10


class Duty(NamedTuple):
    """A position that is the same in each period from `start` to `end`."""

    start: datetime
    end: datetime
    bid: Bid
    quantity: float
    periods: int
    arrives: datetime
    """When what sets out at `start` is delivered."""
    run: str


class DueDeliveries(NamedTuple):
    today: list[Duty]
    tomorrow: list[Duty]
    in_store: list[Duty]
    complete: bool
    """False if there were too many to list."""


class Decision(NamedTuple):
    """An auction that will not settle unless the operator acts."""

    auction: AuctionState
    cause: str
    run: str | None


def open_auctions(connection: Connection, caller: Caller, market_id: str) -> list[AuctionState]:
    """The next gate first."""
    market = find_market(connection, caller, market_id)
    found = auctions.matching_all(connection, auctions.OPEN, tables.auctions.c.market_pk == market.pk)
    found = sorted((each for each in found if not each.closed_at), key=_gate_order)[:_MOST_AUCTIONS]
    return sorted(auction_states.states(connection, caller, found), key=_gate_order)


def _gate_order(auction: AuctionState | AuctionRecord) -> float:
    return auction.gate_closes_at.timestamp() if auction.gate_closes_at else math.inf


def decisions(connection: Connection, caller: Caller, market_id: str) -> list[Decision]:
    """The oldest first, as later ones may wait for it."""
    require_operator(caller)
    waiting = chains.undecided(connection, find_market(connection, caller, market_id))[:_MOST_AUCTIONS]
    found = []
    for auction, state in zip(waiting, auction_states.states(connection, caller, waiting), strict=True):
        last = runs.newest_first(connection, None, 1, auction_pk=auction.pk, final=True)
        found.append(
            Decision(state, _cause(auction, last[0] if last else None), last[0].id if last else None)
        )
    return found


def _cause(auction: AuctionRecord, run: RunRecord | None) -> str:
    if run and run.voided_at:
        return "Its result is void."
    if run and run.status == "failed":
        return "Its final run failed."
    if is_late(auction):
        return "Its delivery has begun, so it did not clear by itself."
    return "Its final run was cancelled." if run else "Its gate is closed, and it waits for your review."


def last_prices(connection: Connection, caller: Caller, market_id: str) -> dict[str, PriceRange]:
    """Each product's, in the last final run in which it traded."""
    return markets.price_guides(connection, find_market(connection, caller, market_id).pk).last_traded


def duties(connection: Connection, caller: Caller, market_id: str, stakeholder: str) -> DueDeliveries:
    """What a member must do today and tomorrow, each by the last auction that has settled it."""
    market, time = find_market(connection, caller, market_id), now()
    find_stakeholder(connection, caller, market.pk, stakeholder)
    midnights = [market.midnight(market.local(time).date() + timedelta(days=n)) for n in range(3)]
    days: list[list[Duty]] = [[], []]
    complete = True
    for day, (first, end) in zip(days, pairwise(midnights), strict=True):
        for run, periods in chains.in_force(connection, market, first, end):
            held = deliveries(connection, run, stakeholder, periods, _MOST_POSITIONS)
            complete &= len(held) < _MOST_POSITIONS
            day += _merged(run, [each for each in held if each.quantity])
        day.sort(key=lambda duty: (duty.start, duty.bid.id))
    in_store = [duty for duty in days[0] if duty.bid.kind == "storage" and duty.start <= time < duty.end]
    return DueDeliveries(days[0], days[1], in_store, complete)


def _merged(run: RunRecord, held: list[PositionChange]) -> Iterator[Duty]:
    def start(period: int) -> datetime:
        time = run.auction.period_start(period)
        assert time is not None, "a run in force has a start"
        return time

    in_order = enumerate(sorted(held, key=lambda each: (each.bid.id, id(each.bid), each.period)))
    for _, stretch in groupby(
        in_order, lambda row: (id(row[1].bid), row[1].period - row[0], row[1].quantity)
    ):
        first, *rest = (each for _, each in stretch)
        period, count = first.period, 1 + len(rest)
        arrives = start(period + first.bid.duration)
        yield Duty(start(period), start(period + count), first.bid, first.quantity, count, arrives, run.id)
