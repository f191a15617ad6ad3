"""A program in fractions that stays in the solver, while bounds move and cuts come and go."""

import numpy as np
from highspy import HighsModelStatus
from scipy.sparse import vstack

from app.clearing.arrays import Floats, Mask
from app.clearing.deadline import Deadline
from app.clearing.lots.cuts import violated
from app.clearing.lots.program import Cuts, MixedProgram
from app.clearing.solving import highs
from app.clearing.solving.highs import Basis, Optimum
from app.clearing.solving.mixed import work_of


class Tightening:
    """Each solve starts from the basis of the last."""

    def __init__(self, program: MixedProgram, cuts: Cuts, start: Basis, deadline: Deadline) -> None:
        self.program, self.cuts, self._deadline = program, cuts, deadline
        self._solver = highs.load(program.with_cuts(cuts).lp, highs.DEVEX, start)
        self._counts = np.flatnonzero(program.whole).astype(np.int32)
        self.work = 0.0
        self.surplus = self._solved()

    @property
    def values(self) -> Floats:
        return np.array(self._solver.getSolution().col_value)

    @property
    def optimum(self) -> Optimum:
        return highs.optimum_of(self._solver)

    def bound(self, program: MixedProgram) -> float:
        """Solve with this program's bounds on the counts. The surplus is -inf if nothing fits them."""
        self.program, counts, lp = program, self._counts, program.lp
        self._solver.changeColsBounds(len(counts), counts, lp.lower[counts], lp.upper[counts])
        self.surplus = self._solved()
        return self.surplus

    def cut(self, rng: np.random.Generator) -> bool:
        """Swap the cuts that are slack for new ones, which hold within the bounds. Whether any was added."""
        found = violated(self.program, self.values, rng)
        self.work += self.program.lp.matrix.nnz / 500
        if not (count := len(found.upper)):
            return False
        self._drop(self.optimum.basis.slack[len(self.program.shared) :])
        rows, kept = found.matrix, len(self.cuts.upper)
        entries = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32), rows.data
        self._solver.addRows(count, np.full(count, -np.inf), found.upper, rows.nnz, *entries)
        self.cuts = Cuts(vstack([self.cuts.matrix, rows], format="csr"), np.r_[self.cuts.upper, found.upper])
        if not (feasible := np.isfinite(surplus := self._solved())):
            self._drop(np.arange(kept + count) >= kept)
            surplus = self._solved()
        self.surplus = surplus
        return bool(feasible)

    def _drop(self, cuts: Mask) -> None:
        rows = len(self.program.shared) + np.flatnonzero(cuts).astype(np.int32)
        self._solver.deleteRows(len(rows), rows)
        self.cuts = Cuts(self.cuts.matrix[~cuts], self.cuts.upper[~cuts])

    def _solved(self) -> float:
        solver = self._solver
        solver.setOptionValue("time_limit", solver.getRunTime() + self._deadline.remaining())
        solver.run()
        self.work += work_of(self.program.lp, max(solver.getInfo().simplex_iteration_count, 0)) / 4
        return (
            -solver.getObjectiveValue() if solver.getModelStatus() == HighsModelStatus.kOptimal else -np.inf
        )
