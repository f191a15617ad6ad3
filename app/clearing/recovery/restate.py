"""The same LP in a form that is easier on floating point. Each function wraps a method's `solve`."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array

from app.clearing.arrays import Floats, Ints, entry_columns, sum_by
from app.clearing.deadline import Deadline
from app.clearing.model.book import Book
from app.clearing.model.columns import Trades
from app.clearing.solving.methods import Solve

_SWEEPS = 20


def tightened(solve: Solve) -> Solve:
    """Cut each capacity down to about what its bid could ever clear.

    A "no limit" of 1e9 times a yield of 1e6 is a flow that a float holds only to 0.1. The new bounds
    are out of reach, so none of them binds and the prices are those of the book itself.
    """

    def solve_tightened(book: Book, deadline: Deadline) -> tuple[Trades, Floats]:
        most = 2 * _most_cleared(book) + 1e-3
        blocks = [replace(b, capacity=np.minimum(b.capacity, most[b.bid, None])) for b in book.blocks]
        trades, prices = solve(replace(book, blocks=blocks), deadline)
        return _in(book, trades, trades.quantity), prices

    return solve_tightened


def scaled(solve: Solve) -> Solve:
    """Count each place and each bid in a unit that brings yields near 1. Powers of 2 lose no digits."""

    def solve_scaled(book: Book, deadline: Deadline) -> tuple[Trades, Floats]:
        place_unit, unit = _units(book)
        point_unit = np.repeat(place_unit, book.horizon)
        terms = book.terms.copy()
        terms.data *= unit[entry_columns(terms)] / point_unit[terms.indices]
        blocks = [
            replace(
                block,
                cost=block.cost * unit[block.bid, None],
                capacity=block.capacity / unit[block.bid, None],
                amount=block.amount * unit[block.bid] / point_unit[block.point],
            )
            for block in book.blocks
        ]
        trades, prices = solve(replace(book, terms=terms, blocks=blocks), deadline)
        return _in(book, trades, trades.quantity * unit[trades.columns.bid]), prices / point_unit

    return solve_scaled


def _in(book: Book, trades: Trades, quantity: Floats) -> Trades:
    """These quantities, on the book's own version of the traded columns."""
    columns = trades.columns
    return Trades.of(book.find(columns.bid, columns.step, columns.period), quantity)


def _most_cleared(book: Book) -> Floats:
    """A bound on each bid's total: it can take from a place no more than all bids give, and vice versa."""
    matrix = _nonzero_terms(book)
    bid, size = entry_columns(matrix), np.abs(matrix.data)
    side = 2 * matrix.indices.astype(np.int64) + (matrix.data > 0)
    most = np.zeros(book.leg_count)
    for block in book.blocks:
        np.add.at(most, block.bid, block.capacity.sum(axis=1))
    for _ in range(_SWEEPS):
        offered = sum_by(side, size * most[bid], 2 * len(book.places))
        np.minimum.at(most, bid, offered[side ^ 1] / size)
    return most


def _units(book: Book) -> tuple[Floats, Floats]:
    """For each place and each bid, by geometric means."""
    matrix = _nonzero_terms(book)
    place, bid, size = matrix.indices.astype(np.int64), entry_columns(matrix), np.log2(np.abs(matrix.data))
    of_bid = np.zeros(book.leg_count)
    for _ in range(_SWEEPS):
        of_place = _mean_by(place, size + of_bid[bid], len(book.places))
        of_bid = _mean_by(bid, of_place[place] - size, book.leg_count)
    return np.exp2(np.round(of_place)), np.exp2(np.round(of_bid))


def _nonzero_terms(book: Book) -> csc_array:
    matrix = book.place_terms.copy()
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def _mean_by(group: Ints, values: Floats, size: int) -> Floats:
    return sum_by(group, values, size) / np.maximum(np.bincount(group, minlength=size), 1)
