"""The `sifting` method, for large books, which are mostly lanes that carry nothing.

Solve with a working set of columns, price all the others with the duals, add the best at each
point, and solve again until none is left in the money. The result is exactly optimal.

Bids stand over many periods, so one period's optimum is a good guess at the next one's. Sifting
therefore clears the first period, then a day, then the horizon, each stage starting
from copies of the last one's basis. A poor guess takes more pivots, and ends at the same surplus.
"""

import math
from itertools import count

import numpy as np

from app.clearing.arrays import Floats, Ints, Mask, spread
from app.clearing.deadline import Deadline
from app.clearing.memory import WIDEST_BAND
from app.clearing.model.book import Book
from app.clearing.model.changes import twins
from app.clearing.model.columns import Block, Columns, Trades
from app.clearing.model.packing import heads
from app.clearing.solving import windows
from app.clearing.solving.entering import Score, best_per_point
from app.clearing.solving.highs import AT_ZERO, BASIC, TOLERANCE, called_to_move
from app.clearing.solving.windows import day_length
from app.clearing.solving.working_set import ABSENT, WorkingSet

_WINDOW_COLUMNS = 20_000
"""With few columns per period, a window spans several days: each solver call has a fixed cost."""

_FEW_LANES_PER_POINT = 4
_FEW_LANES_PER_OTHER_COLUMN = 2
"""A book with no more lanes than either of these starts with all of them: sifting would cost more."""

_BEST_ONLY_ROUNDS = 3
"""So many rounds add only the best column at each point. Later ones add every column in the money."""

_LONG_POINTS = 200_000
"""With fewer points, simplex is quicker than `interior` even where stores join all windows."""

_TRIAL_WINDOWS = 6
_SEASONS_ROUND = 2
"""Daily stores settle in the first round. Those that still join windows in this one are seasonal."""


def solve(book: Book, deadline: Deadline) -> tuple[Trades, Floats]:
    """Returns an optimal allocation, and the dual of each point's row."""
    work = WorkingSet(book, deadline)
    unsifted = ~_worth_sifting(book)
    day, solved = day_length(book), 0
    for horizon in sorted({1, min(day, book.horizon), book.horizon}):
        stage = _Stage(work, horizon, day)
        if solved:
            stage.start_from(solved, unsifted)
        else:
            stage.start_cold(unsifted)
        stage.finish()
        solved = horizon
    return work.trades(), work.prices


def _worth_sifting(book: Book) -> Mask:
    """The bids that stay out of the working set until prices call for them."""
    lanes = book.is_a("transport") & (book.sign > 0)
    lanes[book.origin[book.sign < 0]] = False  # A lane with a position is likely to be used again.
    columns = sum(int(lanes[block.bid].sum()) * block.length for block in book.blocks)
    others = book.column_count - columns
    few = max(_FEW_LANES_PER_POINT * book.touched.sum(), _FEW_LANES_PER_OTHER_COLUMN * others)
    return lanes if columns > few else np.zeros_like(lanes)


class _Stage:
    """The market as if it ended at `horizon`."""

    def __init__(self, work: WorkingSet, horizon: int, day: int) -> None:
        self.work, self.book, self.horizon, self.day = work, work.book, horizon, day
        day_columns = day * self.book.column_count / self.book.horizon
        self.window = day * math.ceil(_WINDOW_COLUMNS / day_columns)
        self.blocks = heads(work.book.blocks, horizon)
        places = len(self.book.places)
        self.is_long = (
            horizon == self.book.horizon and places < WIDEST_BAND and places * horizon >= _LONG_POINTS
        )

    def start_cold(self, unsifted: Mask) -> None:
        """Start from the cheapest lane into and out of each point."""
        self.work.add(self._columns_of(unsifted))
        self.work.add(self._best(lambda block: (self._absent(block), -1 - block.cost)))
        self.work.solve([(0, self.horizon)], warm=False)

    def start_from(self, solved: int, unsifted: Mask) -> None:
        """Start from the bids that the first `solved` periods used, with their basis repeated."""
        work = self.work
        # The basis is copied to later periods, which may have no position and so no column to undo one.
        # Such a basic column is therefore swapped for the column that adds to the same position.
        more, less = twins(self.book)
        undoes = work.status[less.id] == BASIC
        work.status[more.id[undoes]], work.status[less.id[undoes]] = BASIC, AT_ZERO
        useful = unsifted.copy()
        useful[work.columns.bid[work.status[work.columns.id] != AT_ZERO]] = True
        for block in self.blocks:
            status = block.part_of(work.status)
            rows = np.flatnonzero(useful[block.bid])
            pattern = np.maximum(status[rows][:, np.arange(block.length) % solved], AT_ZERO)
            # The copy counts from each row's first period, so it is right only for rows that start in 0.
            pattern[block.first[rows] > 0, solved:] = AT_ZERO
            status[:] = ABSENT
            status[rows] = np.where(self._inside(block)[rows], pattern, ABSENT)
        slack = work.slack.reshape(-1, self.book.horizon)
        slack[:, : self.horizon] = slack[:, np.arange(self.horizon) % solved]
        work.restart(self._columns_of(useful))
        rest = windows.evenly(self.horizon, self.window)
        if self.is_long and len(rest) > _TRIAL_WINDOWS:
            # Try a few windows first. If stores join them, the interior-point method replaces the rest.
            trial, rest = rest[:_TRIAL_WINDOWS], rest[_TRIAL_WINDOWS:]
            work.solve(trial)
            if _Stage(work, trial[-1][1], self.day).finish() and self._solve_by_interior_point():
                return
        work.solve(rest)

    def finish(self) -> bool:
        """Solve again wherever a column is at the wrong bound for the prices, until none is.

        Returns whether the book's stores proved to be seasonal.
        """
        work, seasonal = self.work, False
        # Windows are never again cut where a cut has held a column at the wrong bound, so the rounds end.
        joined = np.zeros(self.horizon + 1, dtype=np.bool_)
        for round_ in count(1):
            entering = self._entering(best_only=round_ <= _BEST_ONLY_ROUNDS)
            to_move = Columns.join([entering, self._blocked_by_cut(joined)])
            if not len(to_move):
                break
            work.add(entering)
            joined |= self._crossed(to_move)
            # Windows double each round, so that a change that affects many periods takes few rounds.
            reach = min(2**round_ * self.window // self.day, self.horizon)
            uncut = joined | self._crossed(self._basic())
            again = windows.around(to_move.period, uncut, reach, max(self.window, 2 * reach))
            if round_ == _SEASONS_ROUND and self._mostly_joined(again):
                seasonal = True
                if self._solve_by_interior_point():
                    continue
            work.solve(again, feasible=True)
        return seasonal

    def _mostly_joined(self, again: list[windows.Window]) -> bool:
        """Whether windows of more than twice the usual length cover most of the horizon."""
        return 2 * sum(end - start for start, end in again if end - start > 2 * self.window) > self.horizon

    def _solve_by_interior_point(self) -> bool:
        """Tried once at most: a guess that failed would fail again."""
        tries, self.is_long = self.is_long, False
        return tries and self.work.solve_afresh()

    def _entering(self, *, best_only: bool) -> Columns:
        if best_only:
            return self._best(self._in_the_money)
        return Columns.join(block.where(self._in_the_money(block)[0]) for block in self.blocks)

    def _in_the_money(self, block: Block) -> tuple[Mask, Floats]:
        margin = block.margin(self.work.prices)
        gains = margin > TOLERANCE
        return (gains & self._absent(block) if gains.any() else gains), margin

    def _blocked_by_cut(self, joined: Mask) -> Columns:
        """Working columns that are at the wrong bound because they cross from one window into another."""
        work, columns = self.work, self._working()
        cuts = np.cumsum(~joined)
        columns = columns[cuts[columns.period + self.book.duration[columns.bid]] > cuts[columns.period]]
        margin = self.book.matrix(columns).T @ work.prices - columns.cost
        return columns[called_to_move(work.status[columns.id], margin) & (columns.capacity > 0)]

    def _basic(self) -> Columns:
        columns = self._working()
        return columns[self.work.status[columns.id] == BASIC]

    def _working(self) -> Columns:
        columns = self.work.columns
        if self.horizon == self.book.horizon:
            return columns
        return columns[columns.period + self.book.duration[columns.bid] < self.horizon]

    def _best(self, score: Score) -> Columns:
        return best_per_point(self.blocks, self.book.point_count, score)

    def _columns_of(self, bids: Mask) -> Columns:
        rows = [(block, np.flatnonzero(bids[block.bid])) for block in self.blocks]
        counts = [(b, own, np.clip(self._room(b)[own], 0, b.length)) for b, own in rows if len(own)]
        parts = (b.columns(np.repeat(own, n), spread(n)[1]) for b, own, n in counts)
        return Columns.gather(parts, sum(int(n.sum()) for _, _, n in counts))

    def _room(self, block: Block) -> Ints:
        """How many columns of each row could end inside the horizon."""
        return self.horizon - block.first - self.book.duration[block.bid]

    def _inside(self, block: Block) -> Mask:
        room = self._room(block)
        if room.min() >= block.length:
            return np.ones((len(room), 1), dtype=np.bool_)
        return np.arange(block.length) < room[:, None]

    def _absent(self, block: Block) -> Mask:
        absent: Mask = block.part_of(self.work.status) == ABSENT
        capacity = block.capacity if block.capacity.strides[1] else block.capacity[:, :1]
        for needed in (capacity > 0, self._inside(block)):
            if not needed.all():  # NumPy is slow to repeat one value along each row.
                absent &= needed
        return absent

    def _crossed(self, columns: Columns) -> Mask:
        return windows.crossed(columns.period, self.book.duration[columns.bid], self.horizon)
