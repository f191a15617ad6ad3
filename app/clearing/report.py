"""From quantities and prices to what is published. One formula serves all five kinds of bid:

unit revenue r = Aᵀπ      revenue = r x      profit = (r - c) x
"""

import numpy as np

from app.clearing.arrays import Floats, groups, sum_by
from app.clearing.book import Book
from app.clearing.columns import Trades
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
    heads, row = groups(columns.bid, columns.period)
    bid = columns.bid[heads]
    quantity = sum_by(row, trades.quantity, len(heads))
    return Allocations(
        bid=bid,
        period=columns.period[heads],
        quantity=quantity,
        price=np.where(book.is_a("demand")[bid], -1, 1) * unit_revenue[heads] + 0.0,
        revenue=unit_revenue[heads] * quantity + 0.0,
        profit=sum_by(row, margin * trades.quantity, len(heads)),
    )


def summary(book: Book, trades: Trades, allocations: Allocations) -> Summary:
    streams = sum_by(book.stream[allocations.bid], allocations.revenue, len(STREAMS))
    return Summary(
        surplus=0.0 - float(np.sum(trades.columns.cost * trades.quantity)),
        revenue=Revenue(**dict(zip(STREAMS, streams.tolist(), strict=True))),
        bids=len(book.bids),
        columns=book.column_count,
    )
