"""From quantities and prices to what is published. One formula serves all five kinds of bid:

unit revenue r = Aᵀπ      revenue = r x      profit = (r - c) x
"""

from dataclasses import replace

import numpy as np

from app.clearing.arrays import Floats, Ints, groups, sum_by
from app.clearing.lots.decisions import count_changes
from app.clearing.lots.profits import missed_profit, profits
from app.clearing.model.book import Book, ContinuedPositions
from app.clearing.model.columns import Trades
from app.clearing.positions import total
from app.clearing.publishing.result import Allocations, Prices
from app.market.bids import STREAMS
from app.market.outcome import Revenue, Summary

_ROUNDING = 1e-13


def price_table(book: Book, trades: Trades, prices: Floats) -> Prices:
    book = book.public
    points = np.flatnonzero(book.touched)
    place, period = np.divmod(points, book.horizon)
    return Prices(book.places, place, period, prices[points], book.flow(trades)[points] > 0)


def allocation_table(book: Book, trades: Trades, prices: Floats) -> Allocations:
    """The steps of a bid are added up. `bid` counts in the book's own order."""
    columns = trades.columns
    unit_revenue = book.matrix(columns).T @ prices
    margin = unit_revenue - columns.cost
    # A marginal column earns nothing, though r - c may come out a rounding error away from that.
    margin = np.where(trades.quantity < columns.capacity, 0, np.maximum(margin, 0))
    if len(book.decisions):
        # With whole loads, a column that is partly filled can earn, and one in a larger unit can lose.
        unit_revenue = book.matrix(columns).T @ (prices * book.is_public)
        margin = unit_revenue - columns.cost
        margin[np.abs(margin) <= _ROUNDING * np.abs(columns.cost)] = 0
    elif book.rows is not None:
        # A rent moves no money, so it stays in its owner's profit.
        net, unit_revenue = unit_revenue, book.matrix(columns).T @ (prices * book.is_public)
        margin = np.where(net == unit_revenue, margin, unit_revenue - columns.cost)
    bid, sign = book.origin[columns.bid], book.sign[columns.bid]
    heads, row = groups(bid, columns.period)
    quantity = sum_by(row, sign * trades.quantity, len(heads))
    bid, period, paid = bid[heads], columns.period[heads], (sign * unit_revenue)[heads]
    table = Allocations(
        bid=bid,
        period=period,
        quantity=quantity,
        price=np.where(book.is_a("demand")[bid], -1, 1) * paid + 0.0,
        revenue=paid * quantity + 0.0,
        profit=sum_by(row, margin * trades.quantity, len(heads)),
        position=None if book.held is None else total(_held_at(book.held, bid, period), quantity),
    )
    return _with_loads(book, trades, table) if len(book.decisions) else table


def _with_loads(book: Book, trades: Trades, table: Allocations) -> Allocations:
    """Count the lots, and take the fixed costs from the profits. A block's falls in its first row."""
    decisions, change = book.decisions, count_changes(book, trades)
    cell = decisions.cell_of(table.bid, table.period)
    rows = np.flatnonzero(cell >= 0)
    decision, first = np.unique(decisions.decision[cell[rows]], return_index=True)
    row, lots = rows[first], np.full(len(cell), np.nan)
    lots[row] = np.where(decisions.in_lots, change, np.nan)[decision]
    fixed = sum_by(row, (decisions.fixed_cost * change)[decision], len(cell))
    profit = np.where(np.abs(table.profit - fixed) <= _ROUNDING * np.abs(fixed), 0, table.profit - fixed)
    return replace(table, profit=profit, lots=lots)


def _held_at(held: ContinuedPositions, bid: Ints, period: Ints) -> Floats:
    """The position that each of these bids had in its period."""
    heads, row = groups(np.r_[bid, held.bid], np.r_[period, held.period])
    return sum_by(row[len(bid) :], held.quantity, len(heads))[row[: len(bid)]]


def summary(book: Book, trades: Trades, allocations: Allocations) -> Summary:
    streams = sum_by(book.stream[allocations.bid], allocations.revenue, len(STREAMS))
    return Summary(
        surplus=0.0 - float(np.sum(trades.columns.cost * trades.quantity)),
        revenue=Revenue(**dict(zip(STREAMS, streams.tolist(), strict=True))),
        bids=len(book.bids),
        columns=sum(block.cost.size for block in book.blocks if book.sign[block.bid[0]] > 0),
    )


def with_proof(
    totals: Summary, book: Book, trades: Trades, prices: Floats, bound: float, unpriced_surplus: float
) -> Summary:
    """The summary of a book with whole loads. `bound` and `unpriced_surplus` are the search's."""
    if not len(book.decisions):
        return totals
    surplus = totals.surplus - float(np.sum(book.decisions.fixed_cost * count_changes(book, trades)))
    noise = float(profits(book, trades, prices).tolerance.sum())
    missed, forgone = float(missed_profit(book, trades, prices).sum()), unpriced_surplus - surplus
    missed, forgone = (0.0 if amount <= noise / 100 else amount for amount in (missed, forgone))
    bound = min(max(bound, surplus + forgone), surplus + missed)
    proof = {"missed_profit": missed, "surplus_bound": bound, "forgone_surplus": min(forgone, missed)}
    return totals.model_copy(update={"surplus": surplus + 0.0} | proof)
