"""Reading, amending and withdrawing the entries of a book. `intake` takes new ones."""

import hashlib
import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pydantic import BaseModel, Field, TypeAdapter
from sqlalchemy import ColumnElement, Connection

from app.market.entries import Kind
from app.market.faults import Fault, InvalidInputError
from app.market.fields import Id, Name
from app.service.access import BookId, Caller, find_book, find_run, note_reading, whose
from app.service.book import edits, vetting
from app.service.errors import ConflictError, StaleError
from app.service.requests.inputs import found, parse
from app.service.requests.paging import Page, Paging
from app.service.setup.auctions import lock_open, require_open
from app.settings import Settings
from app.store import auctions, entries
from app.store.book import Edit
from app.store.markets import price_guides
from app.store.records import AuctionRecord, BidRecord, BookRevision

_CURSOR = TypeAdapter(tuple[Id, Id])


class BidQuery(Paging):
    stakeholder: Id | None = None
    kind: Kind | None = None
    search: Name | None = Field(None, description="Text that the bid's JSON contains.")


class Owner(BaseModel):
    stakeholder: Id | None = Field(None, description="Whose bid it is. Needed from the operator.")


@dataclass(frozen=True)
class StoredBid:
    document: dict[str, Any]
    """As sent, with its stakeholder."""
    etag: str
    warnings: Sequence[str] = ()


def page(
    connection: Connection, caller: Caller, market_id: str, book_id: BookId, query: BidQuery
) -> Page[dict[str, Any]]:
    return _page(connection, caller, find_book(connection, caller, market_id, book_id).book, query)


def page_of_run(connection: Connection, caller: Caller, run_id: str, query: BidQuery) -> Page[dict[str, Any]]:
    """The bids as they stood when a run was requested, before any scenario."""
    run = find_run(connection, caller, run_id)
    return _page(connection, caller, run.book, query)


def _page(
    connection: Connection, caller: Caller, held: BookRevision, query: BidQuery
) -> Page[dict[str, Any]]:
    listed = listing(connection, caller, held.auction, entries.held_in(held), query)
    texts = entries.documents(connection, listed.items, held.auction)
    return Page(
        items=[json.loads(texts[pk]) for pk in listed.items if pk in texts], next_cursor=listed.next_cursor
    )


def listing(
    connection: Connection, caller: Caller, auction: AuctionRecord, held: ColumnElement[bool], query: BidQuery
) -> Page[int]:
    """The versions on a page of a book."""
    note_reading(connection, caller, auction)
    filters = {"stakeholder": whose(caller, query.stakeholder), "kind": query.kind, "search": query.search}
    rows = entries.page(connection, held, query.after(_CURSOR), query.reach, **filters)
    query = query.fitted(row.size for row in rows)
    return query.page(rows, lambda row: (row.stakeholder, row.id), lambda row: row.version)


def get(
    connection: Connection,
    caller: Caller,
    market_id: str,
    book_id: BookId,
    stakeholder: str | None,
    bid_id: str,
    *,
    left_out_too: bool = False,
) -> StoredBid:
    auction = find_book(connection, caller, market_id, book_id)
    note_reading(connection, caller, auction)
    return _stored(
        find_version(connection, caller, auction.book, stakeholder, bid_id, left_out_too=left_out_too)
    )


def amend(
    connection: Connection,
    caller: Caller,
    market_id: str,
    book_id: BookId,
    stakeholder: str | None,
    bid_id: str,
    document: Any,
    settings: Settings,
    *,
    if_match: Collection[str] | None = None,
) -> StoredBid:
    """Replace a bid with a new version. With `if_match`, only if its ETag is one of those.

    In an auction, the new version of a standing bid takes its place there alone.
    """
    auction = require_open(find_book(connection, caller, market_id, book_id))
    if not isinstance(document, dict):
        raise InvalidInputError([Fault("should be one bid, as an object", bid=bid_id)])
    guides, documents = price_guides(connection, auction.market_pk), [{"id": bid_id} | document]
    [new], warnings = vetting.vet(connection, caller, auction, documents, stakeholder, settings, guides)
    for field, addressed, sent in (("id", bid_id, new.id), ("stakeholder", stakeholder, new.stakeholder)):
        if addressed not in (None, sent):
            raise InvalidInputError([Fault(f"should be {addressed!r}, as in the URL", field, new.id)])
    auction = lock_open(connection, auction)
    old = find_version(connection, caller, auction.book, new.stakeholder, bid_id)
    _check_etag(old, if_match)
    edit = Edit(caller.actor, new, None if _from_series(auction, old) else old)
    edits.apply(connection, auction, [edit], settings)
    stored = _stored(find_version(connection, caller, auction.book, new.stakeholder, bid_id))
    return replace(stored, warnings=warnings)


def withdraw(
    connection: Connection,
    caller: Caller,
    market_id: str,
    book_id: BookId,
    stakeholder: str | None,
    bid_id: str,
    settings: Settings,
    *,
    if_match: Collection[str] | None = None,
    corrections: bool = False,
) -> None:
    """With `corrections`, a standing bid's corrections leave the open auctions too."""
    auction = find_book(connection, caller, market_id, book_id)
    stakeholder = whose(caller, stakeholder)
    auction = lock_open(connection, auction)
    old = find_version(connection, caller, auction.book, stakeholder, bid_id)
    _check_etag(old, if_match)
    if _from_series(auction, old):
        raise ConflictError(
            f"{bid_id!r} is a standing bid: withdraw it from the series, or give it a capacity of 0 here"
        )
    # Every book is locked before the first edit locks the member's credit.
    opened = auctions.open_with(connection, auction) if corrections and auction.standing else []
    locked = [auctions.lock(connection, each) for each in opened]
    edits.apply(connection, auction, [Edit(caller.actor, old=old)], settings)
    for each in (each for each in locked if not each.closed_at):
        own = entries.of_member(connection, each.pk, None, old.stakeholder, [old.id]).values()
        edits.apply(connection, each, [Edit(caller.actor, old=version) for version in own], settings)


def find_version(
    connection: Connection,
    caller: Caller,
    held: BookRevision,
    stakeholder: str | None,
    bid_id: str,
    *,
    left_out_too: bool = True,
) -> BidRecord:
    owner = parse(Owner, {"stakeholder": whose(caller, stakeholder)}).stakeholder
    if owner is None:
        raise InvalidInputError([Fault("say whose bid this is, with ?stakeholder=", "stakeholder")])
    return found(
        "bid", bid_id, lambda: entries.version(connection, held, owner, bid_id, left_out_too=left_out_too)
    )


def _stored(version: BidRecord) -> StoredBid:
    return StoredBid(json.loads(version.document), _etag(version))


def _from_series(auction: AuctionRecord, version: BidRecord) -> bool:
    return version.standing and not auction.standing


def _etag(version: BidRecord) -> str:
    # Not the book's revision, which would tell a member how busy the others have been.
    digest = hashlib.sha256(f"{version.added_at.isoformat()} {version.document}".encode())
    return f'"{digest.hexdigest()[:32]}"'


def _check_etag(version: BidRecord, if_match: Collection[str] | None) -> None:
    if if_match is not None and _etag(version) not in if_match:
        raise StaleError(f"bid {version.id!r} has changed since it was read: read it again")
