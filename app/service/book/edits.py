"""Changing a book. Every submission, replacement, amendment and withdrawal ends in `apply`."""

from collections.abc import Sequence

from sqlalchemy import Connection

from app.lifecycle import screening
from app.lifecycle.money import credit
from app.market.faults import Fault
from app.service.book.limits import check_limits
from app.service.book.room import check_room
from app.service.errors import ConflictError
from app.settings import Settings
from app.store import book
from app.store.book import Edit, Version
from app.store.records import AuctionRecord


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
    senders = {edit.actor.stakeholder for edit in edits}
    check_room(
        connection, auction, book.changes_of(edits), settings, senders.pop() if len(senders) == 1 else None
    )
    leaving_out = [] if dry_run else screening.check_again(connection, auction, edits)
    still_over = credit.reserve(connection, auction, edits, dry_run=dry_run)
    if not dry_run:
        book.revise(connection, auction, edits)
        screening.keep_out(connection, leaving_out, [edit for edit in edits if edit.owner in still_over])
