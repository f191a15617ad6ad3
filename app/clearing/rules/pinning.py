"""Which prices the allocation leaves no choice about, because they follow from r = c on some columns."""

import numpy as np
from scipy.sparse import csc_array, diags_array, eye_array
from scipy.sparse.linalg import norm, splu

from app.clearing.arrays import Mask, entry_columns, used_rows
from app.clearing.model.book import Book
from app.clearing.model.changes import two_way
from app.clearing.model.columns import Columns, Trades
from app.clearing.model.graphs import linked

_FEW_POINTS = 1000
"""Up to here, the pricing LPs are quick even if they hold prices that are in fact pinned."""


def open_prices(book: Book, trades: Trades, equal: Columns) -> Mask:
    """The points whose price may be free. `equal` has further columns with r = c."""
    marginal = book.matrix(Columns.join([_partly_filled(trades), two_way(book, trades), equal]))
    free = book.touched & ~_pinned(marginal)
    if free.sum() > _FEW_POINTS:
        points = np.flatnonzero(free)
        free[points[_pinned_jointly(marginal[points])]] = False
    return free


def open_rents(book: Book, trades: Trades, equal: Columns) -> Mask:
    """The private points whose rent does not follow from the prices of traded points alone."""
    unchanged = two_way(book, trades)
    untraded = book.is_public & (book.flow(trades) == 0)
    unchanged = unchanged[abs(book.matrix(unchanged)).T @ untraded == 0]
    marginal = book.matrix(Columns.join([_partly_filled(trades), unchanged, equal]))
    marginal.data = marginal.data * ~book.is_public[marginal.indices]
    return ~book.is_public & ~_pinned(marginal)


def _partly_filled(trades: Trades) -> Columns:
    return trades.columns[trades.quantity < trades.columns.capacity]


def _pinned(marginal: csc_array) -> Mask:
    """The points whose price follows from r = c on the partly filled columns.

    A column with one unknown price pins it, and one with two ties them together.
    """
    size = marginal.shape[0]
    real = marginal.data != 0
    point, column = marginal.indices[real], entry_columns(marginal)[real]
    pinned = np.zeros(size, dtype=np.bool_)
    while True:
        unknowns = np.bincount(column)[column]
        if not (unknowns == 1).any():
            return pinned
        pairs = point[unknowns == 2].reshape(-1, 2)
        group = linked(pairs[:, 0], pairs[:, 1], size)
        pinned |= np.isin(group, group[point[unknowns == 1]])
        point, column = point[~pinned[point]], column[~pinned[point]]


def _pinned_jointly(marginal: csc_array) -> Mask:
    """The points that only several columns together pin, as plants do, and lanes that share a rent.

    A price is pinned if it is 0 in every direction d with Aᵀd = 0. Inverse iteration finds two at random.
    """
    pinned = np.zeros(marginal.shape[0], dtype=np.bool_)
    marginal.eliminate_zeros()
    points, matrix = used_rows(marginal[:, np.flatnonzero(np.diff(marginal.indptr))])
    if len(points):
        matrix = (diags_array(1 / norm(matrix, axis=1)) @ matrix).tocsc()
        shift = 1e-11
        factors = splu(
            (matrix @ matrix.T + shift * eye_array(len(points))).tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )
        direction = np.random.default_rng(0).normal(size=(len(points), 2))
        for _ in range(6):
            direction = shift * factors.solve(direction)
        pinned[points] = np.abs(direction).max(axis=1) < 1e-12
    return pinned
