"""What whole loads and one price for each point cost: surplus that has no prices, and bids left out."""

import numpy as np

from app.clearing.arrays import Floats
from app.clearing.lots.decisions import count_changes
from app.clearing.lots.profits import best_gains
from app.clearing.model.book import Book
from app.clearing.model.columns import Trades
from app.market.outcome import Summary

_LEAST_MONEY = 0.005


def left_out_warnings(book: Book, trades: Trades, prices: Floats, summary: Summary) -> list[str]:
    if not len(decisions := book.decisions):
        return []
    warnings = []
    if (forgone := summary.forgone_surplus or 0) >= _LEAST_MONEY:
        warnings.append(
            f"Other trades would have added {forgone:,.2f} to the surplus. They were not made, "
            "as at any prices for them some bid would have lost."
        )
    gain = np.where(count_changes(book, trades) == 0, best_gains(book, prices, whole=True), 0)
    if count := int(np.sum((gain := np.where(decisions.before == 0, gain, 0)) >= _LEAST_MONEY)):
        cell = decisions.first_cell[gain.argmax()]
        bid, more = (
            book.bids[decisions.bid[cell]],
            f" So were {count - 1:,} more loads or blocks." * (count > 1),
        )
        warnings.append(
            f"Bid {bid.id!r} of {bid.stakeholder!r} was left out in period {decisions.period[cell]}, "
            f"though it would have earned {gain.max():,.2f} at the prices.{more}"
        )
    return warnings
