"""Towards a whole solution: round a few counts, add cuts, solve the LP again from its basis, and repeat."""

from typing import NamedTuple

import numpy as np

from app.clearing.arrays import Floats, Ints, Mask, entry_columns
from app.clearing.lots.program import MixedProgram
from app.clearing.lots.tightening import Tightening
from app.clearing.solving.highs import TOLERANCE

_SHARE = 5
"""Each round bounds one in so many of the fractional counts: those that are nearest to whole."""
_ROUNDS = 150
_LAST_SHARE = 200
"""It ends once only one count in so many is fractional. Further rounds would only pass the fractions on."""
_CUT_AFTER = 0.5
"""It cuts again once it has bounded this share of the fractional counts."""
_DEAR = 3
"""A round that loses so many times the average is taken back."""
_FIRST_ROUNDS = 4
"""These set the average."""


class Manner(NamedTuple):
    up_from: float
    """A count is rounded up if its fraction is past this."""
    first: Mask
    """The counts that are made whole before any other."""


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


def dive(lp: Tightening, manner: Manner, work: float, rng: np.random.Generator) -> Floats:
    """Feasible values, of which a few counts may still be fractional. Past its `work`, it cuts no more."""
    values, stuck = lp.values, np.zeros(len(manner.first), dtype=np.bool_)
    losses: list[float] = []
    since_cut = 0.0
    while np.isfinite(before := lp.surplus) and len(losses) < _ROUNDS:
        values, fractional = rounded(lp.program, lp.values)
        open_, careful = fractional & ~stuck, lp.work < work
        if _LAST_SHARE * open_.sum() <= lp.program.whole.sum():
            break
        chosen = np.flatnonzero(open_ & manner.first if (open_ & manner.first).any() else open_)
        fraction = values % 1
        goes_up = fraction > manner.up_from
        chosen = chosen[np.argsort(np.where(goes_up, 1 - fraction, fraction)[chosen], kind="stable")]
        chosen = chosen[: -(-int(open_.sum()) // _SHARE)][: -(-len(chosen) // 2)]
        most_loss = _DEAR * float(np.mean(losses)) if careful and len(losses) > _FIRST_ROUNDS else np.inf
        bounded = _bound(lp, values, chosen, goes_up, before - most_loss)
        stuck[chosen[0]] = not bounded
        losses.append(max(before - lp.surplus, 0))
        since_cut += bounded / open_.sum()
        if careful and since_cut > _CUT_AFTER:
            lp.cut(rng)
            since_cut = 0
    return values


def _bound(lp: Tightening, values: Floats, chosen: Ints, goes_up: Mask, least_surplus: float) -> int:
    """Round these counts, or the first half if that is too dear, and so on. A lone one goes the better way.

    Returns how many it rounded.
    """
    program = lp.program

    def within(counts: Ints, up: Mask) -> MixedProgram:
        lower, upper = program.lp.lower.copy(), program.lp.upper.copy()
        lower[counts[up]], upper[counts[~up]] = np.ceil(values[counts[up]]), np.floor(values[counts[~up]])
        return program.within(upper, lower)

    while True:
        surplus = lp.bound(meant := within(chosen, goes_up[chosen]))
        if surplus > least_surplus:
            return len(chosen)
        if len(chosen) == 1:
            break
        chosen = chosen[: len(chosen) // 2]
    if lp.bound(within(chosen, ~goes_up[chosen])) <= surplus:
        lp.bound(meant if np.isfinite(surplus) else program)
    return int(lp.program is not program)
