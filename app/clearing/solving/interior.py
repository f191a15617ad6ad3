"""A long, narrow LP: a guess by an interior-point method, which simplex then makes exact.

The method is Mehrotra's predictor-corrector (SIAM J. Optimization 2, 1992). With `u` the capacities, it
follows the central path of

    A x = 0                 x + s = u                 primal feasibility
    Aᵀy + z - w = c                                   dual feasibility
    x z = μ                 s w = μ                   complementarity, with x, s, z, w > 0

as μ goes to 0. Each Newton step solves the normal equations, where Θ = (z/x + w/s)⁻¹:

    A Θ Aᵀ Δy = -A x - A Θ r        Δx = Θ (AᵀΔy + r)        r = dual residual + t_z - t_w
    Δz = t_z - (z/x) Δx             Δw = t_w + (w/s) Δx      t_z = μ/x - z,  t_w = μ/s - w

Rows are in order of period, and a column reaches only a few periods ahead, so A Θ Aᵀ is a band. A step
then takes time in proportion to the horizon, however far stores carry.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, cho_solve_banded, cholesky_banded
from scipy.sparse import csc_array, csr_array

from app.clearing.arrays import Floats, distinct, entry_columns, spread
from app.clearing.deadline import Deadline
from app.clearing.errors import SolverError
from app.clearing.solving import highs
from app.clearing.solving.highs import AT_CAPACITY, AT_ZERO, BASIC, Basis, Optimum, Program

WIDEST_BAND = 200
"""A step costs the square of the band's width for each row."""
_MOST_STEPS = 100
_CLOSE = 1e-11
"""The guess is ready once μ is this share of the money that changes hands."""
_TO_BOUNDARY = 0.995
_REGULARISED = 1 + 1e-13
"""Keeps the factorisation going where rows depend on each other."""
_ENDLESS = 1e12
"""Stands for the capacity of a column that has none."""
_MOST_PRICE = 100
"""Times the largest cost."""
_MOST_START = 1000
"""Times the median capacity."""
_UNDECIDED = (1e-3, 1e-6)
"""Values of Θ to try in turn, above which the guess is taken not to have put a column at a bound."""


def solve(matrix: csc_array, cost: Floats, capacity: Floats, deadline: Deadline) -> Optimum | None:
    """min cost·x  s.t.  matrix x = 0,  0 <= x <= capacity,  with every capacity above zero.

    None if the band is too wide, or the guess fails.
    """
    matrix.sort_indices()
    if _bandwidth(matrix) > WIDEST_BAND or (guess := _guess(matrix, cost, capacity, deadline)) is None:
        return None
    if np.abs(guess.prices).max() > _MOST_PRICE * np.abs(cost).max():
        return None  # Its rounding error would reach the prices that are published.
    # Costs net of the guessed prices have the same optimum. A basic row then keeps its guessed price.
    cost, scaling = cost - matrix.T @ guess.prices, guess.scaling()
    status = np.select([scaling > 1, guess.quantity > guess.slack], [BASIC, AT_CAPACITY], AT_ZERO)
    status, slack = status.astype(np.int8), np.zeros(matrix.shape[0], dtype=np.bool_)
    for free in (*(scaling > least for least in _UNDECIDED), np.ones(len(cost), dtype=np.bool_)):
        quantity = np.where(~free & (status == AT_CAPACITY), capacity, 0)
        program = Program.balancing(cost[free], capacity[free], matrix[:, free], matrix @ quantity)
        with suppress(SolverError):
            # One column at the wrong bound can make this infeasible. Other options would not change that.
            start = Basis(status[free], slack)
            optimum = highs.solve(program, deadline, start, highs.DEVEX, surely_feasible=bool(free.all()))
            quantity[free], status[free], slack = optimum.values, optimum.basis.columns, optimum.basis.slack
            if not highs.called_to_move(status, matrix.T @ optimum.duals - cost)[~free].any():
                return Optimum(quantity, guess.prices + optimum.duals, Basis(status, slack))
    return None


class _Iterate(NamedTuple):
    """A point on the way to the optimum, or a direction from one."""

    quantity: Floats
    """x"""
    slack: Floats
    """s, the capacity that is left."""
    lower_dual: Floats
    """z, the dual of x >= 0."""
    upper_dual: Floats
    """w, the dual of x <= u."""
    prices: Floats
    """y"""

    def duality_measure(self) -> float:
        """μ, the mean of the products x z and s w."""
        # With `@`, a threaded BLAS would make the sum depend on the number of cores.
        lower = np.einsum("i,i", self.quantity, self.lower_dual)
        return float(lower + np.einsum("i,i", self.slack, self.upper_dual)) / (2 * len(self.slack))

    def scaling(self) -> Floats:
        """Θ. Near the optimum it is far above 1 for a column between its bounds, and far below for others."""
        return 1 / (self.lower_dual / self.quantity + self.upper_dual / self.slack)

    def moved(self, direction: "_Iterate", to_boundary: float) -> "_Iterate":
        """After a full step, or that share of the way to the boundary if it is nearer (the ratio test)."""
        ratios = [-float((change / now).min()) for now, change in zip(self[:4], direction, strict=False)]
        primal, dual = (to_boundary / max(to_boundary, *side) for side in (ratios[:2], ratios[2:]))
        step_lengths = primal, primal, dual, dual, dual
        steps = zip(self, direction, step_lengths, strict=True)
        return _Iterate(*(now + step_length * change for now, change, step_length in steps))


def _bandwidth(matrix: csc_array) -> int:
    """Of A Aᵀ, with its diagonal. Each column has an entry, and they are sorted."""
    return int((matrix.indices[matrix.indptr[1:] - 1] - matrix.indices[matrix.indptr[:-1]]).max()) + 1


def _guess(matrix: csc_array, cost: Floats, capacity: Floats, deadline: Deadline) -> _Iterate | None:
    capacity = np.minimum(capacity, _ENDLESS)
    # A capacity that only means "no limit" must not set the scale.
    quantity = np.minimum(capacity / 2, _MOST_START * np.median(capacity))
    slack, measure = capacity - quantity, np.mean(np.abs(cost) * quantity) / 2
    lower_dual, upper_dual = np.maximum(cost, 0) + measure / quantity, np.maximum(-cost, 0) + measure / slack
    iterate = _Iterate(quantity, slack, lower_dual, upper_dual, np.zeros(matrix.shape[0]))
    normal = _NormalMatrix(matrix)
    with np.errstate(all="ignore"), suppress(LinAlgError):
        for _ in range(_MOST_STEPS):
            deadline.remaining()
            iterate = _predict_and_correct(matrix, cost, normal, iterate)
            if iterate.duality_measure() < _CLOSE * np.mean(np.abs(cost) * iterate.quantity):
                return iterate
    return None


def _predict_and_correct(
    matrix: csc_array, cost: Floats, normal: "_NormalMatrix", iterate: _Iterate
) -> _Iterate:
    """The predictor aims at μ = 0. How far it gets sets the corrector's target, σ μ."""
    quantity, slack, lower_dual, upper_dual, prices = iterate
    primal_residual = matrix @ quantity
    dual_residual = matrix.T @ prices - cost + lower_dual - upper_dual
    lower_ratio, upper_ratio = lower_dual / quantity, upper_dual / slack
    scaling = 1 / (lower_ratio + upper_ratio)
    cholesky = normal.factorised(scaling)

    def newton(lower_target: Floats, upper_target: Floats, residual_share: float) -> _Iterate:
        """The direction for t_z and t_w that would remove this share of both residuals."""
        reduced = residual_share * dual_residual + lower_target - upper_target
        right_side = -residual_share * primal_residual - matrix @ (scaling * reduced)
        price_step = cho_solve_banded((cholesky, True), right_side, check_finite=False)
        step = scaling * (matrix.T @ price_step + reduced)
        lower_step, upper_step = lower_target - lower_ratio * step, upper_target + upper_ratio * step
        return _Iterate(step, -step, lower_step, upper_step, price_step)

    predictor, measure = newton(-lower_dual, -upper_dual, 1), iterate.duality_measure()
    centring = min(iterate.moved(predictor, 1).duality_measure() / measure, 1) ** 3
    lower_target = (centring * measure - predictor.quantity * predictor.lower_dual) / quantity - lower_dual
    upper_target = (centring * measure - predictor.slack * predictor.upper_dual) / slack - upper_dual
    # The residuals shrink only as fast as μ. Any faster, and prices where nothing can trade would diverge.
    return iterate.moved(newton(lower_target, upper_target, 1 - centring), _TO_BOUNDARY)


class _NormalMatrix:
    """A Θ Aᵀ for any diagonal Θ, in LAPACK's form for the lower half of a band."""

    def __init__(self, matrix: csc_array) -> None:
        column, row = entry_columns(matrix), matrix.indices.astype(np.int64)
        one, further = spread(matrix.indptr[column + 1] - np.arange(matrix.nnz))
        other = one + further
        self._band = np.empty((matrix.shape[0], width := _bandwidth(matrix)))
        self._cells, cell = distinct(row[one] * width + row[other] - row[one], self._band.size)
        self._products = csr_array((matrix.data[one] * matrix.data[other], (cell, column[one])))

    def factorised(self, diagonal: Floats) -> Floats:
        self._band[:] = 0
        self._band.ravel()[self._cells] = self._products @ diagonal
        self._band[:, 0] *= _REGULARISED
        return np.asarray(cholesky_banded(self._band.T, overwrite_ab=True, lower=True, check_finite=False))
