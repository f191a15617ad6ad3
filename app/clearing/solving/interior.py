"""A long, narrow LP: a guess by an interior-point method, which simplex then makes exact."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import numpy as np
from scipy.linalg import LinAlgError
from scipy.sparse import csc_array

from app.clearing.arrays import Floats
from app.clearing.deadline import Deadline
from app.clearing.errors import SolverError
from app.clearing.memory import WIDEST_BAND
from app.clearing.solving import highs
from app.clearing.solving.band import bandwidth
from app.clearing.solving.central_path import CentralPath, Iterate
from app.clearing.solving.highs import AT_CAPACITY, AT_ZERO, BASIC, Basis, Optimum, Program

_THREADS = 2
"""One for each half of the band."""
_MOST_STEPS = 100
_CLOSE = 1e-11
"""The guess is ready once μ is this share of the money that changes hands."""
_ENDLESS = 1e12
"""Stands for the capacity of a column that has none."""
_MOST_PRICE = 100
"""Times the largest cost."""
_UNDECIDED = (1e-6, 1e-8)
"""Values of Θ to try in turn, above which the guess is taken not to have put a column at a bound."""


def solve(matrix: csc_array, cost: Floats, capacity: Floats, deadline: Deadline) -> Optimum | None:
    """min cost·x  s.t.  matrix x = 0,  0 <= x <= capacity,  with every capacity above zero.

    None if the band is too wide, or the guess fails.
    """
    matrix.sort_indices()
    if bandwidth(matrix) > WIDEST_BAND or (found := _guess(matrix, cost, capacity, deadline)) is None:
        return None
    guess, prices = found
    if np.abs(prices).max() > _MOST_PRICE * np.abs(cost).max():
        return None  # Its rounding error would reach the prices that are published.
    # Costs net of the guessed prices have the same optimum. A basic row then keeps its guessed price.
    cost, scaling = cost - matrix.T @ prices, guess.scaling()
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
                return Optimum(quantity, prices + optimum.duals, Basis(status, slack))
    return None


def _guess(
    matrix: csc_array, cost: Floats, capacity: Floats, deadline: Deadline
) -> tuple[Iterate, Floats] | None:
    """The columns' figures near the optimum, and the prices."""
    order = np.argsort(matrix.indices[matrix.indptr[:-1]], kind="stable")
    # Each thread has its own error state in NumPy.
    pool = ThreadPoolExecutor(_THREADS, initializer=partial(np.seterr, all="ignore"))
    with pool, np.errstate(all="ignore"), suppress(LinAlgError):
        path = CentralPath(matrix[:, order], cost[order], np.minimum(capacity[order], _ENDLESS), pool)
        for _ in range(_MOST_STEPS):
            deadline.remaining()
            path.step()
            if path.measure < _CLOSE * path.turnover():
                as_given = np.argsort(order)
                return Iterate(*(each[as_given] for each in path.iterate())), path.prices
    return None
