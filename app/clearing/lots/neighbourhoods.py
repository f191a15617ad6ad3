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
from app.clearing.lots.program import MixedProgram
from app.clearing.solving.mixed import NEARLY, ON_A_THREAD, Branched, branch_and_bound

_IN_FLIGHT = 3
"""Each neighbourhood starts from the results of all but so many before it, on any number of threads."""
_THREADS = min(os.cpu_count() or 1, _IN_FLIGHT)

_FIRST_SIZE = 30
_LEAST_SIZE = 15
"""In counts."""
_COLUMNS_PER_COUNT = 10
_NODES = 300
_ALWAYS_LIVE = 600
_LIVE = 0.35
_MOST_LIVE = 20_000
"""Of the counts that are off, this most promising share is searched, within these numbers."""


def thread_pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(_THREADS)


class Step(NamedTuple):
    values: Floats
    work: float


class Neighbourhoods:
    def __init__(self, program: MixedProgram, regret: Floats, rng: np.random.Generator, deadline: Deadline):
        """`regret` is by variable: for a count, what one would cost at the relaxed LP's prices."""
        self._rng, self._deadline = rng, deadline
        counts = np.flatnonzero(program.whole)
        wanted = np.clip(int(_LIVE * len(counts)), _ALWAYS_LIVE, _MOST_LIVE)
        self._promising = np.zeros(len(regret), dtype=np.bool_)
        self._promising[counts[np.argsort(regret[counts], kind="stable")[:wanted]]] = True
        self._count_total = min(len(counts), wanted)
        self._size = float(_FIRST_SIZE)

    @property
    def cover_everything(self) -> bool:
        """Whether they have grown so large, without gain, that the whole program is the next one."""
        return 2 * self._size >= self._count_total

    def improve(
        self, program: MixedProgram, values: Floats, first: Sequence[int] = ()
    ) -> Generator[Step, None, None]:
        """Ever better values, one neighbourhood at a time, beginning around the variables `first`."""
        graph, seeds = _Graph(program, self._promising, values, self._rng), deque(first)
        running: deque[tuple[int, Ints, Floats, Future[Branched]]] = deque()
        with thread_pool() as pool:
            try:
                while True:
                    while len(running) < _IN_FLIGHT:
                        seeds.extend(() if seeds else graph.seeds())
                        variables = graph.around([seed := seeds.popleft()], values, int(self._size))
                        solved = pool.submit(self._solve, program.part(variables, values), values[variables])
                        running.append((seed, variables, values[variables], solved))
                    seed, variables, before, solved = running.popleft()
                    found, change = solved.result(), np.zeros(len(values))
                    change[variables] = 0 if found.values is None else found.values - before
                    gains = program.surplus(change) > 1e-9 * max(program.surplus(values), 1)
                    if gains and program.allows(values + change):
                        values = values + change
                    elif gains:
                        seeds.appendleft(seed)  # An earlier result took the room that this one counted on.
                    self._adapt(found.proved, gains)
                    yield Step(values, found.work + graph.work)
            finally:
                pool.shutdown(cancel_futures=True)

    def mended(self, program: MixedProgram, values: Floats, lowered: Ints) -> Step:
        """Feasible values, after the bounds of some counts were lowered below theirs."""
        graph, size, work = (
            _Graph(program, self._promising, values, self._rng),
            _LEAST_SIZE * len(lowered),
            0.0,
        )
        while size < 4 * len(values):
            variables = graph.around(lowered.tolist(), values, size)
            part = program.part(variables, values)
            found = branch_and_bound(part.lp, part.whole, self._deadline, nodes=_NODES)
            work, size = work + found.work, 4 * size
            if found.values is not None:
                values = values.copy()
                values[variables] = found.values
                return Step(values, work)
        return Step(np.zeros(len(values)), work)

    def _solve(self, part: MixedProgram, start: Floats) -> Branched:
        return branch_and_bound(
            part.lp, part.whole, self._deadline, nodes=_NODES, start=start, how=NEARLY | ON_A_THREAD
        )

    def _adapt(self, proved: bool, gains: bool) -> None:
        """Grow by half for each sweep over the counts that gains nothing, and shrink when too hard."""
        if not proved:
            self._size = max(0.95 * self._size, _LEAST_SIZE)
        elif not gains:
            self._size *= 1.5 ** min(self._size / self._count_total, 1)


class _Graph:
    def __init__(
        self, program: MixedProgram, promising: Mask, values: Floats, rng: np.random.Generator
    ) -> None:
        self._program, self._rng = program, rng
        on = program.whole & (promising | (values > 0.5))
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

    def around(self, seeds: list[int], values: Floats, size: int) -> Ints:
        """The variables of the nearest `size` counts' decisions, and the nearest other columns in use."""
        program, edges = self._program, self._edges
        lengths = edges.data * self._rng.uniform(1, 2, edges.nnz)
        jittered = csr_array((lengths, edges.indices, edges.indptr), shape=edges.shape)
        distance = dijkstra(jittered, indices=seeds, min_only=True)[: self._variables]
        reached = np.flatnonzero(np.isfinite(distance))
        near = reached[np.argsort(distance[reached], kind="stable")]
        free = np.isin(program.decision, program.decision[near[program.whole[near]][:size]], kind="table")
        others = near[
            ~free[near] & ~program.whole[near] & ((program.decision[near] < 0) | (values[near] > 0))
        ]
        free[others[: _COLUMNS_PER_COUNT * size]] = True
        return np.flatnonzero(free)
