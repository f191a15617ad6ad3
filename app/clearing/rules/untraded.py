"""Prices where nothing moves. Any that keep every bid there idle will do, but a solver's are the extremes.

An extreme is some rejected bid's own price. Published, it would give that bid away, and tell its
owner that it had missed by nothing. So each such price is moved towards the middle of its range.
"""

import numpy as np

from app.clearing.arrays import Floats, Mask, entry_columns
from app.clearing.model.book import Book
from app.clearing.model.columns import Block, Columns

_SWEEPS = 3
"""Each sweep frees the prices one lane further from the end of a chain of idle lanes."""


def centred(book: Book, prices: Floats, untraded: Mask) -> Floats:
    """Supporting prices that differ from `prices` only at `untraded` points."""
    blocks = [block for block in book.blocks if block.touches(untraded).any()]
    for _ in range(_SWEEPS if blocks else 0):
        fall, rise = _room(blocks, prices, untraded)
        bounded = np.isfinite(fall) & np.isfinite(rise)
        # With bids on one side only there is no middle, and the price goes as near to zero as it may.
        move = np.clip(-prices, -fall, rise)
        move[bounded] = (rise[bounded] - fall[bounded]) / 2
        prices = np.where(untraded, prices + move, prices)
    return prices


def with_dust_idle(book: Book, prices: Floats, untraded: Mask, dust: Columns) -> Floats:
    """Move untraded prices just enough to keep dust offers idle too, as far as the book's columns allow.

    Otherwise an offer of 1e-14 would clear alone, and make its point count as traded.
    """
    matrix = book.matrix(dust)
    gain = (matrix.T @ prices - dust.cost)[entry_columns(matrix)]
    movable = (gain > 0) & untraded[matrix.indices] & (matrix.data != 0)
    if not movable.any():
        return prices
    point, needed = matrix.indices[movable], -gain[movable] / matrix.data[movable]
    down, up = np.zeros((2, len(prices)))
    np.minimum.at(down, point, needed)
    np.maximum.at(up, point, needed)
    fall, rise = _room(book.blocks, prices, (down < 0) | (up > 0))
    moved: Floats = prices + np.clip(down + up, -fall, rise)
    return moved


def _room(blocks: list[Block], prices: Floats, untraded: Mask) -> Floats:
    """How far each price may fall and rise. A column's slack is shared among its untraded points."""
    room = np.full(2 * len(prices), np.inf)
    for block in blocks:
        movable = [
            block.along(untraded, term) & (amount != 0)[:, None] for term, amount in enumerate(block.amount)
        ]
        slack = np.maximum(-block.margin(prices), 0) / np.maximum(sum(movable), 1)
        for term, amount in enumerate(block.amount):
            row, offset = np.nonzero(movable[term] & (block.capacity > 0))
            side = len(prices) * (amount[row] > 0)
            np.minimum.at(
                room, side + block.point[term, row] + offset, slack[row, offset] / np.abs(amount[row])
            )
    return room.reshape(2, -1)
