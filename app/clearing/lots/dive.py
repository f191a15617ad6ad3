"""A first whole solution: round a few counts, solve the LP again from its basis, and repeat."""

import numpy as np
from highspy import HighsModelStatus

from app.clearing.arrays import Floats, Mask, entry_columns
from app.clearing.deadline import Deadline
from app.clearing.lots.program import MixedProgram
from app.clearing.solving import highs
from app.clearing.solving.highs import TOLERANCE, Basis
from app.clearing.solving.mixed import ON_A_THREAD

_SHARE = 5
"""Each round bounds one in so many of the fractional counts: those that are nearest to whole."""
_LAST_SHARE = 200
"""Once only one count in so many is fractional, none may rise. Fractions would only move between them."""
_ROUNDS = 300
"""After so many, every fractional count is rounded down at once."""


def rounded(program: MixedProgram, values: Floats) -> tuple[Floats, Mask]:
    """The values with each count rounded up where that is free, and which counts are still fractional.

    A plant that runs above its minimum and has no fixed cost is on, whatever fraction the LP gives it.
    """
    lp, matrix = program.lp, program.lp.matrix
    fractional = program.whole & (np.abs(values - np.round(values)) > TOLERANCE)
    step, column, row = (
        np.where(fractional, np.ceil(values) - values, 0),
        entry_columns(matrix),
        matrix.indices,
    )
    activity = (matrix @ values)[row] + matrix.data * step[column]
    breaks = (activity < lp.row_lower[row] - TOLERANCE) | (activity > lp.row_upper[row] + TOLERANCE)
    is_bound = np.bincount(column[breaks | program.shared[row]], minlength=len(values)) > 0
    free = fractional & ~is_bound & (lp.cost <= 0)
    return np.where(free, np.ceil(values), values), fractional & ~free


def dive(program: MixedProgram, start: Basis, up_from: float, deadline: Deadline) -> Floats:
    """A count is rounded up if its fraction is past `up_from`. All zeros if the LP fails."""
    solver = highs.load(program.lp, ON_A_THREAD | highs.DEVEX, start)
    lower, upper = program.lp.lower.copy(), program.lp.upper.copy()
    counts = np.flatnonzero(program.whole).astype(np.int32)

    def solved() -> bool:
        solver.changeColsBounds(len(counts), counts, lower[counts], upper[counts])
        solver.setOptionValue("time_limit", solver.getRunTime() + deadline.remaining())
        solver.run()
        return solver.getModelStatus() == HighsModelStatus.kOptimal

    feasible = solved()
    for round_ in range(2 * _ROUNDS):
        if not feasible:
            break
        values, fractional = rounded(program, np.array(solver.getSolution().col_value))
        if not fractional.any():
            return values
        chosen = np.flatnonzero(fractional)
        if _LAST_SHARE * len(chosen) <= len(counts):
            upper[counts] = np.ceil(values[counts] - TOLERANCE)
        fraction = values[chosen] % 1
        goes_up = (fraction > up_from) & (round_ < _ROUNDS)
        nearest = np.argsort(np.where(goes_up, 1 - fraction, fraction), kind="stable")
        nearest = nearest[: -(-len(nearest) // _SHARE) if round_ < _ROUNDS else None]
        chosen, goes_up = chosen[nearest], goes_up[nearest]
        up, down, before = chosen[goes_up], chosen[~goes_up], lower.copy()
        lower[up], upper[down] = np.ceil(values[up]), np.floor(values[down])
        if not (feasible := solved()):
            lower[:], upper[up] = before, np.floor(values[up])
            if not (feasible := solved()):
                lower[:] = 0  # With upper bounds alone, doing nothing is feasible.
                feasible = solved()
    return np.zeros(len(lower))
