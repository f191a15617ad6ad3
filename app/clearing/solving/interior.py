"""A long, narrow LP: a guess by Mehrotra's interior-point method, which simplex then makes exact.

Rows are in order of period, and a column reaches only a few periods ahead, so A D Aᵀ is a band. A step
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
"""The guess is ready once the gap is this share of the money that changes hands."""
_TO_BOUNDARY = 0.995
_REGULARISED = 1 + 1e-13
"""Keeps the factorisation going where rows depend on each other."""
_ENDLESS = 1e12
"""Stands for the capacity of a column that has none."""
_MOST_PRICE = 100
"""Times the largest cost."""
_MOST_START = 1000
"""Times the median capacity."""
_UNDECIDED = 1e-3
"""The freedom above which the guess has not put a column at a bound."""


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
    cost, freedom = cost - matrix.T @ guess.prices, guess.freedom()
    status = np.select([freedom > 1, guess.quantity > guess.room], [BASIC, AT_CAPACITY], AT_ZERO)
    status, slack = status.astype(np.int8), np.zeros(matrix.shape[0], dtype=np.bool_)
    for free in (freedom > _UNDECIDED, np.ones(len(cost), dtype=np.bool_)):
        quantity = np.where(~free & (status == AT_CAPACITY), capacity, 0)
        program = Program.balancing(cost[free], capacity[free], matrix[:, free], matrix @ quantity)
        with suppress(SolverError):
            optimum = highs.solve(program, deadline, Basis(status[free], slack), highs.DEVEX)
            quantity[free], status[free], slack = optimum.values, optimum.basis.columns, optimum.basis.slack
            if not highs.called_to_move(status, matrix.T @ optimum.duals - cost)[~free].any():
                return Optimum(quantity, guess.prices + optimum.duals, Basis(status, slack))
    return None


class _Point(NamedTuple):
    """Or a direction. For each column: its quantity and the room left, and the dual of each being zero."""

    quantity: Floats
    room: Floats
    loss: Floats
    gain: Floats
    prices: Floats

    def gap(self) -> float:
        # A threaded BLAS would make the sum depend on the number of cores.
        total = np.einsum("i,i", self.quantity, self.loss) + np.einsum("i,i", self.room, self.gain)
        return float(total) / (2 * len(self.room))

    def freedom(self) -> Floats:
        """Near the optimum, far above 1 for a column between its bounds, and far below 1 for any other."""
        return 1 / (self.loss / self.quantity + self.gain / self.room)

    def towards(self, direction: "_Point", share: float) -> "_Point":
        """A whole step, or that `share` of the way to a boundary. Primal and dual go separately."""
        shrinks = [-float((change / now).min()) for now, change in zip(self[:4], direction, strict=False)]
        primal, dual = (share / max(share, *side) for side in (shrinks[:2], shrinks[2:]))
        lengths = primal, primal, dual, dual, dual
        return _Point(*(now + n * change for now, change, n in zip(self, direction, lengths, strict=True)))


def _bandwidth(matrix: csc_array) -> int:
    """Of A Aᵀ, with its diagonal. Each column has an entry, and they are sorted."""
    return int((matrix.indices[matrix.indptr[1:] - 1] - matrix.indices[matrix.indptr[:-1]]).max()) + 1


def _guess(matrix: csc_array, cost: Floats, capacity: Floats, deadline: Deadline) -> _Point | None:
    capacity = np.minimum(capacity, _ENDLESS)
    # A capacity that only means "no limit" must not set the scale.
    quantity = np.minimum(capacity / 2, _MOST_START * np.median(capacity))
    room, slack = capacity - quantity, np.mean(np.abs(cost) * quantity) / 2
    loss, gain = np.maximum(cost, 0) + slack / quantity, np.maximum(-cost, 0) + slack / room
    point, normal = _Point(quantity, room, loss, gain, np.zeros(matrix.shape[0])), _Normal(matrix)
    with np.errstate(all="ignore"), suppress(LinAlgError):
        for _ in range(_MOST_STEPS):
            deadline.remaining()
            point = _step(matrix, cost, normal, point)
            if point.gap() < _CLOSE * np.mean(np.abs(cost) * point.quantity):
                return point
    return None


def _step(matrix: csc_array, cost: Floats, normal: "_Normal", point: _Point) -> _Point:
    """Newton's direction to the optimum shows how far to aim, and what to correct for."""
    quantity, room, loss, gain, prices = point
    unexplained = matrix.T @ prices - cost + loss - gain
    below, above = loss / quantity, gain / room
    freedom, imbalance = 1 / (below + above), matrix @ quantity
    factor = normal.factorised(freedom)

    def direction(to_loss: Floats, to_gain: Floats, mend: float) -> _Point:
        pull = mend * unexplained + to_loss - to_gain
        dearer = cho_solve_banded(
            (factor, True), -mend * imbalance - matrix @ (freedom * pull), check_finite=False
        )
        more = freedom * (matrix.T @ dearer + pull)
        return _Point(more, -more, to_loss - below * more, to_gain + above * more, dearer)

    first, gap = direction(-loss, -gain, 1), point.gap()
    left = min(point.towards(first, 1).gap() / gap, 1) ** 3
    to_loss = (left * gap - first.quantity * first.loss) / quantity - loss
    to_gain = (left * gap - first.room * first.gain) / room - gain
    # Mending the balance faster than the gap would send the prices of dead ends to infinity.
    return point.towards(direction(to_loss, to_gain, 1 - left), _TO_BOUNDARY)


class _Normal:
    """A D Aᵀ for any diagonal D, in LAPACK's form for the lower half of a band."""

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
