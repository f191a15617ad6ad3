"""The whole numbers that indivisible bids need: how many lots, or whether a bid runs at all."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import scipy

from app.clearing.arrays import Floats, Ints, Mask, groups, lookup, spread, sum_by
from app.clearing.model.columns import Columns, Trades
from app.clearing.model.compiled import Arrays
from app.market.bids import LOT_ROUNDING, Bid

if TYPE_CHECKING:
    from app.clearing.model.book import Book


def lots_in(quantity: Floats, lot: Floats | float) -> Floats:
    """`Bid.lots_in`, for arrays.

    >>> lots_in(np.array([0, 0.1 + 0.2, 0.31]), 0.1)
    array([0., 3., 4.])
    """
    return np.ceil(quantity / lot * (1 - LOT_ROUNDING))


def held_counts(bid: Bid, period: Ints, quantity: Floats, horizon: int) -> tuple[Ints, Floats]:
    """The counts that a bid's positions take, with their periods. A block's is in its first."""
    if not bid.is_block:
        return period, lots_in(quantity, bid.lot) if bid.lot else np.ones(len(period))
    held = np.unique(np.searchsorted(bid.block_starts or [], period, side="right"))
    periods = np.union1d(period, bid.periods_in(horizon)).astype(np.int64)
    block = np.searchsorted(bid.block_starts or [], periods, side="right")
    return periods[np.searchsorted(block, held)], np.ones(len(held))


@dataclass(frozen=True, eq=False)
class Decisions:
    """A *cell* is an indivisible bid in one period. A *decision* is the count n of one cell, or of a block's.

        n·minimum <= the cell's position <= n·size        0 <= n <= most

    A lane with lots of 25, a least load of 10 and a capacity of 60, and a block of 40 in two periods:

        cell   bid   period   minimum   size   decision        decision   most   in_lots
        0      0     0        10        25     0               0          3      True
        1      1     0        40        40     1               1          1      False
        2      1     1        40        40     1

    A count follows from the positions, so it is never stored or solved for apart from them.
    """

    horizon: int
    bid: Ints
    """Of each cell, as are the next six. Cells are sorted by bid and period."""
    period: Ints
    decision: Ints
    minimum: Floats
    size: Floats
    """The lot, or else the capacity. 0 where the capacity is under the minimum and nothing is held."""
    capacity: Floats
    """Of all steps, or the position if that is more."""
    held: Floats
    """The position before the run."""
    first_cell: Ints
    """Of each decision, as are the rest."""
    in_lots: Mask
    fixed_cost: Floats
    stands: Mask
    """A block that has begun. Its position cannot move."""
    terms: "scipy.sparse.csc_array"
    """(points, decisions): what one count gives to the private points of limits, which is at most 0."""

    @staticmethod
    def none() -> "Decisions":
        whole, real, flags = np.empty(0, np.int64), np.empty(0), np.empty(0, np.bool_)
        by_cell = whole, whole, whole, real, real, real, real
        return Decisions(1, *by_cell, whole, flags, real, flags, scipy.sparse.csc_array((0, 0)))

    def __len__(self) -> int:
        return len(self.first_cell)

    def counts(self, position: Floats) -> Floats:
        """What each decision must be for the cells to have these positions."""
        lots = lots_in(position, np.where(self.size > 0, self.size, 1))[self.first_cell]
        return np.where(self.in_lots, lots, sum_by(self.decision, position > 0, len(self)) > 0)

    @cached_property
    def before(self) -> Floats:
        return self.counts(self.held)

    @cached_property
    def most(self) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            fitting = np.floor(self.capacity / self.minimum * (1 + LOT_ROUNDING))[self.first_cell]
        needed = self.counts(np.where(self.size > 0, self.capacity, 0))
        return np.maximum(np.where(self.in_lots, np.fmin(needed, fitting), needed), self.before)

    @cached_property
    def shortfall(self) -> Floats:
        """By cell, how far the old position is from whole. That is allowed while it does not move."""
        short = self.before[self.decision] * self.minimum - self.held
        return np.where(short > LOT_ROUNDING * self.held, short, 0)

    @cached_property
    def relaxed_minimum(self) -> Floats:
        """The minimum, lowered where the old position is under it, so that fractions still include that."""
        return self.minimum - self.shortfall / np.maximum(self.before[self.decision], 1)

    def cell_of(self, bid: Ints, period: Ints) -> Ints:
        """-1 for a bid that is divisible."""
        return lookup(self.bid * self.horizon + self.period, bid * self.horizon + period)


def cells_of(book: "Book", columns: Columns) -> Ints:
    """The cell of each column, or -1."""
    cell = book.decisions.cell_of(book.origin[columns.bid], columns.period)
    return np.where(book.sign[columns.bid] != 0, cell, -1)


def positions_after(book: "Book", trades: Trades) -> Floats:
    """By cell. One that was undone is exactly zero."""
    decisions = book.decisions
    cell = cells_of(book, trades.columns)
    change = (book.sign[trades.columns.bid] * trades.quantity)[cell >= 0]
    after = decisions.held + sum_by(cell[cell >= 0], change, len(decisions.held))
    return np.where(np.abs(after) <= LOT_ROUNDING * decisions.held, 0.0, after)


def count_changes(book: "Book", trades: Trades) -> Floats:
    """By how much these trades change each count."""
    decisions = book.decisions
    return decisions.counts(positions_after(book, trades)) - decisions.before


def decisions_of(book: "Book") -> Decisions:
    """For a book with its `held` positions, whose columns are not yet changes."""
    arrays, horizon = book.bids.arrays, book.horizon
    loads = arrays.loads
    if not len(loads.bid):
        return Decisions.none()
    load_of = np.full(len(book.bids), -1)
    load_of[loads.bid] = np.arange(len(loads.bid))
    columns = book.where(lambda block: load_of[block.bid, None] >= 0)
    heads, cell = groups(columns.bid, columns.period)
    bid, period, offered = (
        columns.bid[heads],
        columns.period[heads],
        sum_by(cell, columns.capacity, len(heads)),
    )
    load, key = load_of[bid], bid * horizon + period
    lot, is_block = loads.lot[load], loads.is_block[load]

    held = np.zeros(len(heads))
    if book.held is not None:
        inside = (book.held.period >= 0) & (book.held.period < horizon)
        at = np.where(inside, lookup(key, book.held.bid * horizon + book.held.period), -1)
        held[at[at >= 0]] = book.held.quantity[at >= 0]
    capacity = np.maximum(offered, held)
    minimum = _minimums(arrays, load, period, horizon, np.select([lot > 0, is_block], [lot, offered], 0))
    possible = (capacity >= minimum * (1 - LOT_ROUNDING)) & (capacity > 0) | (held > 0)

    starts = np.sort(np.repeat(loads.bid, loads.start_count) * horizon + loads.block_start.astype(np.int64))
    blocks_begun = np.searchsorted(starts, key, side="right") - np.searchsorted(starts, bid * horizon)
    first, decision = groups(bid, np.where(is_block, blocks_begun, period))
    holds = sum_by(decision, held, len(first)) > 0
    before, beyond = _held_outside(book)
    whole_bid = loads.start_count[load] == 0
    reaches_outside = is_block & (blocks_begun == 0) & (before[bid] | (beyond[bid] & whole_bid))
    return Decisions(
        horizon=horizon,
        bid=bid,
        period=period,
        decision=decision,
        minimum=np.where(possible, minimum, 0),
        size=np.where(possible, np.where(lot > 0, lot, capacity), 0),
        capacity=capacity,
        held=held,
        first_cell=first,
        in_lots=lot[first] > 0,
        fixed_cost=loads.fixed_cost[load[first]],
        stands=holds & reaches_outside[first],
        terms=_terms(book, load[first], period[first]),
    )


def _minimums(arrays: Arrays, load: Ints, period: Ints, horizon: int, default: Floats) -> Floats:
    """For each cell, what its bid gives for its period, or else the default."""
    loads = arrays.loads
    owner, index = spread(arrays.period_count)
    order = np.argsort(listed := owner * horizon + arrays.period)
    at = lookup(listed[order], loads.bid[load] * horizon + period)
    index = np.where(at >= 0, np.r_[index[order], 0][at], period)
    count = loads.minimum_count[load]
    start = (np.cumsum(loads.minimum_count) - loads.minimum_count)[load]
    return np.where(count > 0, np.r_[loads.minimum, 0][start + np.where(count > 1, index, 0)], default)


def _held_outside(book: "Book") -> Mask:
    """Two rows: which bids hold a position before the horizon, and which after it."""
    outside = np.zeros((2, len(book.bids)), dtype=np.bool_)
    if (held := book.held) is not None:
        outside[0, held.bid[held.period < 0]] = outside[1, held.bid[held.period >= book.horizon]] = True
    return outside


def _terms(book: "Book", load: Ints, period: Ints) -> "scipy.sparse.csc_array":
    """A count uses its limits in its own period, and a block in its first."""
    arrays = book.bids.arrays
    loads, first_point = arrays.loads, book.first_point
    owner, index = spread(loads.use_count)
    term = np.searchsorted(arrays.terms.bid, loads.bid, side="right")[owner] - loads.use_count[owner] + index
    places = (arrays.terms.place[n].partition("\t")[::2] for n in term.tolist())
    point = np.fromiter(map(first_point.__getitem__, places), np.int64, len(term))
    decision, nth = spread(loads.use_count[load])
    use = (np.cumsum(loads.use_count) - loads.use_count)[load[decision]] + nth
    shape = book.point_count, len(load)
    return scipy.sparse.coo_array(
        (-loads.use[use], (point[use] + period[decision], decision)), shape=shape
    ).tocsc()
