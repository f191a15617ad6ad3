"""The one query that says what must be delivered: runs' trades, gathered by position in the order of time.

It reads only the runs whose horizon meets the time that is asked for, so its cost does not grow with a chain.
"""

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Connection, select, tuple_

from app.clearing.positions import HoldingKey, holding_key
from app.market.bids import Bid
from app.store import expanded, figures, tables
from app.store.daily import chains, positions
from app.store.expanded import Origin
from app.store.queries import matching
from app.store.records import MarketRecord, RunRecord

_PERIODS_AT_ONCE = 168
_BATCH = 512
"""The bids of so many trades are read together."""

_Slot = tuple[datetime, int, str, str]
"""A period's start, 0, a stakeholder and a bid. Without a start: the gate's time and the period."""

Key = tuple[datetime, int, str, str, str]
"""The order of a schedule: a slot, and the auction in which the position began."""


class Source(NamedTuple):
    """A run, and the periods of its auction that are wanted."""

    run: RunRecord
    periods: range


class Trade(NamedTuple):
    run: RunRecord
    period: int
    bid: Bid
    """The version that the run cleared."""
    quantity: float
    price: float
    revenue: float
    position: float
    """After this trade."""


@dataclass(frozen=True)
class Scheduled:
    """One position. An id has two in one period if its bid changed its terms while the first stood."""

    trades: Sequence[Trade]
    """The earliest first."""

    @property
    def key(self) -> Key:
        return *_slot(self.trades[0]), self.trades[0].run.auction.id

    @property
    def bid(self) -> Bid:
        return self.trades[-1].bid

    @property
    def quantity(self) -> float:
        return self.trades[-1].position

    @property
    def lots(self) -> int | None:
        return self.bid.lots_in(self.quantity)

    @property
    def amount(self) -> float:
        return math.fsum(trade.revenue for trade in self.trades)

    @property
    def holding(self) -> tuple[int, HoldingKey]:
        """Equal for the positions that one bid holds in the periods of one chain."""
        return self.trades[0].run.auction.chain, holding_key(self.bid)

    @property
    def chain_period(self) -> int:
        return self.trades[0].run.auction.first_period + self.trades[0].period

    @property
    def start(self) -> datetime | None:
        return self.time_after(0)

    def time_after(self, periods: int) -> datetime | None:
        """So many periods after its start."""
        return self.trades[0].run.auction.period_start(self.trades[0].period + periods)

    def as_of(self, run: RunRecord) -> "Scheduled | None":
        """Without the trades of the auctions after a run's. None if it has no others."""
        trades = [trade for trade in self.trades if trade.run.auction_pk <= run.auction_pk]
        return Scheduled(trades) if trades else None


def between(
    connection: Connection, market: MarketRecord, first: datetime, end: datetime, *, under_way: bool = False
) -> list[Source]:
    """The live final runs' periods that start in a stretch of time, or with `under_way` that overlap it."""
    found = []
    for run in chains.settled_between(connection, market, first, end):
        periods = chains.periods_between(run.auction, first, end)
        began = run.auction.period_start(periods.start)
        found.append(Source(run, periods[1:] if began and began < first and not under_way else periods))
    return found


def around(connection: Connection, run: RunRecord, *, later: bool = False) -> list[Source]:
    """A run, and those that it stands on. With `later`, also the live final runs after it in its chain.

    The periods reach back as far as something can still be under way when the run's auction starts.
    """
    auction = run.auction
    first = auction.first_period - positions.longest_duration(connection, run)
    found = chains.lineage(connection, run, first)
    end = max(each.auction.first_period + each.auction.periods for each in found)
    if later:
        covering = reversed(chains.covering(connection, auction, range(first, end)))
        found += (each for each in covering if each.auction_pk > auction.pk)
    shifts = (each.auction.first_period for each in found)
    return [
        Source(each, range(first - shift, end - shift)) for each, shift in zip(found, shifts, strict=True)
    ]


def named(stakeholder: str | None, bid: str | None = None) -> list[ColumnElement[bool]]:
    """The conditions for one member, or one of its bids. None is all."""
    return matching(tables.settlement_lines, stakeholder=stakeholder, bid=bid)


def named_between(first: tuple[str, str], last: tuple[str, str]) -> list[ColumnElement[bool]]:
    """The conditions for the bids from one (stakeholder, id) to another."""
    names = tuple_(*tables.settlement_lines.c["stakeholder", "bid"])
    return [names >= first, names <= last]


def read(
    connection: Connection,
    sources: Iterable[Source],
    *conditions: ColumnElement[bool],
    after: Key | None = None,
) -> Iterator[Scheduled]:
    """The positions in the order of their keys, read as they are asked for.

    `sources` are in the order of their auctions, and `conditions` are on `settlement_lines`.
    """
    parsed: dict[Origin, Bid] = {}
    wanted = (_from(source, after) if after else source for source in sources)
    streams = [_trades(connection, source, conditions, parsed) for source in wanted if source.periods]
    for _, rows in groupby(heapq.merge(*streams, key=itemgetter(0)), itemgetter(0)):
        for position in _by_holding([trade for _, trade in rows if trade]):
            if after is None or position.key > after:
                yield position


def _from(source: Source, after: Key) -> Source:
    """Without the periods that lie wholly before a key."""
    run, periods = source
    time, period = after[:2]
    if run.auction.start:
        first = run.auction.horizon.period_containing(time, run.market.zone) or 0
    else:
        shut = _time_without_start(run)
        first = 0 if shut > time else period if shut == time else periods.stop
    return Source(run, range(max(periods.start, first), periods.stop))


def _by_holding(trades: list[Trade]) -> list[Scheduled]:
    if len(trades) == 1:
        return [Scheduled(trades)]
    held: dict[tuple[int, HoldingKey], list[Trade]] = {}
    for trade in trades:
        held.setdefault((trade.run.auction.chain, holding_key(trade.bid)), []).append(trade)
    return sorted(map(Scheduled, held.values()), key=lambda position: position.key)


def _time_without_start(run: RunRecord) -> datetime:
    return run.auction.gate_closed_at or run.requested_at


def _when(run: RunRecord, period: int) -> tuple[datetime, int]:
    start = run.auction.period_start(period)
    return (start, 0) if start else (_time_without_start(run), period)


def _slot(trade: Trade) -> _Slot:
    return *_when(trade.run, trade.period), str(trade.bid.stakeholder), trade.bid.id


def _trades(
    connection: Connection,
    source: Source,
    conditions: Sequence[ColumnElement[bool]],
    parsed: dict[Origin, Bid],
) -> Iterator[tuple[_Slot, Trade | None]]:
    """A run's trades by slot. `parsed` keeps each version of a bid for the other runs."""
    run, periods = source
    # A slot before all of its own, so that a merge reads nothing of the run until its time has come.
    yield (*_when(run, max(periods.start, 0)), "", ""), None
    labels = tables.settlement_lines.c
    lines = connection.scalars(select(labels.line).where(labels.run_pk == run.pk, *conditions)).all()
    bids: dict[int, Bid] = {}
    for first in range(max(periods.start, 0), min(periods.stop, run.auction.periods), _PERIODS_AT_ONCE):
        some = range(first, min(first + _PERIODS_AT_ONCE, periods.stop))
        rows = figures.read(connection, run, figures.ALLOCATIONS, lines, some)
        rows["position"] = np.where(np.isnan(rows["position"]), rows["quantity"], rows["position"])
        rows = rows[np.argsort(rows["period"], kind="stable")]
        for start in range(0, len(rows), _BATCH):
            batch = rows[start : start + _BATCH]
            if unknown := set(batch["number"].tolist()) - bids.keys():
                bids |= _bids_on(connection, run, unknown, parsed)
            for period, line, *traded in batch[
                ["period", "number", "quantity", "price", "revenue", "position"]
            ].tolist():
                trade = Trade(run, period, bids[line], *traded)
                yield _slot(trade), trade


def _bids_on(
    connection: Connection, run: RunRecord, lines: set[int], parsed: dict[Origin, Bid]
) -> dict[int, Bid]:
    versions = positions.traded_versions(connection, run, tables.settlement_lines.c.line.in_(lines))
    if new := list({*versions.values()} - parsed.keys()):
        parsed.update(zip(new, expanded.of_versions(connection, new), strict=True))
    return {line: parsed[version] for line, version in versions.items()}


def stretches(scheduled: Iterable[Scheduled]) -> list[list[Scheduled]]:
    """Join the positions that one bid holds at one quantity in periods that follow one another."""
    found: list[list[Scheduled]] = []
    latest: dict[tuple[int, HoldingKey], list[Scheduled]] = {}
    for each in scheduled:
        stretch = latest.get(holding := each.holding)
        if not (
            stretch
            and stretch[-1].chain_period + 1 == each.chain_period
            and math.isclose(stretch[-1].quantity, each.quantity)
        ):
            found.append(stretch := [])
            latest[holding] = stretch
        stretch.append(each)
    return found
