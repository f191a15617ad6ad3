"""From bids to the book that is cleared: their own columns, restated as changes if there are positions."""

from collections.abc import Callable, Sequence

from app.clearing.book import Book
from app.clearing.changes import book_of_changes
from app.clearing.positions import Positions
from app.market.bids import Bid

Build = Callable[[Sequence[Bid]], Book]


def build(bids: Sequence[Bid], horizon: int, positions: Positions | None = None) -> Book:
    book = Book.of(bids, horizon)
    return book if positions is None else book_of_changes(book, positions)
