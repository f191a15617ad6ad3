"""What members earn at some prices, and what they miss: the proof of a result with whole loads.

At any prices, an allocation's surplus is the sum of its members' profits. No member can earn more than it
could with its counts relaxed to fractions. So no allocation exceeds ours by more than the missed profit.

Limits and ramps enter through their rents: whatever a member chooses within them earns at most what its
bids could each earn net of the rents, plus the rents on its room (Lagrangian duality).
"""

from typing import NamedTuple

import numpy as np

from app.clearing.arrays import Floats, Ints, groups, sum_by
from app.clearing.checking.checks import LEAST_PRICE, RELATIVE
from app.clearing.lots.decisions import cells_of, count_changes
from app.clearing.model.book import Book
from app.clearing.model.columns import Trades
from app.clearing.model.steps import fill_in_order


def units_of(book: Book, bid: Ints, period: Ints) -> Ints:
    """A label for the unit of each bid in a period. A unit is what must not lose.

    It is a bid in a period, a whole block, or all of a member's bids that use limits or ramps.
    """
    decisions = book.decisions
    arrays, cell = book.bids.arrays, decisions.cell_of(bid, period)
    period = np.where(cell >= 0, decisions.period[decisions.first_cell[decisions.decision[cell]]], period)
    limited = np.bincount(arrays.terms.bid[arrays.terms.private], minlength=len(book.bids)) > 0
    return np.where(limited[bid], -1 - book.member[bid], bid * book.horizon + period)


class Profits(NamedTuple):
    """Of each traded column, and then of each decision."""

    bid: Ints
    period: Ints
    profit: Floats
    tolerance: Floats


def profits(book: Book, trades: Trades, prices: Floats) -> Profits:
    """At the public prices. A decision's is its fixed cost, for the change in its count."""
    decisions = book.decisions
    columns, matrix, public = trades.columns, book.matrix(trades.columns), prices * book.is_public
    size = abs(matrix).T @ np.abs(public) + np.abs(columns.cost)
    fixed = decisions.fixed_cost * count_changes(book, trades)
    return Profits(
        np.r_[book.origin[columns.bid], decisions.bid[decisions.first_cell]],
        np.r_[columns.period, decisions.period[decisions.first_cell]],
        np.r_[(matrix.T @ public - columns.cost) * trades.quantity, -fixed],
        np.r_[(LEAST_PRICE + RELATIVE * size) * np.abs(trades.quantity), RELATIVE * np.abs(fixed)],
    )


def missed_profit(book: Book, trades: Trades, prices: Floats) -> Floats:
    """By member. `prices` has the rents at the private points."""
    decisions = book.decisions
    members, earned = int(book.member.max()) + 1, profits(book, trades, prices)
    missed = sum_by(book.member[decisions.bid[decisions.first_cell]], best_gains(book, prices), members)
    missed -= sum_by(book.member[earned.bid], earned.profit, members)
    divisible = ~book.is_indivisible
    for block in book.blocks:
        margin = block.margin(prices)
        if (gaining := (margin > LEAST_PRICE) & divisible[block.bid, None]).any():
            gaining &= margin > LEAST_PRICE + RELATIVE * sum(map(np.abs, block.revenues(prices)))
            gain = np.where(gaining, margin * block.capacity, 0).sum(axis=1)
            missed += sum_by(book.member[book.origin[block.bid]], gain, members)
    if (rows := book.rows) is not None:
        rent = prices[rows.head]
        room = np.select([rent > 0, rent < 0], [rows.rise, rows.fall], 0)
        missed += sum_by(book.member[rows.bid], np.abs(rent) * room, members)
    return missed


def best_gains(book: Book, prices: Floats, *, whole: bool = False) -> Floats:
    """By decision, the most that a change could earn net of rents: in fractions, or if `whole` in counts."""
    decisions = book.decisions
    columns = book.where(lambda block: book.is_indivisible[block.bid, None] & (block.capacity > 0))
    matrix, sign, cell = book.matrix(columns), book.sign[columns.bid], cells_of(book, columns)
    # A step's "more" and "less" columns have one cost, and together its capacity. Steps are in merit order.
    heads, step = groups(cell, sign * columns.cost)
    capacity, held = (sum_by(step, columns.capacity * only, len(heads)) for only in (1, sign < 0))
    margin = (sign * (matrix.T @ prices - columns.cost))[heads]
    noise = LEAST_PRICE + RELATIVE * (abs(matrix).T @ np.abs(prices))[heads]
    cell = cell[heads]
    decision, count = decisions.decision[cell], len(decisions)
    per_count = decisions.fixed_cost - decisions.terms.T @ prices

    def filled(quantity: Floats) -> Floats:
        return np.minimum(fill_in_order(cell, capacity, quantity), capacity)

    def worth(counts: Floats, minimum: Floats) -> Floats:
        """Of the best position that has these counts."""
        least, most = (filled(counts[decisions.decision] * each) for each in (minimum, decisions.size))
        gain = sum_by(decision, margin * np.where(margin > noise, most, least), count)
        gain -= per_count * counts
        return gain

    # A fraction of a lot costs that fraction of the fixed cost, so a step pays if it covers its share.
    lot, reach = (
        np.where(decisions.size > 0, decisions.size, 1),
        filled(decisions.most[decisions.decision] * decisions.size),
    )
    net = margin - per_count[decision] / lot[cell]
    paying = sum_by(decision, np.where(net > noise, reach, 0), count) / lot[decisions.first_cell]
    if whole:
        choices = (np.where(decisions.in_lots, near(paying), 1) for near in (np.floor, np.ceil))
        best = np.maximum(*(worth(np.minimum(n, decisions.most), decisions.minimum) for n in choices))
    else:
        in_fractions = sum_by(decision, np.where(net > noise, net * reach, 0), count)
        best = np.where(decisions.in_lots, in_fractions, worth(decisions.most, decisions.relaxed_minimum))
    now = sum_by(decision, margin * held, count) - per_count * decisions.before
    return np.where(decisions.stands, 0, np.maximum(np.maximum(best, 0) - now, 0))
