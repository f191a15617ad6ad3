"""Reading a book.

The book of an auction in a series is the entries that were sent to it, plus the series' standing entries.
A standing entry is not in it if the auction has one with the same owner and id, or if it was left out.
"""

import json
from collections.abc import Collection, Iterable
from dataclasses import fields, replace
from typing import Any, NamedTuple, Protocol

from sqlalchemy import ColumnElement, Connection, FromClause, exists, func, or_, select, tuple_

from app.clearing.model.compiled import FORM_VERSION, Compiled, compile_bid
from app.market.cards import RateCard
from app.market.entries import Kind
from app.market.rules import ENTRY
from app.store.queries import Key, fetch, fetch_one, matching, one_of, page_of
from app.store.records import AuctionRecord, BidRecord, BookRevision
from app.store.tables import auctions, bids, left_out
from app.store.types import compact_json

_OWN = bids.alias("own")

HAS_NEGATIVE_FIGURE = or_(*(bids.c.document.contains(f"{before}-") for before in ":[,"))
"""True of every entry that has one, and of few others. A document is JSON without spaces."""

_TO_PLACE = select(*bids.c["pk", "document", "has_profile", "duration"])

RECORDS = select(*(bids.c[field.name] for field in fields(BidRecord)))


class Placeable(Protocol):
    """What `placed` needs of a version, stored or not."""

    @property
    def document(self) -> str: ...
    @property
    def has_profile(self) -> bool: ...
    @property
    def duration(self) -> int: ...


class Listed(NamedTuple):
    """An entry in a list, without its JSON. That has `size` characters, and `documents` reads it."""

    stakeholder: str
    id: str
    version: int
    size: int


class Share(NamedTuple):
    """One stakeholder's part of a book."""

    stakeholder: str
    bid_count: int
    column_count: int
    decision_count: int
    memory_bytes: int


def held_at(
    auction_pk: int | ColumnElement[int], revision: int | None, table: FromClause = bids
) -> ColumnElement[bool]:
    """The rows that an auction had at a revision, or with None, now."""
    held: ColumnElement[bool] = table.c.superseded_in.is_(None)
    if revision is not None:
        held = (table.c.added_in <= revision) & or_(held, table.c.superseded_in > revision)
    return (table.c.auction_pk == auction_pk) & held


def standing_in(book: BookRevision) -> ColumnElement[bool]:
    """The standing entries, but for those whose id the auction's own use. Left-out ones are included."""
    assert book.auction.standing_pk is not None
    same = _OWN.c.stakeholder == bids.c.stakeholder, _OWN.c.id == bids.c.id
    replaced = exists().where(held_at(book.auction.pk, book.revision, _OWN), *same).correlate_except(_OWN)
    return held_at(book.auction.standing_pk, book.standing_revision) & ~replaced


def held_in(book: BookRevision) -> ColumnElement[bool]:
    """The entries that count in a book."""
    own = held_at(book.auction.pk, book.revision)
    if book.auction.standing_pk is None:
        return own
    invalid = select(left_out.c.version_pk).where(held_at(book.auction.pk, book.revision, left_out))
    return own | (standing_in(book) & bids.c.pk.not_in(invalid))


def listed_in(book: BookRevision) -> ColumnElement[bool]:
    """The entries that count in a book, and the standing ones that are left out of it."""
    own = held_at(book.auction.pk, book.revision)
    return own if book.auction.standing_pk is None else own | standing_in(book)


def named(keys: Collection[tuple[str, str]]) -> ColumnElement[bool]:
    """The entries with these (stakeholder, id)."""
    # The first condition lets an index be used.
    owners = bids.c.stakeholder.in_({owner for owner, _ in keys})
    return owners & tuple_(bids.c.stakeholder, bids.c.id).in_(keys)


def of_kinds(*kinds: Kind) -> ColumnElement[bool]:
    return bids.c.kind.in_(kinds)


def reaching(node: str, product: str) -> ColumnElement[bool]:
    """Every entry that puts a product in or takes it out at a node, and some with several products there."""
    at_node = or_(bids.c.node.is_(None), bids.c.node == node, bids.c.to_node == node)
    return at_node & or_(bids.c.product.is_(None), bids.c.product == product)


def placed(auction: AuctionRecord, version: Placeable) -> str | None:
    """An entry's JSON, with any profile written out for an auction. None if it has no period there."""
    if auction.standing:
        return version.document
    if not version.has_profile:
        return version.document if version.duration < auction.periods else None
    found = auction.placing.place(json.loads(version.document))
    return None if found is None else compact_json(found)


def documents_in(connection: Connection, book: BookRevision, *conditions: ColumnElement[bool]) -> list[str]:
    """The JSON of each entry, by stakeholder and id."""
    query = _TO_PLACE.where(held_in(book), *conditions).order_by(bids.c.stakeholder, bids.c.id)
    return [text for row in connection.execute(query).all() if (text := placed(book.auction, row))]


def compiled_in(
    connection: Connection, book: BookRevision
) -> tuple[list[int], Compiled, list[tuple[int, RateCard]]]:
    """The number of each bid's or limit's version, those entries, and each rate card after its own."""
    auction = book.auction
    query = select(*bids.c["pk", "document", "has_profile", "form_version", "names", "figures"])
    query = query.where(held_in(book), bids.c.duration < auction.periods).execution_options(binary=True)
    versions, all_names, all_figures, cards = [], [], [], []
    sources: list[Any] = []  # The JSON of an entry, until something needs it parsed.
    for pk, stored, has_profile, form_version, names, figures in connection.execute(query).all():
        source = stored
        if has_profile or form_version != FORM_VERSION:
            document = json.loads(stored)
            if has_profile and (document := auction.placing.place(document)) is None:
                continue
            if isinstance(source := ENTRY.validate_python(document), RateCard):
                cards.append((pk, source))
                continue
            names, figures = compile_bid(source)
        versions.append(pk)
        sources.append(source)
        all_names.append(names)
        all_figures.append(figures)

    def entry(number: int) -> Any:
        if isinstance(sources[number], str):
            sources[number] = ENTRY.validate_json(sources[number])
        return sources[number]

    return versions, Compiled(all_names, all_figures, entry), cards


def shares(connection: Connection, book: BookRevision, stakeholder: str | None = None) -> list[Share]:
    sums = (func.sum(size).cast(size.type).label(size.name) for size in bids.c[Share._fields[2:]])
    query = select(bids.c.stakeholder, func.count().label("bid_count"), *sums)
    query = query.where(held_in(book), *matching(bids, stakeholder=stakeholder))
    return fetch(connection, Share, query.group_by(bids.c.stakeholder))


def state_of(connection: Connection, auction: AuctionRecord) -> str:
    """Text that changes whenever an auction's book does."""
    standing = auction.standing_revision
    if auction.standing_pk and standing is None:
        standing = connection.scalar(select(auctions.c.revision).where(auctions.c.pk == auction.standing_pk))
    return f"{auction.revision}.{standing or 0}"


def bidders(connection: Connection, book: BookRevision) -> set[str]:
    return {share.stakeholder for share in shares(connection, book)}


def records(connection: Connection, *conditions: ColumnElement[bool]) -> list[BidRecord]:
    """By stakeholder and id, each as it was sent."""
    return fetch(connection, BidRecord, RECORDS.where(*conditions).order_by(bids.c.stakeholder, bids.c.id))


def version(
    connection: Connection, book: BookRevision, stakeholder: str, bid_id: str, *, left_out_too: bool = False
) -> BidRecord | None:
    held = listed_in(book) if left_out_too else held_in(book)
    query = RECORDS.where(held, *matching(bids, stakeholder=stakeholder, id=bid_id))
    found = fetch_one(connection, BidRecord, query)
    document = found and placed(book.auction, found)
    return replace(found, document=document) if found and document else None


def of_member(
    connection: Connection,
    auction_pk: int,
    revision: int | None,
    stakeholder: str,
    ids: Collection[str] | None,
) -> dict[str, BidRecord]:
    """A member's rows in one auction or series, by id: all, or those with these ids."""
    return {
        version.id: version for version in of_members(connection, auction_pk, revision, [stakeholder], ids)
    }


def of_members(
    connection: Connection,
    auction_pk: int,
    revision: int | None,
    owners: Collection[str],
    ids: Collection[str] | None,
) -> list[BidRecord]:
    query = RECORDS.where(held_at(auction_pk, revision), one_of(bids.c.stakeholder, owners))
    return fetch(connection, BidRecord, query if ids is None else query.where(one_of(bids.c.id, ids)))


def page(
    connection: Connection,
    held: ColumnElement[bool],
    after: Key | None,
    limit: int,
    *,
    stakeholder: str | None,
    kind: str | None,
    search: str | None,
) -> list[Listed]:
    size = func.length(bids.c.document).label("size")
    query = select(bids.c.stakeholder, bids.c.id, bids.c.pk.label("version"), size).where(
        held, *matching(bids, stakeholder=stakeholder, kind=kind)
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
    rows = connection.execute(_TO_PLACE.where(one_of(bids.c.pk, list(versions))))
    return {row.pk: text for row in rows if (text := placed(auction, row) if auction else row.document)}
