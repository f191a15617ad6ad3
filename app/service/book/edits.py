"""Changing a book. Every submission, replacement, amendment and withdrawal ends in `apply`."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from operator import attrgetter
from typing import NamedTuple

from sqlalchemy import Connection

from app.clearing.memory import MEGABYTE, megabytes
from app.lifecycle import screening
from app.lifecycle.money import credit
from app.market.faults import Fault
from app.service.book.limits import check_limits
from app.service.errors import ConflictError, TooLargeError
from app.settings import Settings
from app.store import auctions, book
from app.store.book import Edit, Version
from app.store.records import AuctionRecord

_SIZE_BANDS = 3
"""To decide if a member's bids fit, the others' share of the book is rounded down to thirds of its limit."""


def check_ids_are_free(connection: Connection, auction: AuctionRecord, versions: Sequence[Version]) -> None:
    if taken := book.taken(connection, auction.pk, versions):
        raise ConflictError(
            [
                Fault("the book already holds this bid: amend or withdraw it", "id", bid.id, index)
                for index, bid in enumerate(versions)
                if (bid.stakeholder, bid.id) in taken
            ]
        )


def apply(
    connection: Connection,
    auction: AuctionRecord,
    edits: Sequence[Edit],
    settings: Settings,
    *,
    dry_run: bool = False,
) -> None:
    """Check edits of a locked book against its members' limits, its size and their credit, and store them.

    A dry run makes the same checks, needs no lock, and stores nothing.
    """
    if not edits:
        return
    check_limits(connection, auction, edits)
    for size in _sizes(settings):
        _check_room(connection, auction, edits, size)
    leaving_out = [] if dry_run else screening.check_again(connection, auction, edits)
    still_over = credit.reserve(connection, auction, edits, dry_run=dry_run)
    if not dry_run:
        book.revise(connection, auction, edits)
        screening.keep_out(connection, leaving_out, [edit for edit in edits if edit.owner in still_over])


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


def _cleared_with(connection: Connection, auction: AuctionRecord, counter: str) -> list[AuctionRecord]:
    """The other book that counts towards the limit: an auction's series', or a series' largest auction's."""
    if auction.standing:
        opened = auctions.open_with(connection, auction)
        return sorted(opened, key=attrgetter(counter))[-1:]
    return [auctions.by_pk(connection, auction.standing_pk)] if auction.standing_pk else []


def _check_room(connection: Connection, auction: AuctionRecord, edits: Sequence[Edit], size: _Size) -> None:
    """Refuse growth past a limit. A book that is over a lowered limit can still shrink."""
    counter, growth = size.counter, book.growth(edits, size.counter)
    if max(growth.values()) <= 0:
        return
    books = [auction, *_cleared_with(connection, auction, counter)]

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
        if len(senders := {edit.actor.stakeholder for edit in edits}) == 1 and (member := senders.pop()):
            # With an exact total, a member could find the size of the others' bids by trying batches.
            total -= (whole - held([member])[member]) % math.ceil(size.per_auction / _SIZE_BANDS)
        if total > size.per_auction:
            raise TooLargeError(f"the book would pass its limit of {size.spelled(size.per_auction)}")
