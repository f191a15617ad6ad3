"""Submitting, reading, amending and withdrawing bids."""

import hashlib
import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from pydantic import BaseModel, Field, TypeAdapter
from sqlalchemy import Connection

from app.lifecycle.money import credit
from app.market.entries import Kind
from app.market.faults import Fault, InvalidInputError
from app.market.fields import Id, Name
from app.service.access import BookId, Caller, find_book, find_run, note_reading, whose
from app.service.book import vetting
from app.service.book.limits import check_limits
from app.service.book.vetting import Vetted
from app.service.errors import ConflictError, StaleError
from app.service.requests.inputs import found, parse
from app.service.requests.paging import Page, Paging
from app.service.setup.auctions import lock_open, require_open
from app.settings import Settings
from app.store import book, entries
from app.store.audit import Actor
from app.store.book import Edit
from app.store.markets import price_guides
from app.store.records import AuctionRecord, BidRecord, BookRevision

_CURSOR = TypeAdapter(tuple[Id, Id])


class Receipt(BaseModel):
    count: int = Field(description="How many bids were accepted.")
    columns: int = Field(description="How many LP columns they become.")
    warnings: list[str] = Field(
        default_factory=list,
        description="Bids ten times away from the last traded prices. Left out if there are none.",
        exclude_if=lambda warnings: not warnings,
    )

    @classmethod
    def of(cls, vetted: Vetted) -> Self:
        columns = sum(version.column_count for version in vetted.versions)
        return cls(count=len(vetted.versions), columns=columns, warnings=vetted.warnings)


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
    standing: bool
    """Whether it is in an auction by way of its series."""
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Batch:
    """Bids that have passed every check that does not depend on the book."""

    auction: AuctionRecord
    actor: Actor
    vetted: Vetted


def submit(
    connection: Connection,
    caller: Caller,
    market_id: str,
    book_id: BookId,
    documents: Any,
    settings: Settings,
) -> Receipt:
    """Store a few bids, all or none. For many, `vet` them first, outside the transaction."""
    return store(connection, vet(connection, caller, market_id, book_id, documents, settings), settings)


def vet(
    connection: Connection,
    caller: Caller,
    market_id: str,
    book_id: BookId,
    documents: Any,
    settings: Settings,
    stakeholder: str | None = None,
) -> Batch:
    """The slow half of a submission, which only reads."""
    auction = require_open(find_book(connection, caller, market_id, book_id))
    guides = price_guides(connection, auction.market_pk)
    vetted = vetting.vet(connection, caller, auction, documents, stakeholder, settings, guides)
    return Batch(auction, caller.actor, vetted)


def store(connection: Connection, batch: Batch, settings: Settings, *, dry_run: bool = False) -> Receipt:
    """Add a batch to the book, all or none. A dry run makes every check, and only reads."""
    auction = batch.auction if dry_run else lock_open(connection, batch.auction)
    edits = [Edit(batch.actor, version) for version in batch.vetted.versions]
    vetting.check_ids_are_free(connection, auction, batch.vetted.versions)
    vetting.check_edits(connection, auction, edits, settings, dry_run=dry_run)
    if edits and not dry_run:
        book.revise(connection, auction, edits)
    return Receipt.of(batch.vetted)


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
    note_reading(connection, caller, held.auction)
    filters = {"stakeholder": whose(caller, query.stakeholder), "kind": query.kind, "search": query.search}
    rows = entries.page(connection, held, query.after(_CURSOR), query.reach, **filters)
    query = query.fitted(row.size for row in rows)
    texts = entries.documents(connection, [row.version for row in rows[: query.limit]], held.auction)
    listed = query.page(rows, lambda row: (row.stakeholder, row.id), lambda row: texts.get(row.version))
    return Page(items=[json.loads(text) for text in listed.items if text], next_cursor=listed.next_cursor)


def get(
    connection: Connection,
    caller: Caller,
    market_id: str,
    book_id: BookId,
    stakeholder: str | None,
    bid_id: str,
) -> StoredBid:
    auction = find_book(connection, caller, market_id, book_id)
    note_reading(connection, caller, auction)
    return _stored(auction, find_version(connection, caller, auction.book, stakeholder, bid_id))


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
    edits = [Edit(caller.actor, new, old if old.auction_pk == auction.pk else None)]
    vetting.check_edits(connection, auction, edits, settings)
    book.revise(connection, auction, edits)
    stored = _stored(auction, find_version(connection, caller, auction.book, new.stakeholder, bid_id))
    return replace(stored, warnings=warnings)


def withdraw(
    connection: Connection,
    caller: Caller,
    market_id: str,
    book_id: BookId,
    stakeholder: str | None,
    bid_id: str,
    *,
    if_match: Collection[str] | None = None,
) -> None:
    auction = find_book(connection, caller, market_id, book_id)
    stakeholder = whose(caller, stakeholder)
    auction = lock_open(connection, auction)
    old = find_version(connection, caller, auction.book, stakeholder, bid_id)
    _check_etag(old, if_match)
    if old.auction_pk != auction.pk:
        raise ConflictError(
            f"{bid_id!r} is a standing bid: withdraw it from the series, or give it a capacity of 0 here"
        )
    edits = [Edit(caller.actor, old=old)]
    check_limits(connection, auction, edits)
    credit.reserve(connection, auction, edits)
    book.revise(connection, auction, edits)


def find_version(
    connection: Connection,
    caller: Caller,
    held: BookRevision,
    stakeholder: str | None,
    bid_id: str,
) -> BidRecord:
    owner = parse(Owner, {"stakeholder": whose(caller, stakeholder)}).stakeholder
    if owner is None:
        raise InvalidInputError([Fault("say whose bid this is, with ?stakeholder=", "stakeholder")])
    return found("bid", bid_id, lambda: entries.version(connection, held, owner, bid_id))


def _stored(auction: AuctionRecord, version: BidRecord) -> StoredBid:
    return StoredBid(json.loads(version.document), _etag(version), version.auction_pk != auction.pk)


def _etag(version: BidRecord) -> str:
    # Not the book's revision, which would tell a member how busy the others have been.
    digest = hashlib.sha256(f"{version.added_at.isoformat()} {version.document}".encode())
    return f'"{digest.hexdigest()[:32]}"'


def _check_etag(version: BidRecord, if_match: Collection[str] | None) -> None:
    if if_match is not None and _etag(version) not in if_match:
        raise StaleError(f"bid {version.id!r} has changed since it was read: read it again")
