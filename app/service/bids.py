"""Submitting, reading, amending and withdrawing bids."""

import hashlib
import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Self

from pydantic import BaseModel, Field, TypeAdapter
from sqlalchemy import Connection

from app.market.bids import Kind
from app.market.faults import Fault, InvalidInputError
from app.market.fields import Id, Name
from app.service import vetting
from app.service.access import Caller, find_auction, find_run, whose
from app.service.auctions import lock_open, require_open
from app.service.errors import StaleError
from app.service.inputs import found, parse
from app.service.paging import Page, Paging
from app.settings import Settings
from app.store import book
from app.store.audit import Actor
from app.store.book import Edit, Version
from app.store.records import AuctionRecord, BidRecord

_CURSOR = TypeAdapter(tuple[Id, Id])


class Receipt(BaseModel):
    count: int = Field(description="How many bids were accepted.")
    columns: int = Field(description="How many LP columns they become.")

    @classmethod
    def of(cls, versions: Sequence[Version]) -> Self:
        return cls(count=len(versions), columns=sum(version.column_count for version in versions))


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


@dataclass(frozen=True)
class Batch:
    """Bids that have passed every check that does not depend on the book."""

    auction: AuctionRecord
    actor: Actor
    versions: list[Version]


def submit(
    connection: Connection, caller: Caller, market_id: str, auction_id: str, documents: Any, limits: Settings
) -> Receipt:
    """Store a few bids, all or none. For many, `vet` them first, outside the transaction."""
    return store(connection, vet(connection, caller, market_id, auction_id, documents, limits), limits)


def vet(
    connection: Connection,
    caller: Caller,
    market_id: str,
    auction_id: str,
    documents: Any,
    limits: Settings,
    stakeholder: str | None = None,
) -> Batch:
    """The slow half of a submission, which only reads."""
    auction = require_open(find_auction(connection, caller, market_id, auction_id))
    versions = vetting.vet(connection, caller, auction, documents, stakeholder, limits)
    return Batch(auction, caller.actor, versions)


def store(connection: Connection, batch: Batch, limits: Settings, *, dry_run: bool = False) -> Receipt:
    """Add a batch to the book, all or none. A dry run makes every check, and only reads."""
    auction = batch.auction if dry_run else lock_open(connection, batch.auction)
    edits = [Edit(batch.actor, version) for version in batch.versions]
    vetting.check_ids_are_free(connection, auction, batch.versions)
    vetting.check_room(connection, auction, edits, limits)
    if edits and not dry_run:
        book.revise(connection, auction, edits)
    return Receipt.of(batch.versions)


def page(
    connection: Connection, caller: Caller, market_id: str, auction_id: str, query: BidQuery
) -> Page[dict[str, Any]]:
    return _page(connection, caller, find_auction(connection, caller, market_id, auction_id).pk, None, query)


def page_of_run(connection: Connection, caller: Caller, run_id: str, query: BidQuery) -> Page[dict[str, Any]]:
    """The bids as they stood when a run was requested, before any scenario."""
    run = find_run(connection, caller, run_id)
    return _page(connection, caller, run.auction_pk, run.revision, query)


def _page(
    connection: Connection, caller: Caller, auction_pk: int, revision: int | None, query: BidQuery
) -> Page[dict[str, Any]]:
    filters = {"stakeholder": whose(caller, query.stakeholder), "kind": query.kind, "search": query.search}
    rows = book.page(connection, auction_pk, revision, query.after(_CURSOR), query.reach, **filters)
    query = query.fitted(row.size for row in rows)
    texts = book.documents(connection, [row.version for row in rows[: query.limit]])
    return query.page(rows, lambda row: (row.stakeholder, row.id), lambda row: json.loads(texts[row.version]))


def get(
    connection: Connection,
    caller: Caller,
    market_id: str,
    auction_id: str,
    stakeholder: str | None,
    bid_id: str,
) -> StoredBid:
    auction = find_auction(connection, caller, market_id, auction_id)
    return _stored(find_version(connection, caller, auction.pk, None, stakeholder, bid_id))


def amend(
    connection: Connection,
    caller: Caller,
    market_id: str,
    auction_id: str,
    stakeholder: str | None,
    bid_id: str,
    document: Any,
    limits: Settings,
    *,
    if_match: Collection[str] | None = None,
) -> StoredBid:
    """Replace a bid with a new version. With `if_match`, only if its ETag is one of those."""
    auction = require_open(find_auction(connection, caller, market_id, auction_id))
    if not isinstance(document, dict):
        raise InvalidInputError([Fault("should be one bid, as an object", bid=bid_id)])
    [new] = vetting.vet(connection, caller, auction, [{"id": bid_id} | document], stakeholder, limits)
    for field, addressed, sent in (("id", bid_id, new.id), ("stakeholder", stakeholder, new.stakeholder)):
        if addressed not in (None, sent):
            raise InvalidInputError([Fault(f"should be {addressed!r}, as in the URL", field, new.id)])
    auction = lock_open(connection, auction)
    old = find_version(connection, caller, auction.pk, None, new.stakeholder, bid_id)
    _check_etag(old, if_match)
    edits = [Edit(caller.actor, new, old)]
    vetting.check_room(connection, auction, edits, limits)
    book.revise(connection, auction, edits)
    return _stored(find_version(connection, caller, auction.pk, None, new.stakeholder, bid_id))


def withdraw(
    connection: Connection,
    caller: Caller,
    market_id: str,
    auction_id: str,
    stakeholder: str | None,
    bid_id: str,
    *,
    if_match: Collection[str] | None = None,
) -> None:
    auction = find_auction(connection, caller, market_id, auction_id)
    stakeholder = whose(caller, stakeholder)
    auction = lock_open(connection, auction)
    old = find_version(connection, caller, auction.pk, None, stakeholder, bid_id)
    _check_etag(old, if_match)
    book.revise(connection, auction, [Edit(caller.actor, old=old)])


def find_version(
    connection: Connection,
    caller: Caller,
    auction_pk: int,
    revision: int | None,
    stakeholder: str | None,
    bid_id: str,
) -> BidRecord:
    owner = parse(Owner, {"stakeholder": whose(caller, stakeholder)}).stakeholder
    if owner is None:
        raise InvalidInputError([Fault("say whose bid this is, with ?stakeholder=", "stakeholder")])
    return found("bid", bid_id, lambda: book.version(connection, auction_pk, revision, owner, bid_id))


def _stored(version: BidRecord) -> StoredBid:
    return StoredBid(json.loads(version.document), _etag(version))


def _etag(version: BidRecord) -> str:
    # Not the book's revision, which would tell a member how busy the others have been.
    digest = hashlib.sha256(f"{version.added_at.isoformat()} {version.document}".encode())
    return f'"{digest.hexdigest()[:32]}"'


def _check_etag(version: BidRecord, if_match: Collection[str] | None) -> None:
    if if_match is not None and _etag(version) not in if_match:
        raise StaleError(f"bid {version.id!r} has changed since it was read: read it again")
