"""Auctions that follow one another, and the runs that wait or stand on others."""

from datetime import datetime
from functools import partial
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, exists, select

from app.store import auctions, runs, tables
from app.store.auctions import BINDING, SETTLED
from app.store.daily import series
from app.store.queries import fetch
from app.store.records import AuctionRecord, MarketRecord, RunRecord
from app.store.types import now

_AUCTION, _RUN = tables.auctions.c, tables.runs.c

UNSETTLED = (
    ~_AUCTION.standing
    & _AUCTION.skipped_at.is_(None)
    & ~exists().where(_RUN.auction_pk == _AUCTION.pk, SETTLED)
)
_UNSETTLED_IN = (
    select(tables.auctions).where(_AUCTION.market_pk == bindparam("market"), UNSETTLED).order_by(_AUCTION.pk)
)


class Footing(NamedTuple):
    """What an auction starts from."""

    base: RunRecord | None
    """The last final run before it in its chain."""
    unsettled: list[AuctionRecord]
    """The auctions since then that are neither settled nor skipped, the nearest first."""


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


def last_settled(connection: Connection, market: MarketRecord, count: int) -> list[RunRecord]:
    """The final runs of a market's last auctions that have one, the latest first."""
    found = runs.matching_all(connection, SETTLED, _AUCTION.market_pk == market.pk)
    return sorted(found, key=lambda run: -run.auction_pk)[:count]


def lineage(connection: Connection, run: RunRecord, first_period: int) -> list[RunRecord]:
    """A run, after those that it stands on, as far back as they reach one of the chain's periods."""
    found, since = [run], run.auction.period_start(first_period - run.auction.first_period)
    while since and found[0].base_pk:
        base = runs.by_pk(connection, found[0].base_pk)
        if base.auction.ends_at is None or base.auction.ends_at <= since:
            break
        found.insert(0, base)
    return found


def open_to_change(connection: Connection, market: MarketRecord) -> dict[int, datetime]:
    """By chain, the start of the first auction that has not settled, or that a series will open."""
    starts = [(each.chain, each.start) for each in unsettled(connection, market) if each.start]
    for record in series.going_on(connection, market.pk):
        name = record.last_auction or record.rule.follows
        # A paused series passes over the starts that it misses.
        start = record.next_start if record.state == "running" else max(record.next_start, now())
        is_over = record.rule.end and start >= record.rule.end and not record.next_terms
        if not is_over and name and (last := auctions.auction(connection, market.id, name)):
            starts.append((last.chain, start))
    return dict(sorted(starts, reverse=True))


def covering(connection: Connection, auction: AuctionRecord, periods: range) -> list[RunRecord]:
    """The final runs in an auction's chain that cover any of these of the chain's periods, last first."""
    own = _AUCTION.chain_pk == auction.chain_pk if auction.chain_pk else _AUCTION.pk == auction.pk
    meets = _AUCTION.first_period < periods.stop, _AUCTION.first_period + _AUCTION.periods > periods.start
    found = runs.matching_all(connection, SETTLED, _AUCTION.market_pk == auction.market_pk, own, *meets)
    return sorted(found, key=lambda run: -run.auction_pk)


def unsettled(connection: Connection, market: MarketRecord) -> list[AuctionRecord]:
    """The auctions that can still move money, oldest first."""
    return fetch(connection, partial(AuctionRecord, market), _UNSETTLED_IN, market=market.pk)


def undecided(connection: Connection, market: MarketRecord) -> list[AuctionRecord]:
    """The auctions whose gate has shut, and that will not settle unless the operator acts."""
    cleared = select(_RUN.auction_pk).where(_RUN.auction_pk == _AUCTION.pk, BINDING).exists()
    shut = (
        _AUCTION.market_pk == market.pk,
        _AUCTION.gate_closed_at.is_not(None),
        _AUCTION.skipped_at.is_(None),
    )
    return auctions.matching_all(connection, *shut, ~cleared)
