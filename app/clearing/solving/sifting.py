"""The `sifting` method, for large books, which are mostly lanes that carry nothing.

Solve with a working set of columns, price all the others with the duals, add the best at each
point, and solve again until none is left in the money. The result is exactly optimal.

Bids stand over many periods, so one period's optimum is a good guess at the next one's. Sifting
therefore clears the first period, then a day, then the horizon, each stage starting
from copies of the last one's basis. A poor guess costs pivots, never accuracy.
"""

import math

import numpy as np

from app.clearing.arrays import Floats, Ints, Mask, spread
from app.clearing.deadline import Deadline
from app.clearing.model.book import Book
from app.clearing.model.changes import twins
from app.clearing.model.columns import Block, Columns, Trades
from app.clearing.solving import windows
from app.clearing.solving.entering import Score, best_per_point
from app.clearing.solving.highs import AT_ZERO, BASIC, TOLERANCE, called_to_move
from app.clearing.solving.interior import WIDEST_BAND
from app.clearing.solving.windows import day_length
from app.clearing.solving.working_set import ABSENT, WorkingSet

_WINDOW_COLUMNS = 20_000
"""With few columns per period, a window spans several days: each solver call has a fixed cost."""

_FEW_LANES_PER_POINT = 4
_FEW_LANES_PER_OTHER_COLUMN = 2
"""Up to either, leaving lanes out saves less than the rounds that bring them back."""

_BEST_ONLY_ROUNDS = 3
"""If adding the best column per point has not finished by now, it does not pay: take all in the money."""

_LONG_POINTS = 200_000
"""On fewer, simplex is quicker than `interior` even where stores join all windows."""

_TRIAL_WINDOWS = 6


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
        self.blocks = [block.head(horizon) for block in work.book.blocks]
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
        # Later periods may hold no position. A basic column that undoes one stands for its twin there.
        more, less = twins(self.book)
        undoes = work.status[less.id] == BASIC
        work.status[more.id[undoes]], work.status[less.id[undoes]] = BASIC, AT_ZERO
        useful = unsifted.copy()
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
        work.restart(self._columns_of(useful))
        rest = windows.evenly(self.horizon, self.window)
        if self.is_long and len(rest) > _TRIAL_WINDOWS:
            # If the first weeks show that windows will join, solving the others would be wasted.
            trial, rest = rest[:_TRIAL_WINDOWS], rest[_TRIAL_WINDOWS:]
            work.solve(trial)
            if _Stage(work, trial[-1][1], self.day).finish() and work.solve_afresh():
                return
        work.solve(rest)

    def finish(self) -> bool:
        """Solve again wherever prices call for a column to move, until they call for none.

        Returns whether stores are seasonal: in the second round, joined windows cover most of the horizon.
        """
        work, seasonal = self.work, False
        # A boundary whose cut has blocked a column is never cut again, which guarantees that the rounds end.
        joined = np.zeros(self.horizon + 1, dtype=np.bool_)
        round_ = 0
        while True:
            round_ += 1
            entering = self._entering(best_only=round_ <= _BEST_ONLY_ROUNDS)
            to_move = Columns.join([entering, self._blocked_by_cut(joined)])
            if not len(to_move):
                return seasonal
            work.add(entering)
            joined |= self._crossed(to_move)
            # Windows double each round, so that a change that affects many periods takes few rounds.
            reach = min(2**round_ * self.window // self.day, self.horizon)
            cuts = joined | self._crossed(self._basic())
            again = windows.around(to_move.period, cuts, reach, max(self.window, 2 * reach))
            if round_ == 2:
                seasonal = 2 * sum(b - a for a, b in again if b - a > 2 * self.window) > self.horizon
            if not (round_ == 2 and seasonal and self.is_long and work.solve_afresh()):
                work.solve(again, feasible=True)

    def _entering(self, *, best_only: bool) -> Columns:
        if best_only:
            return self._best(self._in_the_money)
        return Columns.join(block.where(self._in_the_money(block)[0]) for block in self.blocks)

    def _in_the_money(self, block: Block) -> tuple[Mask, Floats]:
        margin = block.margin(self.work.prices)
        gains = margin > TOLERANCE
        return (gains & self._absent(block) if gains.any() else gains), margin

    def _blocked_by_cut(self, joined: Mask) -> Columns:
        """Working columns that prices call to move, but that a cut between windows has kept at a bound."""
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
        absent: Mask = (block.part_of(self.work.status) == ABSENT) & (block.capacity > 0)
        return absent & self._inside(block)

    def _crossed(self, columns: Columns) -> Mask:
        return windows.crossed(columns.period, self.book.duration[columns.bid], self.horizon)
