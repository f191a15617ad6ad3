"""Large neighbourhood search: solve a few nearby decisions again, with everything far from them fixed.

Nearness is distance in the graph of rows and variables, where a row with many entries is a long way round.
So a neighbourhood is a few farms and their plants over a few days, without the search knowing of either.
"""

import os
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import dijkstra

from app.clearing.arrays import Floats, Ints, Mask, entry_columns
from app.clearing.deadline import Deadline
from app.clearing.lots.program import Cuts, MixedProgram
from app.clearing.solving.mixed import NEARLY, Branched, branch_and_bound, keep_to_this_thread

_IN_FLIGHT = 3
"""Each neighbourhood starts from the results of all but so many before it, on any number of threads."""
_THREADS = min(os.cpu_count() or 1, _IN_FLIGHT)

_FIRST_SIZE = 30
_LEAST_SIZE = 15
_BLEND_SIZE = 40
"""In counts."""
_BLEND_EVERY = 4
_COLUMNS_PER_COUNT = 10
_NODES, _MENDING_NODES = 300, 100
_NEARLY_WHOLE = 1e-6


def thread_pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(_THREADS, initializer=keep_to_this_thread)


class Step(NamedTuple):
    values: Floats
    work: float


class Guides(NamedTuple):
    """What the start has found out."""

    solutions: Floats
    """(solutions, variables)"""
    promising: Mask
    """Of the variables that are at zero, only these are searched."""
    cuts: Cuts
    """They hold while all others stay there."""


class Neighbourhoods:
    def __init__(
        self, program: MixedProgram, guides: Guides, rng: np.random.Generator, deadline: Deadline
    ) -> None:
        self._guides, self._rng, self._deadline = guides, rng, deadline
        self._count_total = int((guides.promising & program.whole).sum())
        self._made = 0
        self._size = float(_FIRST_SIZE)

    @property
    def cover_everything(self) -> bool:
        """Whether they have grown so large, without gain, that the whole program is the next one."""
        return 2 * self._size >= self._count_total

    def improve(
        self, program: MixedProgram, values: Floats, first: Sequence[int] = ()
    ) -> Generator[Step, None, None]:
        """Ever better values, one neighbourhood at a time, beginning around the variables `first`."""
        graph, seeds = _Graph(program, self._guides.promising, values, self._rng), deque(first)
        tight = program.with_cuts(self._guides.cuts)
        running: deque[tuple[int | None, Ints, Floats, Future[Branched]]] = deque()
        with thread_pool() as pool:
            try:
                while True:
                    while len(running) < _IN_FLIGHT:
                        seeds.extend(() if seeds else graph.seeds())
                        self._made += 1
                        if not self._made % _BLEND_EVERY and (blend := self._blend(tight, graph, values)):
                            seed, (within, variables) = None, blend
                        else:
                            seed, within = seeds.popleft(), tight
                            variables = graph.around(seed, values, int(self._size), program.whole)
                        solved = pool.submit(self._solve, within.part(variables, values), values[variables])
                        running.append((seed, variables, values[variables], solved))
                    seed, variables, before, solved = running.popleft()
                    found, change = solved.result(), np.zeros(len(values))
                    change[variables] = 0 if found.values is None else found.values - before
                    gains = program.surplus(change) > 1e-9 * max(program.surplus(values), 1)
                    if gains and program.allows(values + change):
                        values = values + change
                    elif gains and seed is not None:
                        seeds.appendleft(seed)  # An earlier result took the room that this one counted on.
                    if seed is not None:
                        self._adapt(found.proved, gains)
                    yield Step(values, found.work + graph.work)
            finally:
                pool.shutdown(cancel_futures=True)

    def _blend(
        self, program: MixedProgram, graph: "_Graph", values: Floats
    ) -> tuple[MixedProgram, Ints] | None:
        """Keep each count between its values here and in two of the start's solutions, if they differ.

        Each dive is good in other places. Few counts differ, so this neighbourhood reaches much further.
        """
        lp, others = program.lp, self._rng.permutation(self._guides.solutions)[:2]
        counts = np.minimum(np.round([values, *others]), lp.upper)
        lower, upper = np.where(program.whole, [counts.min(axis=0), counts.max(axis=0)], [lp.lower, lp.upper])
        if not (differs := program.whole & (lower < upper)).any():
            return None
        seed = int(self._rng.choice(np.flatnonzero(differs)))
        return program.within(upper, lower), graph.around(seed, values, _BLEND_SIZE, differs)

    def _solve(self, part: MixedProgram, start: Floats) -> Branched:
        return branch_and_bound(part.lp, part.whole, self._deadline, nodes=_NODES, start=start, how=NEARLY)

    def _adapt(self, proved: bool, gains: bool) -> None:
        """Grow by half for each sweep over the counts that gains nothing, and shrink when too hard."""
        if not proved:
            self._size = max(0.95 * self._size, _LEAST_SIZE)
        elif not gains:
            self._size *= 1.5 ** min(self._size / self._count_total, 1)


def mended(
    program: MixedProgram, promising: Mask, values: Floats, rng: np.random.Generator, deadline: Deadline
) -> Step:
    """Whole values within the program's bounds, from feasible ones in which a few counts are neither.

    It uses no cuts, which a fraction further off could make impossible to meet.
    """
    graph, values, size, work = _Graph(program, promising, values, rng), values.copy(), _FIRST_SIZE, 0.0
    while True:
        nearest = np.minimum(np.round(values), program.lp.upper)
        if not len(wrong := np.flatnonzero(program.whole & (np.abs(values - nearest) > _NEARLY_WHOLE))):
            return Step(values, work)
        part = program.part(variables := graph.around(int(wrong[0]), values, size, program.whole), values)
        found = branch_and_bound(part.lp, part.whole, deadline, nodes=_MENDING_NODES, how=NEARLY)
        work += found.work
        if found.values is not None:
            values[variables], size = found.values, _FIRST_SIZE
        elif (size := 2 * size) > 2 * len(values):
            return Step(np.zeros(len(values)), work)


class _Graph:
    def __init__(
        self, program: MixedProgram, promising: Mask, values: Floats, rng: np.random.Generator
    ) -> None:
        self._program, self._rng = program, rng
        on = program.whole & (promising | (values > _NEARLY_WHOLE))
        self._live = (program.decision < 0) | np.isin(program.decision, program.decision[on])
        matrix = program.lp.matrix
        column = entry_columns(matrix)
        row, column = matrix.indices[self._live[column]], column[self._live[column]]
        self._variables = variables = matrix.shape[1]
        # A decision's own rows join its variables, and put no distance between them.
        length = np.where(program.shared[row], np.log2(np.bincount(row)[row] + 1) ** 2, 1e-3)
        ends = np.r_[column, variables + row], np.r_[variables + row, column]
        self._edges = coo_array((np.r_[length, length], ends), shape=(sum(matrix.shape),) * 2).tocsr()
        self.work = self._edges.nnz / 10_000

    def seeds(self) -> list[int]:
        """The live counts in a random order."""
        counts: list[int] = self._rng.permutation(np.flatnonzero(self._program.whole & self._live)).tolist()
        return counts

    def around(self, seed: int, values: Floats, size: int, counts: Mask) -> Ints:
        """The variables of the decisions of the nearest `size` `counts`, and the nearest others in use."""
        program, edges = self._program, self._edges
        lengths = edges.data * self._rng.uniform(1, 2, edges.nnz)
        jittered = csr_array((lengths, edges.indices, edges.indptr), shape=edges.shape)
        distance = dijkstra(jittered, indices=[seed], min_only=True)[: self._variables]
        reached = np.flatnonzero(np.isfinite(distance))
        near = reached[np.argsort(distance[reached], kind="stable")]
        free = np.isin(program.decision, program.decision[near[counts[near]][:size]], kind="table")
        others = near[
            ~free[near] & ~program.whole[near] & ((program.decision[near] < 0) | (values[near] > 0))
        ]
        free[others[: _COLUMNS_PER_COUNT * size]] = True
        return np.flatnonzero(free)
