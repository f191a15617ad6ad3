"""From bids to the book that is cleared: their columns, as changes to any positions, under their limits."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.clearing.arrays import Ints
from app.clearing.limits.room import SpanOffsets, rows_of
from app.clearing.model.book import Book
from app.clearing.model.changes import with_positions
from app.clearing.model.compiled import Compiled
from app.clearing.positions import Positions
from app.market.entries import Clearable
from app.market.limits import missing_limits
from app.market.scenario import ChangedBids, Scenario
from app.market.spans import Calendar

Build = Callable[[Sequence[Clearable]], Book]


class Chosen(NamedTuple):
    bids: Compiled
    given_at: Ints
    """The index of each among the bids that were given."""
    warnings: list[str]
    changed: ChangedBids | None


def chosen(bids: Sequence[Clearable], horizon: int, scenario: Scenario | None) -> Chosen:
    """The bids to clear.

    A bid whose limit was excluded is left out too, so that no member is cleared past its limit.
    """
    given_at, warnings, changed = np.arange(len(bids)), list[str](), None
    if scenario:
        left, warnings, changed = scenario.applied(bids, horizon)
        given_at, bids = given_at[list(left)], list(left.values())
    compiled = Compiled.of(bids)
    limited = compiled.with_private_terms()
    missing = [(limited[n], name) for n, _, name in missing_limits(compiled.only(limited))]
    kept = np.delete(np.arange(len(bids)), [n for n, _ in missing])
    lacking = {(str(bids[n].stakeholder), name) for n, name in missing}
    warnings += [
        f"The limit {name!r} of {owner!r} is not in the run, so the bids that use it are left out."
        for owner, name in sorted(lacking)
    ]
    return Chosen(compiled.only(kept.tolist()), given_at[kept], warnings, changed)


def build(
    bids: Sequence[Clearable],
    horizon: int,
    positions: Positions | None = None,
    span_offsets: SpanOffsets | None = None,
    calendar: Calendar | None = None,
) -> Book:
    book = Book.of(bids, horizon)
    if book.private_places:
        book = replace(book, rows=rows_of(book, positions, span_offsets or {}, calendar))
    return with_positions(book, positions)
