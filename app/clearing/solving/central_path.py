"""Steps of Mehrotra's predictor-corrector (SIAM J. Optimization 2, 1992) on a long, narrow LP.

With `u` the capacities, it follows the central path of

    A x = 0                 x + s = u                 primal feasibility
    Aᵀy + z - w = c                                   dual feasibility
    x z = μ                 s w = μ                   complementarity, with x, s, z, w > 0

as μ goes to 0. Each Newton step solves the normal equations, where Θ = (z/x + w/s)⁻¹:

    A Θ Aᵀ Δy = -A x - A Θ r        Δx = Θ (AᵀΔy + r)        r = dual residual + t_z - t_w
    Δz = t_z - (z/x) Δx             Δw = t_w + (w/s) Δx      t_z = μ/x - z,  t_w = μ/s - w

Rows are in order of period, and a column reaches only a few periods ahead, so A Θ Aᵀ is a band. A step
then takes time in proportion to the horizon, however far stores carry.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.sparse import csc_array

from app.clearing.arrays import Floats
from app.clearing.solving.band import NormalMatrix

T = TypeVar("T")

_TO_BOUNDARY = 0.9
"""A column that is left nearer to its bound blocks the next steps of all the others."""
_MOST_START = 1000
"""Times the median capacity."""
_PART_COLUMNS = 1 << 16
"""Few enough to stay in the processor's cache, and so many that threads seldom wait for Python's lock."""


class Iterate(NamedTuple):
    """Some columns' figures on the way to the optimum, or a direction from them."""

    quantity: Floats
    """x"""
    slack: Floats
    """s, the capacity that is left."""
    lower_dual: Floats
    """z, the dual of x >= 0."""
    upper_dual: Floats
    """w, the dual of x <= u."""

    def gap(self) -> float:
        """The sum of the products x z and s w."""
        return _dot(self.quantity, self.lower_dual) + _dot(self.slack, self.upper_dual)

    def scaling(self) -> Floats:
        """Θ. Near the optimum it is far above 1 for a column between its bounds, and far below for others."""
        return 1 / (self.lower_dual / self.quantity + self.upper_dual / self.slack)

    def moved(self, direction: "Iterate", primal: float, dual: float) -> "Iterate":
        steps = zip(self, direction, (primal, primal, dual, dual), strict=True)
        return Iterate(*(now + step_length * change for now, change, step_length in steps))


class CentralPath:
    """The columns come in order of their first row, and every capacity is finite and above zero."""

    def __init__(self, matrix: csc_array, cost: Floats, capacity: Floats, pool: Executor) -> None:
        # A capacity that only means "no limit" must not set the scale.
        quantity = np.minimum(capacity / 2, _MOST_START * np.median(capacity))
        slack, measure = capacity - quantity, np.mean(np.abs(cost) * quantity) / 2
        duals = np.maximum(cost, 0) + measure / quantity, np.maximum(-cost, 0) + measure / slack
        parts = (slice(at, at + _PART_COLUMNS) for at in range(0, len(cost), _PART_COLUMNS))
        self._parts = [
            _Part(matrix[:, part], cost[part], Iterate(*(each[part] for each in (quantity, slack, *duals))))
            for part in parts
        ]
        self._normal, self._columns, self._pool = NormalMatrix(matrix, pool), len(cost), pool
        self.prices = np.zeros(matrix.shape[0])
        """y"""
        self.measure = self._measure([part.iterate.gap() for part in self._parts])
        """μ"""

    def iterate(self) -> Iterate:
        return Iterate(*map(np.concatenate, zip(*(part.iterate for part in self._parts), strict=True)))

    def turnover(self) -> float:
        """The money that changes hands, for each column."""
        return sum(self._each(lambda part: _dot(np.abs(part.cost), part.iterate.quantity))) / self._columns

    def step(self) -> None:
        """The predictor aims at μ = 0. How far it gets sets the corrector's target, σ μ."""
        right_side = self._summed(self._each(lambda part: part.predict(self.prices)))
        self._normal.factorise(np.concatenate([part.scaling for part in self._parts]))
        _, lengths = self._newton(right_side, 1)
        predicted = self._measure(self._each(lambda part: part.iterate.moved(part.direction, *lengths).gap()))
        centring = min(predicted / self.measure, 1) ** 3
        # The residuals shrink only as fast as μ. Any faster, and prices where nothing trades would diverge.
        right_side = self._summed(
            self._each(lambda part: part.correct(centring * self.measure, 1 - centring))
        )
        price_step, lengths = self._newton(right_side, _TO_BOUNDARY)
        self.prices += lengths[1] * price_step
        self.measure = self._measure(self._each(lambda part: part.move(*lengths)))

    def _newton(self, right_side: Floats, to_boundary: float) -> tuple[Floats, Floats]:
        """Δy, and the primal and dual step lengths: 1, or that share of the way to a nearer boundary."""
        price_step = self._normal.solve(right_side)
        ratios = np.array(self._each(lambda part: part.follow(price_step))).reshape(-1, 2, 2)
        return price_step, to_boundary / ratios.max(axis=(0, 2), initial=to_boundary)

    def _each(self, work: Callable[["_Part"], T]) -> list[T]:
        """Parts share nothing and their results keep their order, so threads cannot change a sum."""
        return list(self._pool.map(work, self._parts))

    def _summed(self, shares: list[Floats]) -> Floats:
        total = np.zeros(len(self.prices))
        for part, share in zip(self._parts, shares, strict=True):
            total[part.rows] += share
        return total

    def _measure(self, gaps: list[float]) -> np.float64:
        return np.float64(sum(gaps) / (2 * self._columns))


class _Part:
    """Columns of neighbouring periods. `predict` and `correct` give their share of the right side."""

    def __init__(self, matrix: csc_array, cost: Floats, iterate: Iterate) -> None:
        self.rows = slice(matrix.indices.min(), matrix.indices.max() + 1)
        self._matrix = matrix[self.rows].tocsr()
        self._transposed = self._matrix.T.tocsr()
        self.cost, self.iterate = cost, iterate

    def predict(self, prices: Floats) -> Floats:
        quantity, slack, lower_dual, upper_dual = self.iterate
        self._residual = self._transposed @ prices[self.rows] - self.cost + lower_dual - upper_dual
        self._ratios = lower_dual / quantity, upper_dual / slack
        self.scaling = 1 / (self._ratios[0] + self._ratios[1])
        return self._aim(-lower_dual, -upper_dual, 1)

    def correct(self, measure: float, residual_share: float) -> Floats:
        now, predictor = self.iterate, self.direction
        lower = (measure - predictor.quantity * predictor.lower_dual) / now.quantity - now.lower_dual
        upper = (measure - predictor.slack * predictor.upper_dual) / now.slack - now.upper_dual
        return self._aim(lower, upper, residual_share)

    def _aim(self, lower_target: Floats, upper_target: Floats, residual_share: float) -> Floats:
        """Set t_z and t_w, for a direction that would remove this share of both residuals."""
        self._targets = lower_target, upper_target
        self._reduced = residual_share * self._residual + lower_target - upper_target
        moves = residual_share * self.iterate.quantity + self.scaling * self._reduced
        return -np.asarray(self._matrix @ moves)

    def follow(self, price_step: Floats) -> list[float]:
        """Find the direction. Returns how many times a full step would use up each of x, s, z and w."""
        step = self.scaling * (self._transposed @ price_step[self.rows] + self._reduced)
        (lower, upper), (lower_ratio, upper_ratio) = self._targets, self._ratios
        self.direction = Iterate(step, -step, lower - lower_ratio * step, upper + upper_ratio * step)
        return [-(change / now).min() for now, change in zip(self.iterate, self.direction, strict=True)]

    def move(self, primal: float, dual: float) -> float:
        """Returns the gap that is left."""
        self.iterate = self.iterate.moved(self.direction, primal, dual)
        return self.iterate.gap()


def _dot(one: Floats, other: Floats) -> float:
    """With `@`, a threaded BLAS would make the sum depend on the number of cores."""
    return float(np.einsum("i,i", one, other))
