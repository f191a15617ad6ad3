"""Where a product is worth nothing or less, the market can use losses to dispose of it."""

import numpy as np
from scipy.sparse import csc_array

from app.clearing.arrays import Floats, Ints, Mask, entry_columns, groups, sum_by
from app.clearing.model import graphs
from app.clearing.model.book import Book
from app.clearing.model.columns import Trades
from app.market.bids import StorageBid, TransportBid

_ZERO_PRICE = 1e-9
_LEAST_LOSS = 1e-9
"""As a share of what goes round a loop. Less is rounding error."""


def destruction_warnings(book: Book, trades: Trades, prices: Floats) -> list[str]:
    if not np.any((prices <= _ZERO_PRICE) & book.touched):
        return []
    trades = Trades.of(trades.columns, trades.quantity * (book.sign[trades.columns.bid] > 0))
    columns, matrix = trades.columns, book.matrix(trades.columns)
    delivery = _lossy_delivery(book, columns.bid)
    lossy = delivery >= 0
    looping = _on_losing_loop(book, trades, matrix, prices) & (lossy | book.is_a("technology")[columns.bid])
    paid, wasteful = np.zeros((2, len(columns)), dtype=np.bool_)
    end = np.where(lossy, delivery + columns.period, 0)
    if (lossy & (prices[end] <= _ZERO_PRICE)).any():
        # A battery may charge at a negative price. What it delivers goes on to fetch a positive one.
        lossy &= ~graphs.downstream(-matrix, prices > _ZERO_PRICE)[end] & ~looping
        paid = lossy & (prices[end] < -_ZERO_PRICE)
        wasteful = lossy & ~paid & _on_parallel_routes(book, trades, matrix)

    warnings = []
    for found, what in (
        (looping, "sends {!r} round a loop that loses some of it in {}: it destroys product."),
        (paid, "delivers {!r} at a negative price in {}: it destroys product for pay."),
        (
            wasteful,
            "shares {!r} with another route so as to lose what nobody takes in {}: it destroys product.",
        ),
    ):
        for number, count in zip(*np.unique(columns.bid[found], return_counts=True), strict=True):
            bid = book.bids.bid(number)
            kind = "Technology" if bid.kind == "technology" else f"Lossy {bid.kind}"
            does = what.format(bid.product, f"{count} period{'s' * int(count > 1)}")
            warnings.append(f"{kind} bid {bid.id!r} of {bid.stakeholder!r} {does}")
    return warnings


def _lossy_delivery(book: Book, bids: Ints) -> Ints:
    """Where each of these bids delivers from period 0, or -1 if it is no lossy lane or store."""
    point = np.full(len(book.bids), -1)
    carriers = book.is_a("transport", "storage") & (np.bincount(bids, minlength=book.leg_count) > 0)
    for number in np.flatnonzero(carriers).tolist():
        bid = book.bids[number]
        if isinstance(bid, TransportBid | StorageBid) and bid.efficiency < 1:
            point[number] = book.first_point[bid.delivered.node, bid.product] + bid.delivered.delay
    return point[bids]


def _on_losing_loop(book: Book, trades: Trades, matrix: csc_array, prices: Floats) -> Mask:
    """The columns of loops that have no positive price, and that use up more of a product than they make."""
    points = np.flatnonzero(prices <= _ZERO_PRICE)
    matrix = matrix[points]
    of_point, of_column = graphs.loops(matrix)
    column = entry_columns(matrix)
    loop = of_column[column]
    inside = (loop >= 0) & (loop == of_point[matrix.indices])
    loop, amount = loop[inside], (matrix.data * trades.quantity[column])[inside]
    heads, group = groups(loop, book.point_product[points[matrix.indices[inside]]])
    net, gross = (sum_by(group, values, len(heads)) for values in (amount, np.abs(amount)))
    return np.isin(of_column, loop[heads[net < -_LEAST_LOSS * gross]])


def _on_parallel_routes(book: Book, trades: Trades, matrix: csc_array) -> Mask:
    """The partly filled lanes and stores that form two routes between the same points.

    If their losses differ, they hold a price at exactly zero with no marginal buyer or seller: the market
    splits the flow between them so as to lose just what nobody will take.
    """
    columns = trades.columns
    marginal = np.flatnonzero(trades.quantity < columns.capacity)
    of_point, of_column = graphs.parts(matrix[:, marginal])
    size = book.point_count + len(marginal)
    carries = book.is_a("transport", "storage")[columns.bid[marginal]]
    # Routes that join n points with n columns or more cannot all be needed to join them.
    redundant = np.bincount(of_column, minlength=size) >= np.bincount(of_point, minlength=size)
    redundant[of_column[~carries]] = False
    found = np.zeros(len(columns), dtype=np.bool_)
    found[marginal] = redundant[of_column]
    return found
