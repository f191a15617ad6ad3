"""The bid book: immutable versions of bids, and the counters that limits are checked against."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, and_, bindparam, func, or_, select

from app.market.bids import Kind
from app.store import audit
from app.store.database import upsert
from app.store.queries import Key, fetch, fetch_one, insert_all, matching, page_of, portions
from app.store.records import AuctionRecord, BidRecord
from app.store.tables import auctions, bids, book_shares
from app.store.types import compact_json, now

_SHARES = select(book_shares).where(
    book_shares.c.auction_pk == bindparam("auction"), book_shares.c.stakeholder.in_(bindparam("owners"))
)
_REVISE = auctions.update().where(auctions.c.pk == bindparam("auction"))


class Version(NamedTuple):
    """A bid, ready to store."""

    stakeholder: str
    id: str
    kind: str
    document: str
    column_count: int


class Edit(NamedTuple):
    """A submission has only `new`, a withdrawal only `old`, and an amendment both."""

    actor: audit.Actor
    new: Version | None = None
    old: BidRecord | None = None


class Listed(NamedTuple):
    """A bid in a list. `documents` has the JSON of its version, which has `size` characters."""

    stakeholder: str
    id: str
    version: int
    size: int


def held_at(auction_pk: int, revision: int | None) -> ColumnElement[bool]:
    """The bids in the book at a revision, or with None, now."""
    live = bids.c.superseded_in.is_(None)
    if revision is None:
        return (bids.c.auction_pk == auction_pk) & live
    held = (bids.c.added_in <= revision) & or_(live, bids.c.superseded_in > revision)
    return (bids.c.auction_pk == auction_pk) & held


def documents_at(
    connection: Connection, auction_pk: int, revision: int, *conditions: ColumnElement[bool]
) -> list[str]:
    """The JSON of each bid that the book held at a revision, by stakeholder and id."""
    query = select(bids.c.document).where(held_at(auction_pk, revision), *conditions)
    return list(connection.scalars(query.order_by(bids.c.stakeholder, bids.c.id)))


def of_kinds(*kinds: Kind) -> ColumnElement[bool]:
    return bids.c.kind.in_(kinds)


def naming(*names: str) -> ColumnElement[bool]:
    """The bids whose JSON holds each of these strings: every bid on them, and perhaps a few more."""
    return and_(*(bids.c.document.contains(compact_json(name), autoescape=True) for name in names))


def bidders(connection: Connection, auction_pk: int, revision: int) -> set[str]:
    return set(connection.scalars(select(bids.c.stakeholder).where(held_at(auction_pk, revision)).distinct()))


def version(
    connection: Connection, auction_pk: int, revision: int | None, stakeholder: str, bid_id: str
) -> BidRecord | None:
    named = matching(bids, stakeholder=stakeholder, id=bid_id)
    return fetch_one(connection, BidRecord, select(bids).where(held_at(auction_pk, revision), *named))


def page(
    connection: Connection,
    auction_pk: int,
    revision: int | None,
    after: Key | None,
    limit: int,
    *,
    stakeholder: str | None,
    kind: str | None,
    search: str | None,
) -> list[Listed]:
    size = func.length(bids.c.document).label("size")
    query = select(bids.c.stakeholder, bids.c.id, bids.c.pk.label("version"), size).where(
        held_at(auction_pk, revision), *matching(bids, stakeholder=stakeholder, kind=kind)
    )
    if search:
        # In an id, JSON escapes a quote or a backslash.
        spellings = dict.fromkeys([search, compact_json(search)[1:-1]])
        query = query.where(or_(*(bids.c.document.icontains(text, autoescape=True) for text in spellings)))
    return fetch(connection, Listed, page_of(query, [bids.c.stakeholder, bids.c.id], after, limit))


def documents(connection: Connection, versions: list[int]) -> dict[int, str]:
    """The JSON of these versions, which never changes."""
    return {
        row.pk: row.document
        for portion in portions(versions)
        for row in connection.execute(select(bids.c.pk, bids.c.document).where(bids.c.pk.in_(portion)))
    }


def taken(connection: Connection, auction_pk: int, versions: Sequence[Version]) -> set[tuple[str, str]]:
    """The (stakeholder, id) of those that the book holds already."""
    bidders = columns_held(connection, auction_pk, {each.stakeholder for each in versions})
    keys = sorted((each.stakeholder, each.id) for each in versions if bidders.get(each.stakeholder))
    found = set()
    for owner, own in groupby(keys, itemgetter(0)):
        query = select(bids.c.id).where(held_at(auction_pk, None), bids.c.stakeholder == owner)
        for ids in portions([bid_id for _, bid_id in own]):
            found |= {(owner, bid_id) for bid_id in connection.scalars(query.where(bids.c.id.in_(ids)))}
    return found


def columns_held(connection: Connection, auction_pk: int, owners: Collection[str]) -> dict[str, int]:
    return {
        share.stakeholder: share.column_count
        for portion in portions(list(owners))
        for share in connection.execute(_SHARES, {"auction": auction_pk, "owners": portion})
    }


def growth(edits: Sequence[Edit]) -> tuple[Counter[str], Counter[str]]:
    """How many bids, and how many columns, each stakeholder gains."""
    bid_counts: Counter[str] = Counter()
    column_counts: Counter[str] = Counter()
    for edit in edits:
        for sign, bid in ((1, edit.new), (-1, edit.old)):
            if bid is not None:
                bid_counts[bid.stakeholder] += sign
                column_counts[bid.stakeholder] += sign * bid.column_count
    return bid_counts, column_counts


def revise(connection: Connection, auction: AuctionRecord, edits: Sequence[Edit]) -> None:
    """Make the next revision of a locked auction's book, and log each edit."""
    revision = auction.revision + 1
    if replaced := [edit.old.pk for edit in edits if edit.old is not None]:
        connection.execute(bids.update().where(bids.c.pk.in_(replaced)).values(superseded_in=revision))
    added = [edit.new._asdict() for edit in edits if edit.new]
    insert_all(connection, bids, added, auction_pk=auction.pk, added_at=now(), added_in=revision)
    _count(connection, auction, edits)
    audit.append(connection, auction.market_pk, (_entry(edit, auction.id, revision) for edit in edits))


def _count(connection: Connection, auction: AuctionRecord, edits: Sequence[Edit]) -> None:
    bid_counts, column_counts = growth(edits)
    connection.execute(
        _REVISE,
        {
            "auction": auction.pk,
            "revision": auction.revision + 1,
            "bid_count": auction.bid_count + bid_counts.total(),
            "column_count": auction.column_count + column_counts.total(),
        },
    )
    insert = upsert(connection, book_shares)
    added = {name: book_shares.c[name] + insert.excluded[name] for name in ("bid_count", "column_count")}
    connection.execute(
        insert.on_conflict_do_update(index_elements=book_shares.primary_key, set_=added),
        [
            {
                "auction_pk": auction.pk,
                "stakeholder": owner,
                "bid_count": bid_counts[owner],
                "column_count": n,
            }
            for owner, n in column_counts.items()
        ],
    )


def _entry(edit: Edit, auction_id: str, revision: int) -> dict[str, object]:
    action: audit.Action
    bid: Version | BidRecord
    if edit.new:
        action, bid = "bid.amended" if edit.old else "bid.submitted", edit.new
    else:
        assert edit.old is not None
        action, bid, revision = "bid.withdrawn", edit.old, edit.old.added_in
    about = {"auction": auction_id, "stakeholder": bid.stakeholder, "bid": bid.id, "bid_revision": revision}
    return audit.entry(edit.actor, action, **about)
