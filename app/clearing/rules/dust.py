"""Market rule 5: an amount within the solver's tolerance is zero, and never sets a price."""

from dataclasses import replace

import numpy as np

from app.clearing.arrays import Floats, entry_columns
from app.clearing.model.book import Book
from app.clearing.model.columns import Columns, Trades
from app.clearing.solving.highs import TOLERANCE

ROUNDING = 1e-15
"""A few units in the last place of a float."""

_MOST_AT_A_POINT = 10
"""Dust offers that add up to this many times the noise at a point are no longer dust."""


def snapped(book: Book, trades: Trades) -> Trades:
    """The trades, with each quantity that is only dust away from a bound put at that bound."""
    columns = trades.columns
    quantity = np.clip(trades.quantity, 0, columns.capacity)
    bound = np.where(quantity > columns.capacity / 2, columns.capacity, 0)
    near = np.abs(quantity - bound) * _weight(book, columns, _noise(book, trades)) < 1
    return Trades.of(columns, np.where(near, bound, quantity))


def offers(book: Book, trades: Trades | None = None) -> Columns:
    """The columns whose whole capacity is dust: in itself, or beside these trades."""
    noise = np.full(book.point_count, TOLERANCE) if trades is None else _noise(book, trades)
    # A bid's largest term is 1 unless its terms cancel, so dust has less capacity than the noise.
    most = noise.max(initial=0)
    small = Columns.join(
        block.where((block.capacity > 0) & (block.capacity < most))
        for block in book.blocks
        if book.sign[block.bid[0]] and block.capacity.min() < most
    )
    small = small[small.capacity * _weight(book, small, noise) < 1]
    matrix = abs(book.matrix(small))
    crowded = matrix @ small.capacity > _MOST_AT_A_POINT * noise
    return small[matrix.T @ crowded == 0]


def without(book: Book, dust: Columns) -> Book:
    """The book with no capacity in these columns."""
    emptied = replace(dust, capacity=np.zeros(len(dust)))
    return (
        replace(book, blocks=[b.with_values("capacity", emptied) for b in book.blocks]) if len(dust) else book
    )


def filled(book: Book, trades: Trades, prices: Floats, dust: Columns) -> Trades:
    """The trades, and each dust offer that gains at these prices: the certificate wants it full."""
    gaining = dust[book.matrix(dust).T @ prices - dust.cost > TOLERANCE]
    return trades.updated(gaining, gaining.capacity) if len(gaining) else trades


def _noise(book: Book, trades: Trades) -> Floats:
    """By point. Rounding error travels along lanes, so it is measured by the product's largest flow."""
    return TOLERANCE + ROUNDING * book.product_peak(book.flow(trades))


def _weight(book: Book, columns: Columns, noise: Floats) -> Floats:
    """How many times the noise one unit of each column is, at the point where that is most."""
    matrix = book.matrix(columns)
    weight = np.zeros(len(columns))
    np.maximum.at(weight, entry_columns(matrix), np.abs(matrix.data) / noise[matrix.indices])
    return weight
