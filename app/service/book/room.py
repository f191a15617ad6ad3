"""The limits on a book's size, and on each member's share of it."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from functools import cache, partial
from operator import attrgetter
from typing import NamedTuple

from sqlalchemy import Connection

from app.clearing.memory import MEGABYTE, megabytes
from app.service.errors import TooLargeError
from app.settings import Settings
from app.store import auctions, book
from app.store.book import Change
from app.store.records import AuctionRecord

_SIZE_BANDS = 3
"""To decide if a member's bids fit, the others' share of the book is rounded down to thirds of its limit."""


def check_room(
    connection: Connection,
    auction: AuctionRecord,
    changes: Sequence[Change],
    settings: Settings,
    member: str | None = None,
) -> None:
    """`member` is who asks, unless that is the operator."""
    others = cache(partial(_cleared_with, connection, auction))
    for size in _sizes(settings):
        _check_room(connection, auction, others, changes, size, member)


class _Size(NamedTuple):
    """One measure of a book, with its limits."""

    counter: str
    per_member: int
    per_auction: int
    spelled: Callable[[int], str]


def _sizes(settings: Settings) -> list[_Size]:
    return [
        _Size(
            "column_count",
            settings.max_columns_per_member,
            settings.max_columns_per_auction,
            "{:,} columns".format,
        ),
        _Size(
            "decision_count",
            settings.max_counts_per_member,
            settings.max_counts_per_auction,
            "{:,} counts of whole loads".format,
        ),
        _Size(
            "memory_bytes",
            MEGABYTE * settings.max_megabytes_per_member,
            MEGABYTE * settings.max_megabytes_per_auction,
            lambda size: f"{megabytes(size)} of estimated solver memory",
        ),
    ]


def _cleared_with(connection: Connection, auction: AuctionRecord) -> list[AuctionRecord]:
    """An auction's series, or a series' open auctions. The largest of these counts towards the limit."""
    if auction.standing:
        return auctions.open_with(connection, auction)
    return [auctions.by_pk(connection, auction.standing_pk)] if auction.standing_pk else []


def _check_room(
    connection: Connection,
    auction: AuctionRecord,
    others: Callable[[], list[AuctionRecord]],
    changes: Sequence[Change],
    size: _Size,
    member: str | None,
) -> None:
    """Refuse growth past a limit. A book that is over a lowered limit can still shrink."""
    counter, growth = size.counter, book.growth(changes, size.counter)
    if max(growth.values()) <= 0:
        return
    books = [auction, *sorted(others(), key=attrgetter(counter))[-1:]]

    def held(owners: Collection[str]) -> Counter[str]:
        return sum((Counter(book.held(connection, each.pk, owners, counter)) for each in books), Counter())

    whole = sum(getattr(each, counter) for each in books)
    total = whole + growth.total()
    # No member can be over its limit while the whole book is under it.
    if total > size.per_member:
        own = held(growth)
        for owner, added in growth.items():
            if added > 0 and own[owner] + added > size.per_member:
                raise TooLargeError(
                    f"{owner!r} would have {size.spelled(own[owner] + added)} in the book; "
                    f"the limit is {size.spelled(size.per_member).split()[0]}"
                )
    if growth.total() > 0 and total > size.per_auction:
        if member:
            # With an exact total, a member could find the size of the others' bids by trying batches.
            total -= (whole - held([member])[member]) % math.ceil(size.per_auction / _SIZE_BANDS)
        if total > size.per_auction:
            raise TooLargeError(f"the book would pass its limit of {size.spelled(size.per_auction)}")
