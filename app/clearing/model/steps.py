"""From published quantities back to columns. A bid's steps are published as one sum per period."""

import numpy as np

from app.clearing.arrays import Floats, Ints, groups, sum_by
from app.clearing.model.book import Book
from app.clearing.model.columns import Trades

_ROUNDING = 1e-13


def fill_steps(book: Book, bid: Ints, period: Ints, quantity: Floats) -> Trades:
    """Fill each bid's best steps first, as every optimum does, and steps at one price pro rata (rule 2).

    What exceeds a bid's capacity lands on its last step, for the certificate to find. A quantity for
    a period in which the bid does not stand is left out.
    """
    given = np.zeros(book.leg_count, dtype=np.bool_)
    given[bid] = True
    columns = book.where(lambda block: given[block.bid, None])
    keys, rows = np.unique(bid * book.horizon + period, return_index=True)
    columns = columns[np.isin(columns.bid * book.horizon + columns.period, keys)]
    key = columns.bid * book.horizon + columns.period
    heads, tier = groups(key, columns.cost)
    offered = sum_by(tier, columns.capacity, len(heads))
    filled = fill_in_order(np.searchsorted(keys, key[heads]), offered, quantity[rows])
    share = np.divide(
        columns.capacity, offered[tier], out=1 / np.bincount(tier)[tier], where=offered[tier] > 0
    )
    return Trades.of(columns, np.where((filled == offered)[tier], columns.capacity, filled[tier] * share))


def fill_in_order(row: Ints, offered: Floats, quantity: Floats) -> Floats:
    """Share each row's quantity among its tiers, in order. `row` names each tier's row, and is sorted."""
    rank = np.arange(len(row)) - np.searchsorted(row, row)
    room = np.where(np.diff(row, append=-1) != 0, np.inf, offered)
    left, dust = quantity.copy(), _ROUNDING * np.abs(quantity)
    filled = np.zeros(len(row))
    for step in range(rank.max(initial=-1) + 1):
        at = np.flatnonzero(rank == step)
        owed, capacity = left[row[at]], offered[at]
        filled[at] = np.where(np.abs(owed - capacity) <= dust[row[at]], capacity, np.minimum(owed, room[at]))
        left[row[at]] = np.where(np.abs(owed - filled[at]) <= dust[row[at]], 0, owed - filled[at])
    return filled
