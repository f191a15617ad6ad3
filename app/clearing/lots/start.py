"""Where the neighbourhood search starts: rounding cuts, and then a few dives.

No one dive suits every book. Where lots must be nearly full, rounding a count up is rarely feasible. Where
a fixed cost opens a large capacity, a small fraction already means that it should be paid. Where a train or
a plant takes many lorries' loads, it must be settled before them.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import eye_array

from app.clearing.arrays import Floats, Mask
from app.clearing.deadline import Deadline
from app.clearing.lots.dive import Manner, dive
from app.clearing.lots.neighbourhoods import Guides, mended, thread_pool
from app.clearing.lots.program import Cuts, MixedProgram
from app.clearing.lots.tightening import Tightening
from app.clearing.solving import highs
from app.clearing.solving.highs import TOLERANCE, Basis, Optimum

_MANY_ENTRIES = 40_000
"""A larger program is first cut down to its promising counts, and gets half of the dives."""
_BEFORE_CUTS, _AFTER_CUTS = 3, 2
_LEAST_PROMISING = 600
"""So many times the counts that the LP uses are promising, or at least this number."""
_CUT_ROUNDS = 12
_UP_FROM = (0.33, 0.55)
"""Two dives round up from these. Two more start from the better, and one of them takes heavy counts first."""
_HEAVY = 2.5
"""Times the value of the goods in the median count."""


class Start(NamedTuple):
    guides: Guides
    bound: float


def regret_at(program: MixedProgram, optimum: Optimum) -> Floats:
    """By variable, what its decision's first count would lose at the LP's prices. -inf if it is in use."""
    regret = program.per_count(program.lp.reduced_costs(optimum.duals * program.shared))
    return np.where(optimum.values > TOLERANCE, -np.inf, regret)


def start_of(
    program: MixedProgram, regret: Floats, work: float, rng: np.random.Generator, deadline: Deadline
) -> Start:
    """Each dive cuts until it has done so much `work`, and the first cuts get half of that."""
    is_large = program.lp.matrix.nnz > _MANY_ENTRIES
    kept = _promising(program, regret, _BEFORE_CUTS) | (not is_large)
    core = _only(program, kept)
    cuts, optimum = _root_cuts(core, work / 2, rng, deadline)
    # With any count left out, the LP bounds nothing.
    bound = core.surplus(optimum.values) if kept.all() else np.inf

    tight = core.with_cuts(cuts)
    stakes = core.per_count(abs(tight.lp.matrix).T @ np.abs(optimum.duals * tight.balances))
    heavy = stakes > _HEAVY * np.median(stakes[core.whole])
    own = heavy | _promising(core, regret_at(tight, optimum), _AFTER_CUTS)
    rows = np.r_[np.unique(core.lp.matrix[:, own].indices), len(core.shared) + np.arange(len(cuts.upper))]
    basis = Basis(optimum.basis.columns[own], optimum.basis.slack[rows])
    core, cuts = _only(core, own), Cuts(cuts.matrix[:, own], cuts.upper)
    kept[kept.copy()] = own

    def dived(manner: Manner, rng: np.random.Generator) -> Floats:
        values = dive(Tightening(core, cuts, basis, deadline), manner, work, rng)
        return mended(core, core.whole, values, rng, deadline).values

    def dives(*manners: Manner) -> list[Floats]:
        with thread_pool() as pool:
            return list(pool.map(dived, manners, rng.spawn(len(manners))))

    found = dives(*(Manner(up_from, core.whole) for up_from in _UP_FROM))
    if not is_large:
        better = _UP_FROM[np.argmax([core.surplus(values) for values in found])]
        found += dives(Manner(better, heavy[own]), Manner(better, core.whole))
    widen, solutions = eye_array(len(kept), format="csr")[kept], np.zeros((len(found), len(kept)))
    solutions[:, kept] = found
    return Start(Guides(solutions, kept, Cuts((cuts.matrix @ widen).tocsr(), cuts.upper)), bound)


def _only(program: MixedProgram, variables: Mask) -> MixedProgram:
    return program.part(np.flatnonzero(variables), np.zeros(len(variables)))


def _promising(program: MixedProgram, regret: Floats, times: float) -> Mask:
    """The variables of the decisions with the least regret, and those of no decision."""
    counts = np.flatnonzero(program.whole)
    wanted = max(int(times * np.isneginf(regret[counts]).sum()), _LEAST_PROMISING)
    decisions = program.decision[counts[np.argsort(regret[counts], kind="stable")[:wanted]]]
    return np.isin(program.decision, np.r_[-1, decisions])


def _root_cuts(
    program: MixedProgram, work: float, rng: np.random.Generator, deadline: Deadline
) -> tuple[Cuts, Optimum]:
    lp = Tightening(program, Cuts.none(len(program.whole)), highs.solve(program.lp, deadline).basis, deadline)
    for _ in range(_CUT_ROUNDS):
        if lp.work > work or not np.isfinite(lp.surplus) or not lp.cut(rng):
            break
    # The bound is published, so it is found again to the full tolerances.
    return lp.cuts, highs.solve(program.with_cuts(lp.cuts).lp, deadline, lp.optimum.basis)
