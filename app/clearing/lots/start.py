"""Where the neighbourhood search starts: the best of a few dives, with rounding cuts if those are affordable.

No one dive suits every book. Where lots must be nearly full, rounding a count up is rarely feasible. Where
a fixed cost opens a large capacity, a small fraction already means that it should be paid.
"""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.clearing.arrays import Floats, sum_by
from app.clearing.deadline import Deadline
from app.clearing.errors import SolverError
from app.clearing.lots.dive import dive
from app.clearing.lots.program import MixedProgram
from app.clearing.solving import highs
from app.clearing.solving.highs import Optimum
from app.clearing.solving.mixed import root_cuts

_UP_FROM = (0.6, 0.25)
_AROUND = 0.15
"""With cuts, two more dives round up from so much below and above the better of those."""
_MOST_ENTRIES_FOR_CUTS = 40_000


class Start(NamedTuple):
    values: Floats
    bound: float
    regret: Floats
    """By variable, the least that its decision's first count would lose at the relaxation's prices."""
    work: float
    """Of the cuts and their dives."""


def start_of(program: MixedProgram, pool: ThreadPoolExecutor, deadline: Deadline) -> Start:
    affordable = program.lp.matrix.nnz <= _MOST_ENTRIES_FOR_CUTS
    cutting = pool.submit(root_cuts, program.lp, program.whole, deadline) if affordable else None
    root = highs.solve(program.lp, deadline)
    found = list(pool.map(lambda up_from: dive(program, root.basis, up_from, deadline), _UP_FROM))
    bound, work = program.surplus(root.values), 0.0
    if cutting is not None:
        better = _UP_FROM[np.argmax([program.surplus(values) for values in found])]
        lp, branched = cutting.result()
        found += [] if branched.values is None else [branched.values]
        bound, work = min(bound, -branched.least_cost), (1 + len(_UP_FROM)) * branched.work
        no_rows = np.zeros(len(lp.row_lower) - len(program.shared), dtype=np.bool_)
        tight = replace(program, lp=lp, shared=np.r_[program.shared, no_rows])
        with suppress(SolverError):
            basis = highs.solve(lp, deadline, surely_feasible=False).basis
            around = better - _AROUND, better + _AROUND
            found += pool.map(lambda up_from: dive(tight, basis, up_from, deadline), around)
    return Start(max(found, key=program.surplus), bound, _regret(program, root), work)


def _regret(program: MixedProgram, root: Optimum) -> Floats:
    lp = replace(program.lp, cost=program.lp.reduced_costs(root.duals * program.shared))
    decided, size = program.decision >= 0, program.decision.max() + 1
    decision, whole = program.decision[decided], program.whole[decided]
    most = np.maximum(sum_by(decision, lp.upper[decided] * whole, size), 1)
    full = sum_by(decision, (lp.cost * lp.upper)[decided], size)
    return np.where(decided, (full / most)[program.decision], 0)
