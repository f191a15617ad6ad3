"""Prices and rents for a book with limits. The public prices come first, and the rents make way for them."""

from dataclasses import replace

import numpy as np

from app.clearing.arrays import Floats, Mask
from app.clearing.deadline import Deadline
from app.clearing.limits.allowances import for_pricing
from app.clearing.limits.rows import Rows
from app.clearing.model.book import Book
from app.clearing.model.columns import Trades
from app.clearing.rules.pinning import open_rents
from app.clearing.rules.pricing import middle_prices, support
from app.clearing.solving import highs


def prices_and_rents(
    book: Book, rows: Rows, trades: Trades, supporting: Floats, deadline: Deadline
) -> Floats:
    """The middle prices, and the least rents that support them: what one more unit of room would earn."""
    use = rows.use(book.matrix(trades.columns), trades.quantity)
    priced, equal = for_pricing(book, rows, use)
    prices = middle_prices(priced, trades, supporting, deadline, equal)
    free: Mask = open_rents(priced, trades, equal)
    if free.any():
        program, points = support(priced, trades, prices, free, free)
        sign = rows.priced(prices, 1.0 * use.at_top - use.at_bottom)[points]
        prices[points] = highs.solve(replace(program, cost=sign), deadline).values
    lowest, highest = np.where(use.at_bottom, -np.inf, 0), np.where(use.at_top, np.inf, 0)
    return rows.priced(prices, np.clip(prices[rows.head], lowest, highest) + 0.0)
