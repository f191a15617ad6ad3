"""From quantities and prices to what is published. One formula serves all five kinds of bid:

unit revenue r = Aᵀπ      revenue = r x      profit = (r - c) x
"""

import numpy as np

from app.clearing.arrays import Floats, Ints, groups, sum_by
from app.clearing.model.book import Book, ContinuedPositions
from app.clearing.model.columns import Trades
from app.clearing.positions import total
from app.clearing.publishing.result import Allocations, Prices
from app.market.bids import STREAMS
from app.market.outcome import Revenue, Summary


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
    if book.rows is not None:
        # A rent moves no money, so it stays in its owner's profit.
        net, unit_revenue = unit_revenue, book.matrix(columns).T @ (prices * book.is_public)
        margin = np.where(net == unit_revenue, margin, unit_revenue - columns.cost)
    bid, sign = book.origin[columns.bid], book.sign[columns.bid]
    heads, row = groups(bid, columns.period)
    quantity = sum_by(row, sign * trades.quantity, len(heads))
    bid, period, paid = bid[heads], columns.period[heads], (sign * unit_revenue)[heads]
    return Allocations(
        bid=bid,
        period=period,
        quantity=quantity,
        price=np.where(book.is_a("demand")[bid], -1, 1) * paid + 0.0,
        revenue=paid * quantity + 0.0,
        profit=sum_by(row, margin * trades.quantity, len(heads)),
        position=None if book.held is None else total(_held_at(book.held, bid, period), quantity),
    )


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
