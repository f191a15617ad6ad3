"""A report for each product: how much was made, used, moved and stored, and how far its price ranged."""

import numpy as np

from app.clearing.arrays import Floats, Ints, Mask, entry_columns, sum_by
from app.clearing.model.book import Book
from app.clearing.model.columns import Trades
from app.clearing.publishing.result import Prices
from app.market.bids import STREAMS
from app.market.outcome import ProductNode, ProductPeriod, ProductReport


def product_reports(book: Book, trades: Trades, prices: Prices) -> list[ProductReport]:
    """A report lists the periods and nodes in which its product traded."""
    horizon, traded = book.horizon, prices.traded
    place, price = prices.place[traded], prices.price[traded]
    place_product = book.point_product[::horizon]
    slot = place_product[place] * horizon + prices.period[traded]
    slots, *by_period = _ranges(slot, price)
    places, *by_place = _ranges(place, price)
    totals = np.zeros((4, len(book.products) * horizon))
    for part in trades.portions():
        totals += _amounts(book, part)
    amounts = totals[:, slots].tolist()

    periods: list[list[ProductPeriod]] = [[] for _ in book.products]
    for at, low, high, made, used, moved, stored in zip(slots, *by_period, *amounts, strict=True):
        periods[at // horizon].append(
            ProductPeriod(
                period=at % horizon,
                made=made,
                used=used,
                moved=moved,
                stored=stored,
                lowest_price=low,
                highest_price=high,
            )
        )
    nodes: list[list[ProductNode]] = [[] for _ in book.products]
    for at, low, high in zip(places, *by_place, strict=True):
        nodes[place_product[at]].append(
            ProductNode(node=book.places[at][0], lowest_price=low, highest_price=high)
        )
    return [
        ProductReport(
            product=product,
            spread_over_space=max((p.highest_price - p.lowest_price for p in periods[n]), default=0),
            spread_over_time=max((p.highest_price - p.lowest_price for p in nodes[n]), default=0),
            periods=periods[n],
            nodes=nodes[n],
        )
        for n, product in enumerate(book.products)
    ]


def _ranges(key: Ints, price: Floats) -> tuple[list[int], list[float], list[float]]:
    """Each key, with its lowest and its highest price."""
    order = np.argsort(key, kind="stable")
    starts = np.flatnonzero(np.diff(key[order], prepend=-1))
    lowest, highest = (extreme.reduceat(price[order], starts) for extreme in (np.minimum, np.maximum))
    return key[order][starts].tolist(), lowest.tolist(), highest.tolist()


def _amounts(book: Book, trades: Trades) -> list[Floats]:
    """Made, used, moved and stored, by product and period. What moves counts when it sets out.

    What is undone counts as negative.
    """
    matrix = book.matrix(trades.columns)
    column = entry_columns(matrix)
    bid, product = trades.columns.bid[column], book.point_product[matrix.indices]
    slot = product * book.horizon + matrix.indices % book.horizon
    amount = matrix.data * trades.quantity[column]

    sign = book.sign[bid]
    takes, gives = sign * amount < 0, sign * amount > 0

    sent = book.is_a("transport", "storage")[bid] & takes
    cargo = np.full(len(trades.columns), -1)
    cargo[column[sent]] = product[sent]
    changes = product != cargo[column]
    waits = book.stream[bid] == STREAMS.index("transport_temporal")

    def total(which: Mask) -> Floats:
        return sum_by(slot[which], sign[which] * np.abs(amount[which]), len(book.products) * book.horizon)

    return [
        total(changes & gives),
        total(changes & takes),
        total(sent & ~waits),
        total(sent & waits),
    ]
