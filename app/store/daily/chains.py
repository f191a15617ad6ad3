"""Auctions that follow one another, and the runs that wait or stand on others."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, exists, select

from app.store import auctions, runs, tables
from app.store.auctions import BINDING, SETTLED
from app.store.records import AuctionRecord, MarketRecord, RunRecord

_AUCTION, _RUN = tables.auctions.c, tables.runs.c

_UNSETTLED = (
    ~_AUCTION.standing
    & _AUCTION.skipped_at.is_(None)
    & ~exists().where(_RUN.auction_pk == _AUCTION.pk, SETTLED)
)


class Footing(NamedTuple):
    """What an auction starts from."""

    base: RunRecord | None
    """The last final run before it in its chain."""
    unsettled: list[AuctionRecord]
    """The auctions since then that are neither settled nor skipped, the nearest first."""


class InForce(NamedTuple):
    """A final run, and the periods of its auction in which no later run has changed its positions."""

    run: RunRecord
    periods: range


def before(connection: Connection, auction: AuctionRecord) -> AuctionRecord | None:
    return auctions.auction(connection, auction.market.id, auction.follows) if auction.follows else None


def after(connection: Connection, auction: AuctionRecord) -> AuctionRecord | None:
    following = _AUCTION.market_pk == auction.market_pk, _AUCTION.follows == auction.id
    return next(iter(auctions.matching_all(connection, *following)), None)


def footing(connection: Connection, auction: AuctionRecord) -> Footing:
    between: list[AuctionRecord] = []
    while earlier := before(connection, auction):
        run = runs.final_run(connection, earlier.pk)
        if run and run.status == "succeeded":
            return Footing(run, between)
        if not earlier.skipped_at:
            between.append(earlier)
        auction = earlier
    return Footing(None, between)


def standing_on(connection: Connection, run: RunRecord) -> RunRecord | None:
    """The final run that starts from this one's positions."""
    return next(iter(runs.matching_all(connection, _RUN.base_pk == run.pk, BINDING)), None)


def periods_between(auction: AuctionRecord, first: datetime, end: datetime) -> range:
    """The periods from 0 on that overlap a stretch of time, or all if the auction has no start."""
    if auction.start is None or auction.ends_at is None:
        return range(auction.periods)
    horizon, zone = auction.horizon, auction.market.zone
    first, end = max(first, auction.start), min(end, auction.ends_at)
    low, high = (horizon.period_containing(time, zone) or 0 for time in (first, end))
    return range(low, high + (horizon.period_starting_at(end, zone) is None))


def settled_between(
    connection: Connection, market: MarketRecord, first: datetime, end: datetime, since: str | None = None
) -> list[RunRecord]:
    """The final runs for a stretch of time, in the order of their auctions, from the one `since` on."""
    timed = (_AUCTION.ends_at > first) & (_AUCTION.start < end)
    untimed = (
        _AUCTION.ends_at.is_(None) & (_AUCTION.gate_closed_at >= first) & (_AUCTION.gate_closed_at < end)
    )
    lowest = auctions.auction(connection, market.id, since) if since else None
    own = _AUCTION.market_pk == market.pk, _AUCTION.pk >= (lowest.pk if lowest else 0)
    return sorted(
        runs.matching_all(connection, SETTLED, *own, timed | untimed), key=lambda run: run.auction_pk
    )


def in_force(connection: Connection, market: MarketRecord, first: datetime, end: datetime) -> list[InForce]:
    """The final runs that say what to deliver in the periods that overlap a stretch of time."""
    settled = [run for run in settled_between(connection, market, first, end) if run.auction.start]
    next_auctions = {run.base_pk: run.auction for run in settled}
    found = []
    for run in settled:
        periods = periods_between(run.auction, first, end)
        if later := next_auctions.get(run.pk):
            periods = range(periods.start, min(periods.stop, later.first_period - run.auction.first_period))
        if periods:
            found.append(InForce(run, periods))
    return found


def covering(connection: Connection, auction: AuctionRecord, periods: range) -> list[RunRecord]:
    """The final runs in an auction's chain that cover any of these of the chain's periods, last first."""
    own = _AUCTION.chain_pk == auction.chain_pk if auction.chain_pk else _AUCTION.pk == auction.pk
    meets = _AUCTION.first_period < periods.stop, _AUCTION.first_period + _AUCTION.periods > periods.start
    found = runs.matching_all(connection, SETTLED, _AUCTION.market_pk == auction.market_pk, own, *meets)
    return sorted(found, key=lambda run: -run.auction_pk)


def unsettled(connection: Connection, market: MarketRecord) -> list[AuctionRecord]:
    """The auctions that can still move money, oldest first."""
    return auctions.matching_all(connection, _AUCTION.market_pk == market.pk, _UNSETTLED)


def undecided(connection: Connection, market: MarketRecord) -> list[AuctionRecord]:
    """The auctions whose gate has shut, and that will not settle unless the operator acts."""
    cleared = select(_RUN.auction_pk).where(_RUN.auction_pk == _AUCTION.pk, BINDING).exists()
    shut = (
        _AUCTION.market_pk == market.pk,
        _AUCTION.gate_closed_at.is_not(None),
        _AUCTION.skipped_at.is_(None),
    )
    return auctions.matching_all(connection, *shut, ~cleared)
