"""The `sifting` method, for large books, which are mostly lanes that carry nothing.

Solve with a working set of columns, price all the others with the duals, add the best at each
point, and solve again until none is left in the money. The result is exactly optimal.

Bids stand over many periods, so one period's optimum is a good guess at the next one's. Sifting
therefore clears the first period, then a stretch of periods, then the horizon, each stage starting
from copies of the last one's basis. A poor guess costs pivots, never accuracy.
"""

import math
from itertools import count

import numpy as np

from app.clearing import windows
from app.clearing.arrays import Floats, Mask
from app.clearing.book import Book
from app.clearing.columns import Block, Columns, Trades
from app.clearing.deadline import Deadline
from app.clearing.entering import Score, best_per_point
from app.clearing.highs import AT_CAPACITY, AT_ZERO, BASIC, TOLERANCE
from app.clearing.working_set import ABSENT, WorkingSet

_STRETCH = 24
"""Periods in a window: few enough for cheap pivots, and a whole day in an hourly market."""

_WINDOW_COLUMNS = 20_000
"""A thin market's windows span several stretches, so that each is worth a call to the solver."""

_FEW_LANES_PER_POINT = 4
"""Up to here, leaving lanes out saves less than the rounds that bring them back."""

_CHOOSY_ROUNDS = 3
"""If adding the best column per point has not finished by now, it does not pay: take all in the money."""


def solve(book: Book, deadline: Deadline) -> tuple[Trades, Floats]:
    """Returns an optimal allocation, and the dual of each point's row."""
    work = WorkingSet(book, deadline)
    standing = ~_worth_sifting(book)
    solved = 0
    for horizon in sorted({1, min(_STRETCH, book.horizon), book.horizon}):
        stage = _Stage(work, horizon)
        if solved:
            stage.start_from(solved, standing)
        else:
            stage.start_cold(standing)
        stage.finish()
        solved = horizon
    return work.trades(), work.prices


def _worth_sifting(book: Book) -> Mask:
    """The bids that stay out of the working set until prices call for them."""
    lanes = book.is_a("transport")
    columns = sum(int(lanes[block.bid].sum()) * block.length for block in book.blocks)
    return lanes if columns > _FEW_LANES_PER_POINT * book.touched.sum() else np.zeros_like(lanes)


class _Stage:
    """The market as if it ended at `horizon`."""

    def __init__(self, work: WorkingSet, horizon: int) -> None:
        self.work, self.book, self.horizon = work, work.book, horizon
        stretch_columns = _STRETCH * self.book.column_count / self.book.horizon
        self.window = _STRETCH * math.ceil(_WINDOW_COLUMNS / stretch_columns)
        self.blocks = [block.head(horizon) for block in work.book.blocks]

    def start_cold(self, standing: Mask) -> None:
        """Start from the cheapest lane into and out of each point."""
        self.work.add(self._columns_of(standing))
        self.work.add(self._best(lambda block: (self._absent(block), -1 - block.cost)))
        self.work.solve([(0, self.horizon)], warm=False)

    def start_from(self, solved: int, standing: Mask) -> None:
        """Start from the bids that the first `solved` periods used, with their basis repeated."""
        work = self.work
        useful = standing.copy()
        useful[work.columns.bid[work.status[work.columns.id] != AT_ZERO]] = True
        for block in self.blocks:
            status = block.part_of(work.status)
            rows = np.flatnonzero(useful[block.bid])
            pattern = np.maximum(status[rows][:, np.arange(block.length) % solved], AT_ZERO)
            # Only a row that begins in period 0 lines up with the pattern of the points.
            pattern[block.first[rows] > 0, solved:] = AT_ZERO
            status[:] = ABSENT
            status[rows] = np.where(self._inside(block)[rows], pattern, ABSENT)
        slack = work.slack.reshape(-1, self.book.horizon)
        slack[:, : self.horizon] = slack[:, np.arange(self.horizon) % solved]
        work.columns = self._columns_of(useful)
        work.solve(windows.evenly(self.horizon, self.window))

    def finish(self) -> None:
        """Solve again wherever prices call for a column to move, until they call for none."""
        work = self.work
        # A boundary that has once held a column back is never cut again, so the rounds must end.
        joined = np.zeros(self.horizon + 1, dtype=np.bool_)
        for round_ in count(1):
            entering = self._entering(choosy=round_ <= _CHOOSY_ROUNDS)
            movers = Columns.join([entering, self._held_back(joined)])
            if not len(movers):
                return
            work.add(entering)
            joined |= self._crossed(movers)
            basic = work.columns[work.status[work.columns.id] == BASIC]
            # A change that is still spreading after many rounds is given more room to spread in.
            reach = min(2**round_ * self.window // _STRETCH, self.horizon)
            cuts = joined | self._crossed(basic)
            work.solve(windows.around(movers.period, cuts, reach, max(self.window, 2 * reach)), feasible=True)

    def _entering(self, *, choosy: bool) -> Columns:
        if choosy:
            return self._best(self._in_the_money)
        return Columns.join(block.where(self._in_the_money(block)[0]) for block in self.blocks)

    def _in_the_money(self, block: Block) -> tuple[Mask, Floats]:
        margin = block.margin(self.work.prices)
        keen = margin > TOLERANCE
        return (keen & self._absent(block) if keen.any() else keen), margin

    def _held_back(self, joined: Mask) -> Columns:
        """Working columns that would move, were it not for a boundary that may have been a cut."""
        work, columns = self.work, self.work.columns
        cuts = np.cumsum(~joined)
        columns = columns[cuts[columns.period + self.book.duration[columns.bid]] > cuts[columns.period]]
        margin = self.book.matrix(columns).T @ work.prices - columns.cost
        status = work.status[columns.id]
        moves = ((status == AT_ZERO) & (margin > TOLERANCE)) | (
            (status == AT_CAPACITY) & (margin < -TOLERANCE)
        )
        return columns[moves & (columns.capacity > 0)]

    def _best(self, score: Score) -> Columns:
        return best_per_point(self.blocks, self.book.point_count, score)

    def _columns_of(self, bids: Mask) -> Columns:
        return Columns.join(b.where(bids[b.bid, None] & self._inside(b)) for b in self.blocks)

    def _inside(self, block: Block) -> Mask:
        room = self.horizon - block.first - self.book.duration[block.bid]
        return np.arange(block.length) < room[:, None]

    def _absent(self, block: Block) -> Mask:
        absent: Mask = (block.part_of(self.work.status) == ABSENT) & (block.capacity > 0)
        return absent & self._inside(block)

    def _crossed(self, columns: Columns) -> Mask:
        return windows.crossed(columns.period, self.book.duration[columns.bid], self.horizon)
