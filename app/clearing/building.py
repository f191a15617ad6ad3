"""From bids to the book that is cleared: their columns, as changes to any positions, under their limits."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from app.clearing.book import Book
from app.clearing.changes import book_of_changes
from app.clearing.limits.room import SpanOffsets, rows_of
from app.clearing.positions import Positions
from app.market.bids import Bid
from app.market.limits import missing_limits
from app.market.scenario import Scenario

Build = Callable[[Sequence[Bid]], Book]


def chosen(bids: Sequence[Bid], horizon: int, scenario: Scenario | None) -> tuple[dict[int, Bid], list[str]]:
    """The bids to clear, by their index in `bids`, and warnings about the choice.

    A bid whose limit was excluded is left out too, so that no member is cleared past its limit.
    """
    kept, warnings = (scenario or Scenario()).apply(bids, horizon)
    numbers, listed = list(kept), list(kept.values())
    lacking = set()
    for index, name in missing_limits(listed):
        kept.pop(numbers[index], None)
        lacking.add((str(listed[index].stakeholder), name))
    return kept, warnings + [
        f"The limit {name!r} of {owner!r} is not in the run, so the bids that use it are left out."
        for owner, name in sorted(lacking)
    ]


def build(
    bids: Sequence[Bid],
    horizon: int,
    positions: Positions | None = None,
    span_offsets: SpanOffsets | None = None,
) -> Book:
    book = Book.of(bids, horizon)
    if book.private_places:
        book = replace(book, rows=rows_of(book, positions, span_offsets or {}))
    return book if positions is None else book_of_changes(book, positions)
