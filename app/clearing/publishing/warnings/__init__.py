"""What the operator should know of a result that is nevertheless correct.

destruction   bids that are paid, or used, to make product vanish
left_out      with whole loads, trades and bids in the money that were not taken
reach         bids that no other bid can reach
"""

from app.clearing.arrays import Floats
from app.clearing.model.book import Book
from app.clearing.model.columns import Trades
from app.clearing.publishing.warnings.destruction import destruction_warnings
from app.clearing.publishing.warnings.reach import reach_warnings

_MOST_OF_A_KIND = 20


def warnings_of(book: Book, trades: Trades, prices: Floats) -> list[str]:
    warnings = []
    for found in (destruction_warnings(book, trades, prices), reach_warnings(book, trades)):
        warnings += found[:_MOST_OF_A_KIND]
        if (more := len(found) - _MOST_OF_A_KIND) > 0:
            warnings.append(f"The same holds for {more} more.")
    return warnings
