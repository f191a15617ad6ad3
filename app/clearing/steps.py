"""From published quantities back to columns. A bid's steps are published as one sum per period."""

import numpy as np

from app.clearing.arrays import Floats, Ints
from app.clearing.book import Book
from app.clearing.columns import Trades

_ROUNDING = 1e-13


def fill_steps(book: Book, bid: Ints, period: Ints, quantity: Floats) -> Trades:
    """Fill each bid's best steps first, as every optimum does.

    What exceeds a bid's capacity lands on its last step, for the certificate to find. A quantity for
    a period in which the bid does not stand is left out.
    """
    given = np.zeros(len(book.bids), dtype=np.bool_)
    given[bid] = True
    columns = book.where(lambda block: given[block.bid, None])
    keys, rows = np.unique(bid * book.horizon + period, return_index=True)
    key = columns.bid * book.horizon + columns.period
    order = np.lexsort((columns.cost, key))
    order = order[np.isin(key[order], keys)]
    columns, key = columns[order], key[order]

    row = np.searchsorted(keys, key)
    rank = np.arange(len(key)) - np.searchsorted(key, key)
    room = np.where(np.diff(key, append=-1) != 0, np.inf, columns.capacity)
    left = quantity[rows]
    dust = _ROUNDING * np.abs(left)
    filled = np.zeros(len(columns))
    for step in range(rank.max(initial=-1) + 1):
        at = np.flatnonzero(rank == step)
        owed, capacity = left[row[at]], columns.capacity[at]
        filled[at] = np.where(np.abs(owed - capacity) <= dust[row[at]], capacity, np.minimum(owed, room[at]))
        left[row[at]] = np.where(np.abs(owed - filled[at]) <= dust[row[at]], 0, owed - filled[at])
    return Trades.of(columns, filled)
