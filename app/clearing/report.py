"""From quantities and prices to what is published. One formula serves all five kinds of bid:

unit revenue r = Aᵀπ      revenue = r x      profit = (r - c) x
"""

import numpy as np

from app.clearing.arrays import Floats, groups, sum_by
from app.clearing.book import Book, Held
from app.clearing.columns import Columns, Trades
from app.clearing.positions import total
from app.clearing.result import Allocations, Prices
from app.market.bids import STREAMS
from app.market.outcome import Revenue, Summary


def price_table(book: Book, trades: Trades, prices: Floats) -> Prices:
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
    held, count, sign = _standing(book), len(columns), book.sign[columns.bid]
    bid, period = np.r_[book.origin[columns.bid], held.bid], np.r_[columns.period, held.period]
    heads, row = groups(bid, period)
    quantity = sum_by(row[:count], sign * trades.quantity, len(heads))
    # An unchanged position may be at an untraded point, whose figure is not for every reader.
    paid = np.r_[sign * unit_revenue, np.zeros(len(held.bid))][heads]
    before = sum_by(row[count:], held.quantity, len(heads))
    return Allocations(
        bid=bid[heads],
        period=period[heads],
        quantity=quantity,
        price=np.where(book.is_a("demand")[bid[heads]], -1, 1) * paid + 0.0,
        revenue=paid * quantity + 0.0,
        profit=sum_by(row[:count], margin * trades.quantity, len(heads)),
        position=None if book.held is None else total(before, quantity),
    )


def _standing(book: Book) -> Held:
    """The positions in periods in which their bids stand, which are those that a leg can undo."""
    if book.held is None:
        return Held(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
    undoing = Columns.join(
        block.where(block.capacity > 0) for block in book.blocks if book.sign[block.bid[0]] < 0
    )
    bid, period, quantity = book.held
    inside = (period >= 0) & (period < book.horizon)
    stands = inside & np.isin(
        bid * book.horizon + period, book.origin[undoing.bid] * book.horizon + undoing.period
    )
    return Held(bid[stands], period[stands], quantity[stands])


def summary(book: Book, trades: Trades, allocations: Allocations) -> Summary:
    streams = sum_by(book.stream[allocations.bid], allocations.revenue, len(STREAMS))
    return Summary(
        surplus=0.0 - float(np.sum(trades.columns.cost * trades.quantity)),
        revenue=Revenue(**dict(zip(STREAMS, streams.tolist(), strict=True))),
        bids=len(book.bids),
        columns=sum(block.cost.size for block in book.blocks if book.sign[block.bid[0]] > 0),
    )
