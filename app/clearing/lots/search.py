"""The counts of greatest surplus that have prices, as far as a counted amount of work finds them.

Parts of the program that share no row and no unit are searched apart. A part with few counts goes to branch
and bound. One with many, or that this leaves open, goes to a dive and then to its neighbourhoods.
"""

import heapq
from collections.abc import Callable
from contextlib import closing, suppress
from itertools import count
from typing import NamedTuple

import numpy as np

from app.clearing.arrays import Floats, Ints, Mask, entry_columns, members
from app.clearing.deadline import Deadline
from app.clearing.errors import SolverError, TimeLimitError
from app.clearing.lots.dive import rounded
from app.clearing.lots.losers import to_blame
from app.clearing.lots.neighbourhoods import Neighbourhoods, mended
from app.clearing.lots.program import MixedProgram
from app.clearing.lots.start import regret_at, start_of
from app.clearing.model.graphs import linked
from app.clearing.solving import highs
from app.clearing.solving.highs import Optimum
from app.clearing.solving.mixed import NEARLY, Branched, branch_and_bound, work_of

_FEW_COUNTS = 200
_FEW_ENTRIES = 1000
_MOST_PARTS = 400
"""Further parts are searched together with these, as each search has a fixed cost."""

_LEAST_WORK, _WORK_PER_COUNT, _MOST_WORK = 5_000, 2, 80_000
"""At an effort of 1, in the units of `work_of`."""
_DIVE_SHARE = 0.2
"""The start has its own work, beside that of the neighbourhoods: this share of it, or more if it is small."""
_EPOCHS = 16
"""The neighbourhoods stop so many times, for the quantities to be solved as one LP and tested for prices."""
_NODE_ENTRIES = 3e7
_LEAST_NODES, _MOST_NODES = 200, 5_000
"""Branch and bound on a whole part gets nodes in inverse proportion to the entries of its matrix."""
_SECOND_TRY = 4
_CLOSE = 1e-9


class Found(NamedTuple):
    values: Floats
    bound: float
    """No allocation has more surplus, with prices or without."""
    unpriced: float
    """The greatest surplus that was seen, with prices or without."""


OnProgress = Callable[[float, float], None]
"""Is told the best surplus that has prices so far, and the bound."""


def search(
    program: MixedProgram,
    effort: float,
    rng: np.random.Generator,
    deadline: Deadline,
    on_progress: OnProgress,
    *,
    spare_dust: bool = True,
) -> Found:
    """At the deadline it gives the best that it has, which is then not repeatable."""
    values = np.zeros(len(program.whole))
    try:
        root = highs.solve(program.lp, deadline)
    except (TimeLimitError, SolverError):
        return Found(values, np.inf, 0)
    relaxed, fractional = rounded(program, root.values)
    part_of = _parts(program)
    # A part whose relaxation is whole is solved, and the LP's own duals are its prices.
    is_open = np.isin(part_of, part_of[fractional | (program.whole & (relaxed > 0) & (relaxed < 0.5))])
    values[~is_open] = relaxed[~is_open]
    surplus = unpriced = program.surplus(values)
    bound, counts = program.surplus(root.values), int(program.whole[is_open].sum())
    work = effort * min(max(_WORK_PER_COUNT * counts, _LEAST_WORK), _MOST_WORK)
    on_progress(surplus, bound)
    opened, regret = np.flatnonzero(is_open), regret_at(program, root)
    for own in members(np.unique(part_of[opened], return_inverse=True)[1] % _MOST_PARTS):
        part = program.part(variables := opened[own], np.zeros(len(values)))
        first_bound = part.surplus(root.values[variables])

        def report(
            best: float, most: float, others: float = surplus, rest: float = bound - first_bound
        ) -> None:
            on_progress(others + best, rest + most)

        share = work * part.whole.sum() / counts
        own_search = _Search(part, first_bound, share, effort, rng, deadline, report, spare_dust)
        with suppress(TimeLimitError, SolverError):
            own_search.run(regret[variables])
        values[variables] = own_search.best
        surplus, unpriced = surplus + own_search.surplus, unpriced + own_search.unpriced
        bound += own_search.bound - first_bound
    return Found(values, bound, unpriced)


def _parts(program: MixedProgram) -> Ints:
    matrix = program.lp.matrix
    rows, variables = matrix.shape
    unit = np.unique(program.unit, return_inverse=True)[1]
    one = np.r_[entry_columns(matrix), np.arange(variables)]
    other = variables + np.r_[matrix.indices, rows + unit]
    return linked(one, other, 2 * variables + rows)[:variables]


class _Search:
    """Of one part."""

    def __init__(
        self,
        program: MixedProgram,
        bound: float,
        work: float,
        effort: float,
        rng: np.random.Generator,
        deadline: Deadline,
        report: OnProgress,
        spare_dust: bool,
    ) -> None:
        self.program, self.bound, self.work_left = program, bound, work
        self.rng, self.deadline, self.report, self.spare_dust = rng, deadline, report, spare_dust
        self.nodes = int(effort * np.clip(_NODE_ENTRIES / program.lp.matrix.nnz, _LEAST_NODES, _MOST_NODES))
        self.best, self.surplus, self.unpriced = np.zeros(len(program.whole)), 0.0, 0.0
        # Given up for good once it proves too hard: with extreme figures, each further try would be so too.
        self.exactly = program.lp.matrix.nnz <= _FEW_ENTRIES

    def run(self, regret: Floats) -> None:
        start = None
        if self.program.whole.sum() <= _FEW_COUNTS:
            found = self._branch(self.program)
            if found.proved and found.values is not None:
                return self._enumerate(found.values)
            start = found.values
        return self._improve(start, regret)

    def _branch(self, program: MixedProgram, start: Floats | None = None) -> Branched:
        """With a `start`, this is a second and longer try."""
        self.exactly &= start is None
        how = None if self.exactly else NEARLY
        nodes = self.nodes * (1 if start is None else _SECOND_TRY)
        found = branch_and_bound(program.lp, program.whole, self.deadline, nodes=nodes, start=start, how=how)
        self.work_left -= found.work
        self.exactly &= found.proved
        if program is self.program and np.isfinite(found.least_cost):
            self.bound = min(self.bound, max(-found.least_cost, self.unpriced))
        return found

    def _judge(self, program: MixedProgram, values: Floats) -> tuple[Optimum, Ints] | None:
        """The best quantities for these counts, if any fit, and the counts to blame for a lack of prices."""
        self.work_left -= 2 * work_of(program.lp, 0)
        if (optimum := program.best_at_counts(values, self.deadline)) is None:
            return None
        surplus, blamed = (
            program.surplus(optimum.values),
            to_blame(program, optimum, self.deadline, spare_dust=self.spare_dust),
        )
        self.unpriced = max(self.unpriced, surplus)
        if not len(blamed) and surplus > self.surplus:
            self.best, self.surplus = optimum.values, surplus
            self.report(surplus, max(self.bound, surplus))
        return optimum, blamed

    def _could_gain(self, surplus: float) -> bool:
        return surplus > self.surplus + _CLOSE * max(self.surplus, 1)

    def _enumerate(self, optimal: Floats) -> None:
        """Take the solutions in order of surplus until one has prices (Lawler's k-best method).

        A quick descent comes first, in case the work runs out: lower what is to blame, and solve again.
        """
        program, values = self.program, optimal
        while (judged := self._judge(program, values)) and len(blamed := judged[1]):
            program = _lowered(program, values, blamed, wholly=self.work_left < 0)
            if (lower := self._branch(program).values) is None:
                break
            values = lower
        if judged is None:
            # Rounding error let the solver pass goods through a count of nearly zero.
            self._judge(self.program, np.ceil(optimal))

        ticket = count()
        waiting: list[tuple[float, int, MixedProgram, Floats | None]] = [
            (-self.program.surplus(optimal), next(ticket), self.program, optimal)
        ]
        while waiting and self.work_left > 0 and self._could_gain(-waiting[0][0]):
            cost, _, program, solved = heapq.heappop(waiting)
            if solved is None:
                if (solved := self._branch(program).values) is not None:
                    heapq.heappush(waiting, (-program.surplus(solved), next(ticket), program, solved))
            elif (judged := self._judge(program, solved)) is None or len(judged[1]):
                first = np.empty(0, np.int64) if judged is None else judged[1]
                for rest in _without(program, np.round(solved), first):
                    heapq.heappush(waiting, (cost, next(ticket), rest, None))

    def _improve(self, values: Floats | None, regret: Floats) -> None:
        program = self.program
        for_dives = max(_DIVE_SHARE * self.work_left, min(self.work_left, _LEAST_WORK) / 2)
        guides, bound = start_of(program, regret, for_dives, self.rng, self.deadline)
        self.bound = min(self.bound, max(bound, self.unpriced))
        around = Neighbourhoods(program, guides, self.rng, self.deadline)
        values = max([*guides.solutions, *([] if values is None else [values])], key=program.surplus)
        share, lowered = max(self.work_left, 0) / _EPOCHS, np.empty(0, np.int64)
        self._priced(program, values, guides.promising)
        for epoch in count(1):
            if self.work_left <= 0 or not self._could_gain(self.bound):
                break
            if around.cover_everything:
                found = self._branch(program, values)
                if program is self.program and found.proved and found.values is not None:
                    return self._enumerate(found.values)
                values = values if found.values is None else found.values
                break
            until = self.work_left - share
            with closing(around.improve(program, values, lowered.tolist())) as steps:
                while self.work_left > until and not around.cover_everything:
                    values, work = next(steps)
                    self.work_left -= work
            # A bound that is lowered stays so. That would be premature while the solution changes much.
            if 2 * epoch >= _EPOCHS:
                upper = program.lp.upper
                program, values = self._priced(program, values, guides.promising)
                lowered = np.flatnonzero(program.lp.upper < upper)
            elif judged := self._judge(program, values):
                values = judged[0].values
        self._priced(program, values, guides.promising)
        return None

    def _priced(self, program: MixedProgram, values: Floats, promising: Mask) -> tuple[MixedProgram, Floats]:
        """Lower what is to blame until there are prices. That ends, since doing nothing has them."""
        blamed = np.empty(0, np.int64)
        while True:
            judged = self._judge(program, values)
            if judged is None and len(blamed):
                values, work = mended(program, promising, values, self.rng, self.deadline)
                self.work_left -= work
                judged = self._judge(program, values)
            if judged is None:
                return self.program, self.best
            values, blamed = judged[0].values, judged[1]
            if not len(blamed):
                return program, values
            program = _lowered(program, values, blamed, wholly=self.work_left < -_LEAST_WORK)


def _lowered(program: MixedProgram, values: Floats, blamed: Ints, *, wholly: bool) -> MixedProgram:
    """With a lot less for each count that is to blame, or a tenth of its lots, or `wholly` without them."""
    upper, counts = program.lp.upper.copy(), np.round(values[blamed])
    upper[blamed] = 0 if wholly else counts - np.ceil(counts / 10)
    return program.within(upper)


def _without(program: MixedProgram, counts: Floats, first: Ints) -> list[MixedProgram]:
    """Programs that together allow all other counts. Each agrees up to one count, and differs there."""
    lower, upper, rest = program.lp.lower.copy(), program.lp.upper.copy(), []
    for at in np.r_[first, np.setdiff1d(np.flatnonzero(program.whole), first)]:
        for least, most in ((lower[at], counts[at] - 1), (counts[at] + 1, upper[at])):
            if least <= most:
                lower[at], upper[at] = least, most
                rest.append(program.within(upper.copy(), lower.copy()))
        lower[at] = upper[at] = counts[at]
    return rest
