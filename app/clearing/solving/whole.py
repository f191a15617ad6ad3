"""The `cvxpy` method: the whole LP, stated as the model reads."""

import warnings

import cvxpy as cp
import numpy as np

from app.clearing.arrays import Floats, used_rows
from app.clearing.deadline import Deadline
from app.clearing.errors import SolverError, TimeLimitError
from app.clearing.model.book import Book
from app.clearing.model.columns import Trades
from app.clearing.solving.highs import attempts_for


def solve(book: Book, deadline: Deadline) -> tuple[Trades, Floats]:
    """min c·x  s.t.  A x = 0,  0 <= x <= capacity.  Returns x, and the dual of each point's row."""
    columns = book.columns()
    points, matrix = used_rows(book.matrix(columns))
    quantity = cp.Variable(len(columns), bounds=[0, columns.capacity])
    balance = matrix @ quantity == 0
    problem = cp.Problem(cp.Minimize(columns.cost @ quantity), [balance])

    for options in attempts_for(matrix):
        status = _attempt(problem, options | {"time_limit": deadline.remaining()})
        if status == cp.OPTIMAL:
            prices = np.zeros(book.point_count)
            # CVXPY adds its duals to the cost, where a price is taken off it.
            prices[points] = -balance.dual_value
            return Trades.of(columns, quantity.value), prices
        if status == cp.USER_LIMIT:
            raise TimeLimitError
    raise SolverError(status)


def _attempt(problem: cp.Problem, options: dict[str, object]) -> str:
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # They only repeat the status.
            problem.solve(solver=cp.HIGHS, warm_start=False, highs_options=options)
    except (cp.SolverError, ValueError):  # CVXPY raises ValueError for HiGHS's status "unknown".
        return "solver error"
    return str(problem.status)
