"""Reading a book. In an auction of a series, that is its own bids and the standing ones that they leave."""

import json
from collections.abc import Collection, Iterable
from dataclasses import fields, replace
from functools import cache
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, FromClause, and_, exists, func, or_, select

from app.clearing.model.compiled import Compiled, compile_bid
from app.market.entries import Kind
from app.market.rules import ENTRY
from app.store.queries import Key, fetch, fetch_one, matching, page_of, portions
from app.store.records import AuctionRecord, BidRecord, BookRevision
from app.store.tables import bids, left_out
from app.store.types import compact_json

_OWN = bids.alias("own")

RECORDS = select(*(bids.c[field.name] for field in fields(BidRecord)))


class Listed(NamedTuple):
    """A bid in a list. `documents` has the JSON of its version, which has `size` characters."""

    stakeholder: str
    id: str
    version: int
    size: int


class Share(NamedTuple):
    """One stakeholder's part of a book."""

    stakeholder: str
    bid_count: int
    column_count: int
    memory_bytes: int


def held_at(auction_pk: int, revision: int | None, table: FromClause = bids) -> ColumnElement[bool]:
    """The rows that an auction had at a revision, or with None, now."""
    held: ColumnElement[bool] = table.c.superseded_in.is_(None)
    if revision is not None:
        held = (table.c.added_in <= revision) & or_(held, table.c.superseded_in > revision)
    return (table.c.auction_pk == auction_pk) & held


def standing_in(book: BookRevision) -> ColumnElement[bool]:
    """The standing bids that no bid of the auction's own replaces, valid or not."""
    assert book.auction.standing_pk is not None
    same = _OWN.c.stakeholder == bids.c.stakeholder, _OWN.c.id == bids.c.id
    replaced = exists().where(held_at(book.auction.pk, book.revision, _OWN), *same).correlate_except(_OWN)
    return held_at(book.auction.standing_pk, book.standing_revision) & ~replaced


def held_in(book: BookRevision) -> ColumnElement[bool]:
    own = held_at(book.auction.pk, book.revision)
    if book.auction.standing_pk is None:
        return own
    invalid = select(left_out.c.version_pk).where(held_at(book.auction.pk, book.revision, left_out))
    return own | (standing_in(book) & bids.c.pk.not_in(invalid))


def of_kinds(*kinds: Kind) -> ColumnElement[bool]:
    return bids.c.kind.in_(kinds)


def naming(*names: str) -> ColumnElement[bool]:
    """The bids whose JSON holds each of these strings: every bid on them, and perhaps a few more."""
    return and_(*(bids.c.document.contains(compact_json(name), autoescape=True) for name in names))


def placed(auction: AuctionRecord, held_by: int, document: str) -> str | None:
    """A bid's JSON as it stands in an auction. None for a standing bid that has no period there."""
    # Most standing bids have no list, and fit any horizon of two periods or more as they are.
    if held_by == auction.pk or ("[" not in document and "delay" not in document and auction.periods > 1):
        return document
    found = auction.placing.place(json.loads(document))
    return None if found is None else compact_json(found)


def _placed(auction: AuctionRecord, rows: Iterable[tuple[int, int, str]]) -> dict[int, str]:
    return {pk: text for pk, held_by, stored in rows if (text := placed(auction, held_by, stored))}


def documents_in(connection: Connection, book: BookRevision, *conditions: ColumnElement[bool]) -> list[str]:
    """The JSON of each bid, by stakeholder and id."""
    query = select(bids.c.pk, bids.c.auction_pk, bids.c.document).where(held_in(book), *conditions)
    rows = connection.execute(query.order_by(bids.c.stakeholder, bids.c.id)).all()
    return list(_placed(book.auction, rows).values())


def compiled_in(connection: Connection, book: BookRevision) -> tuple[list[int], Compiled]:
    """The bids by stakeholder and id, and the number of each one's version."""
    query = select(bids.c.pk, bids.c.auction_pk, bids.c.document, bids.c.names, bids.c.figures)
    versions, documents, all_names, all_figures = [], [], [], []
    for pk, held_by, stored, names, figures in connection.execute(query.where(held_in(book))).all():
        if (document := placed(book.auction, held_by, stored)) is None:
            continue
        if names is None or document != stored:
            names, figures = compile_bid(ENTRY.validate_json(document))
        versions.append(pk)
        documents.append(document)
        all_names.append(names)
        all_figures.append(figures)
    found = Compiled(all_names, all_figures, cache(lambda n: ENTRY.validate_json(documents[n])))
    order = found.order()  # Postgres would take longer to sort such wide rows than to send them.
    return [versions[n] for n in order], found.only(order)


def shares(connection: Connection, book: BookRevision, stakeholder: str | None = None) -> list[Share]:
    sums = (
        func.sum(size).cast(size.type).label(size.name) for size in bids.c["column_count", "memory_bytes"]
    )
    query = select(bids.c.stakeholder, func.count().label("bid_count"), *sums)
    query = query.where(held_in(book), *matching(bids, stakeholder=stakeholder))
    return fetch(connection, Share, query.group_by(bids.c.stakeholder))


def bidders(connection: Connection, book: BookRevision) -> set[str]:
    return {share.stakeholder for share in shares(connection, book)}


def version(connection: Connection, book: BookRevision, stakeholder: str, bid_id: str) -> BidRecord | None:
    named = matching(bids, stakeholder=stakeholder, id=bid_id)
    found = fetch_one(connection, BidRecord, RECORDS.where(held_in(book), *named))
    document = found and placed(book.auction, found.auction_pk, found.document)
    return replace(found, document=document) if found and document else None


def of_member(
    connection: Connection,
    auction_pk: int,
    revision: int | None,
    stakeholder: str,
    ids: Collection[str] | None,
) -> dict[str, BidRecord]:
    """A member's rows in one auction or series, by id: all, or those with these ids."""
    query = RECORDS.where(held_at(auction_pk, revision), bids.c.stakeholder == stakeholder)
    queries = [query] if ids is None else [query.where(bids.c.id.in_(some)) for some in portions(ids)]
    return {version.id: version for each in queries for version in fetch(connection, BidRecord, each)}


def page(
    connection: Connection,
    book: BookRevision,
    after: Key | None,
    limit: int,
    *,
    stakeholder: str | None,
    kind: str | None,
    search: str | None,
) -> list[Listed]:
    size = func.length(bids.c.document).label("size")
    query = select(bids.c.stakeholder, bids.c.id, bids.c.pk.label("version"), size).where(
        held_in(book), *matching(bids, stakeholder=stakeholder, kind=kind)
    )
    if search:
        # In an id, JSON escapes a quote or a backslash.
        spellings = dict.fromkeys([search, compact_json(search)[1:-1]])
        query = query.where(or_(*(bids.c.document.icontains(text, autoescape=True) for text in spellings)))
    return fetch(connection, Listed, page_of(query, [bids.c.stakeholder, bids.c.id], after, limit))


def documents(
    connection: Connection, versions: Iterable[int], auction: AuctionRecord | None = None
) -> dict[int, str]:
    """The JSON of these versions: as it was sent, or as it stands in an auction."""
    query = select(bids.c.pk, bids.c.auction_pk, bids.c.document)
    rows = [
        row for some in portions(versions) for row in connection.execute(query.where(bids.c.pk.in_(some)))
    ]
    return _placed(auction, rows) if auction else {pk: document for pk, _, document in rows}
