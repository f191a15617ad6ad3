"""The free columns that stand for a row's bounds, so that the LP stays  A x = 0,  0 <= x <= capacity.

An allowance gives the private product, up to the row's room to rise. A second column takes it, up to the
room to fall. Between a row's points it is carried both ways without bound, so they have one price.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csc_array

from app.clearing.arrays import Floats, Ints, Mask, groups
from app.clearing.limits.rows import Rows, Use
from app.clearing.model.book import Book
from app.clearing.model.columns import Block, Columns, Trades

_SHARE_BITS = 20


def with_allowances(book: Book) -> Book:
    """The book that is solved."""
    return book if book.rows is None else _with_room(book, book.rows, book.rows.rise, book.rows.fall)


def for_pricing(book: Book, rows: Rows, use: Use) -> tuple[Book, Columns]:
    """A book in which idle columns hold each rent to its sign, and those of them that have r = c.

    Room to rise keeps a rent at or below zero, and room to fall keeps it at or above.
    """
    priced = _with_room(book, rows, np.where(use.at_top, 0.0, 1.0), np.where(use.at_bottom, 0.0, 1.0))
    slack = np.zeros(book.point_count, dtype=np.bool_)
    slack[rows.point] = (~use.at_top & ~use.at_bottom)[rows.row]
    added = priced.blocks[len(book.blocks) :]
    equal = (b.where((b.capacity > 0) & ((len(b.point) == 2) | b.touches(slack))) for b in added)
    return priced, Columns.join(equal)


def of_bids(book: Book, trades: Trades) -> Trades:
    """The trades without the allowances."""
    return Trades.of(trades.columns, trades.quantity * (book.sign[trades.columns.bid] != 0))


def _with_room(book: Book, rows: Rows, rise: Floats, fall: Floats) -> Book:
    first = np.diff(rows.row, prepend=-1) != 0
    owner, here = rows.bid[rows.row], rows.point[None]
    linked: Mask = ~first[1:]
    link = np.stack([rows.point[:-1], rows.point[1:]])[:, linked]
    endless = np.full(link.shape[1], np.inf)
    for arguments in (
        (owner, here, [1.0], _spread(book, rows, rise, first)),
        (owner, here, [-1.0], np.where(first, fall[rows.row], 0)),
        (owner[1:][linked], link, [-1.0, 1.0], endless),
        (owner[1:][linked], link, [1.0, -1.0], endless),
    ):
        book = _with_columns(book, *arguments)
    return book


def _spread(book: Book, rows: Rows, room: Floats, first: Mask) -> Floats:
    """A span's room, shared among its periods, so that sifting's first guess uses it evenly.

    The shares have few binary digits, and so add up to the room exactly.
    """
    count = np.where(book.is_a("limit")[rows.bid], np.bincount(rows.row), 1)
    even = np.where(count > 1, room, 0) / count
    grain = np.ldexp(1.0, np.maximum(np.frexp(even)[1] - _SHARE_BITS, -1000))
    share = np.floor(even / grain) * grain
    shares: Floats = np.where(first, (room - share * (count - 1))[rows.row], share[rows.row])
    return shares


def _with_columns(book: Book, owner: Ints, point: Ints, amounts: list[float], capacity: Floats) -> Book:
    """Add a free column for each entry with a capacity. `point` is (terms, entries). A leg is a place."""
    if not (kept := capacity > 0).any():
        return book
    owner, point, capacity = owner[kept], point[:, kept], capacity[kept]
    place, period = np.divmod(point[0], book.horizon)
    heads, leg = groups(place)
    start = (point - period)[:, heads]
    amount = np.broadcast_to(np.array(amounts)[:, None], start.shape)
    terms = csc_array(
        (amount.T.ravel(), start.T.ravel(), len(amounts) * np.arange(len(heads) + 1)),
        shape=(book.point_count, len(heads)),
    )
    grid = np.zeros((len(heads), book.horizon))
    grid[leg, period] = capacity
    blocks = list(_blocks(book.leg_count, start, amount, grid))
    return book.with_legs(owner[heads], 0, terms, np.full(len(heads), len(amounts) - 1), blocks)


def _blocks(first_leg: int, start: Ints, amount: Floats, capacity: Floats) -> Iterator[Block]:
    """Each leg's row runs from its first period with a capacity to its last."""
    first, end = np.argmax(capacity > 0, axis=1), capacity.shape[1] - np.argmax(capacity[:, ::-1] > 0, axis=1)
    heads, group = groups(first, end)
    for number, head in enumerate(heads):
        legs, length = np.flatnonzero(group == number), int(end[head] - first[head])
        yield Block(
            id=length * np.arange(len(legs)),
            bid=first_leg + legs,
            step=np.zeros_like(legs),
            first=first[legs],
            length=length,
            cost=np.broadcast_to(0.0, (len(legs), length)),
            capacity=capacity[legs, first[head] : end[head]],
            point=start[:, legs] + first[head],
            amount=amount[:, legs],
        )
