"""Market rule 4: a price that the allocation leaves free sits in the middle of its range.

Prices support an allocation if r >= c on every column that carries something, and r <= c on every
column that has room left. Most prices are pinned by partly filled columns, where both hold. Only the
rest go into the two LPs that find the lowest and the highest sum over traded points.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array

from app.clearing.arrays import Floats, Ints, Mask, entry_columns
from app.clearing.deadline import Deadline
from app.clearing.errors import SolverError
from app.clearing.model.book import Book
from app.clearing.model.columns import Columns, Trades
from app.clearing.model.graphs import linked
from app.clearing.rules.pinning import open_prices
from app.clearing.rules.untraded import centred
from app.clearing.solving import highs
from app.clearing.solving.highs import Program


def middle_prices(
    book: Book, trades: Trades, supporting: Floats, deadline: Deadline, equal: Columns | None = None
) -> Floats:
    """Given one supporting price vector, the mean of the lowest and the highest.

    `equal` has idle columns that are known to have r = c. Rents move as they must, and count in neither sum.
    """
    traded = (book.flow(trades) > 0) & book.is_public
    free = open_prices(book, trades, equal or Columns.join([]))
    prices = supporting.copy()
    if (free & traded).any():
        program, points = support(book, trades, supporting, free, traded)
        largest = max(np.abs(supporting[points]).max(), np.abs(trades.columns.cost).max())
        prices[points] = middle(program, 2 * largest, deadline)
    return centred(book, prices, free & book.is_public & ~traded) + 0.0  # Adding zero turns -0.0 into 0.0.


def support(book: Book, trades: Trades, prices: Floats, free: Mask, traded: Mask) -> tuple[Program, Ints]:
    """The LP over the free prices that bear on a traded point, with a row per column that they touch."""
    columns = book.where(lambda block: block.touches(free) & (block.capacity > 0))
    matrix = book.matrix(columns)
    unknown = free[matrix.indices]
    point, column = matrix.indices[unknown], entry_columns(matrix)[unknown]
    together = column[1:] == column[:-1]
    group = linked(point[1:][together], point[:-1][together], book.point_count)
    wanted = free & np.isin(group, group[free & traded])
    points, rows = np.flatnonzero(wanted), np.unique(column[wanted[point]])

    columns, matrix = columns[rows], matrix[:, rows]
    quantity = trades.quantity_of(columns)
    break_even = columns.cost - matrix.T @ np.where(wanted, 0, prices)
    # Widening each row to the solver's own prices keeps rounding error from making the LP infeasible.
    now = matrix.T @ np.where(wanted, prices, 0)
    at_least = np.where(quantity > 0, np.minimum(break_even, now), -np.inf)
    at_most = np.where(quantity < columns.capacity, np.maximum(break_even, now), np.inf)
    unbounded = np.full(len(points), np.inf)
    cost = traded[points].astype(np.float64)
    matrix = matrix[points]
    needed = _tightest(matrix, at_least, at_most)
    matrix, at_least, at_most = matrix[:, needed], at_least[needed], at_most[needed]
    return Program(cost, -unbounded, unbounded, matrix.T.tocsc(), at_least, at_most), points


def _tightest(matrix: csc_array, at_least: Floats, at_most: Floats) -> Ints:
    """The columns that say something: of those with one free price, the tightest on each side of it."""
    needed = np.diff(matrix.indptr) > 1
    column = np.flatnonzero(~needed)
    column = column[matrix.data[matrix.indptr[column]] != 0]
    point, amount = matrix.indices[matrix.indptr[column]], matrix.data[matrix.indptr[column]]
    floor, ceiling = np.sort([at_least[column] / amount, at_most[column] / amount], axis=0)
    for bound in (floor, -ceiling):
        best = np.full(matrix.shape[0], -np.inf)
        np.maximum.at(best, point, bound)
        needed[column[(bound == best[point]) & np.isfinite(bound)]] = True
    return np.flatnonzero(needed)


def middle(program: Program, span: float, deadline: Deadline) -> Floats:
    """The mean of the prices of least and of greatest cost. Any that are unbounded are held to ±span."""
    try:
        return _middle(program, deadline)
    except SolverError:
        return _middle(_bounded(program, span, deadline), deadline)


def _middle(program: Program, deadline: Deadline) -> Floats:
    return (_least(program, deadline) + _least(replace(program, cost=-program.cost), deadline)) / 2


def _least(program: Program, deadline: Deadline) -> Floats:
    """The prices of least cost. Where one can rise as another falls, many have the same sum.

    Unequal weights then choose, so that the lowest and the highest are opposite ends and not the same one.
    """
    optimum, matrix = highs.solve(program, deadline), program.matrix
    prices = optimum.values
    # If no row has two terms of one sign, every price is at its own extreme and there is no choice.
    if all(
        np.bincount(matrix.indices[side]).max(initial=0) < 2 for side in (matrix.data > 0, matrix.data < 0)
    ):
        return prices
    weights = program.cost * np.sqrt(np.arange(len(prices)) + 1)
    try:
        return highs.solve(program.face(optimum, weights), deadline).values
    except SolverError:  # Products that trade only as a bundle have unbounded prices.
        return prices


def _bounded(program: Program, span: float, deadline: Deadline) -> Program:
    """Hold to ±span the prices that could otherwise be unbounded.

    Products that only ever trade in a fixed bundle have such prices. Only the bundle's price is paid,
    so no settlement depends on the direction in which they are unbounded.
    """
    directions = replace(
        program,
        lower=np.where(np.isfinite(program.lower), 0, -1.0),
        upper=np.where(np.isfinite(program.upper), 0, 1.0),
        row_lower=np.where(np.isfinite(program.row_lower), 0, -np.inf),
        row_upper=np.where(np.isfinite(program.row_upper), 0, np.inf),
    )
    held = np.zeros(len(program.cost), dtype=np.bool_)
    for cost in (program.cost, -program.cost):
        while True:
            lower, upper = np.where(held, 0.0, [directions.lower, directions.upper])
            ray = highs.solve(replace(directions, cost=cost, lower=lower, upper=upper), deadline).values
            if cost @ ray > -highs.TOLERANCE:
                break
            held |= (ray != 0) & (cost != 0)
    limit = np.where(held, span, np.inf)
    return replace(program, lower=np.maximum(program.lower, -limit), upper=np.minimum(program.upper, limit))
