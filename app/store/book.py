"""Changing a book: immutable versions of bids, and the counters that limits are checked against."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, func, select

from app.store import arrivals, audit
from app.store.database import upsert_all
from app.store.entries import held_at, shares
from app.store.queries import insert_all, matching, one_of
from app.store.records import AuctionRecord, BidRecord
from app.store.tables import auctions, bids, book_shares, left_out
from app.store.types import now

_SHARES = select(book_shares).where(
    book_shares.c.auction_pk == bindparam("auction"), one_of(book_shares.c.stakeholder, given_as="owners")
)
_LEFT_OUT = select(left_out.c.version_pk).where(held_at(bindparam("auction"), None, left_out))
_OWNERS_LEFT_OUT = select(bids.c.stakeholder).where(bids.c.pk.in_(_LEFT_OUT))
_REVISE = auctions.update().where(auctions.c.pk == bindparam("auction"))

FEW_ENTRIES = 200
"""So many can be parsed and compared while their book is locked."""

SIZES = ("column_count", "decision_count", "memory_bytes")
COUNTERS = ("bid_count", *SIZES)
"""What is counted of a book, and of each member's share of it."""


class Version(NamedTuple):
    """An entry, ready to store."""

    stakeholder: str
    id: str
    kind: str
    document: str
    column_count: int
    decision_count: int
    memory_bytes: int
    standing: bool
    """Whether it was sent to a series, and not to one auction."""
    has_profile: bool
    """Whether it is standing and has a list, which must be written out for each auction."""
    uses_limits: bool
    duration: int
    """How many periods after its start it ends."""
    node: str | None
    to_node: str | None
    """With `node`, the only nodes that it reaches. If `node` is None, it may reach any."""
    product: str | None
    """The only product that it moves, or None if it may move any."""
    form_version: int | None
    names: str | None
    figures: bytes | None


class Edit(NamedTuple):
    """A submission has only `new`, a withdrawal only `old`, and an amendment both."""

    actor: audit.Actor
    new: Version | None = None
    old: BidRecord | None = None

    @property
    def owner(self) -> str:
        version = self.new or self.old
        assert version is not None
        return version.stakeholder


Change = tuple[BidRecord | None, Version | BidRecord | None]
"""An entry before and after."""


def changes_of(edits: Sequence[Edit]) -> list[Change]:
    return [(edit.old, edit.new) for edit in edits]


def taken(connection: Connection, auction_pk: int, versions: Sequence[Version]) -> set[tuple[str, str]]:
    """The (stakeholder, id) of those that the book holds already."""
    bidders = held(connection, auction_pk, {each.stakeholder for each in versions}, "bid_count")
    keys = sorted((each.stakeholder, each.id) for each in versions if bidders.get(each.stakeholder))
    found = set()
    for owner, own in groupby(keys, itemgetter(0)):
        query = select(bids.c.id).where(held_at(auction_pk, None), bids.c.stakeholder == owner)
        query = query.where(one_of(bids.c.id, [bid_id for _, bid_id in own]))
        found |= {(owner, bid_id) for bid_id in connection.scalars(query)}
    return found


def held(connection: Connection, auction_pk: int, owners: Collection[str], counter: str) -> dict[str, int]:
    found = connection.execute(_SHARES, {"auction": auction_pk, "owners": owners})
    return {share.stakeholder: getattr(share, counter) for share in found}


def growth(changes: Sequence[Change], counter: str) -> Counter[str]:
    """How much each stakeholder gains in one of the `COUNTERS`."""
    gained: Counter[str] = Counter()
    for old, new in changes:
        for sign, bid in ((1, new), (-1, old)):
            if bid is not None:
                gained[bid.stakeholder] += sign * (1 if counter == "bid_count" else getattr(bid, counter))
    return gained


def revise(connection: Connection, auction: AuctionRecord, edits: Sequence[Edit]) -> None:
    """Make the next revision of a locked auction's book, and log each edit."""
    # Standing bids have no gate of their own: each auction takes those that came before its gate.
    revision, time = auction.revision + 1, arrivals.time() if auction.standing else now()
    if replaced := [edit.old.pk for edit in edits if edit.old is not None]:
        connection.execute(
            bids.update()
            .where(one_of(bids.c.pk, replaced))
            .values(superseded_in=revision, superseded_at=time)
        )
    added = [edit.new._asdict() for edit in edits if edit.new]
    insert_all(connection, bids, added, auction_pk=auction.pk, added_at=time, added_in=revision)
    _count(connection, auction, changes_of(edits), revision)
    audit.append(connection, auction.market_pk, (_entry(edit, auction.id, revision) for edit in edits))


def resize(
    connection: Connection, auction: AuctionRecord, resized: Sequence[tuple[BidRecord, BidRecord]]
) -> None:
    """Count anew the sizes of some entries of a locked book, each given as it was and as it is."""
    for _, new in resized:
        connection.execute(
            bids.update().where(bids.c.pk == new.pk).values({n: getattr(new, n) for n in SIZES})
        )
    _count(connection, auction, resized, auction.revision)


def revision_at(connection: Connection, auction: AuctionRecord, time: datetime) -> int:
    """The revision that a locked book had at a time."""
    added = func.min(bids.c.added_in).filter(bids.c.added_at > time)
    superseded = func.min(bids.c.superseded_in).filter(bids.c.superseded_at > time)
    later = connection.execute(select(added, superseded).where(bids.c.auction_pk == auction.pk)).one()
    return min((revision - 1 for revision in later if revision is not None), default=auction.revision)


class Omission(NamedTuple):
    """Why a version of a standing bid is left out of an auction."""

    stakeholder: str
    bid: str
    reason: str


def omissions(
    connection: Connection, auction: AuctionRecord, revision: int | None = None, *, owner: str | None = None
) -> dict[int, Omission]:
    """By version: all of them, or one member's."""
    query = select(left_out.c.version_pk, bids.c.stakeholder, bids.c.id, left_out.c.reason)
    query = query.join_from(left_out, bids, bids.c.pk == left_out.c.version_pk)
    query = query.where(held_at(auction.pk, revision, left_out), bids.c.auction_pk == auction.standing_pk)
    rows = connection.execute(query.where(*matching(bids, stakeholder=owner)))
    return {version: Omission(*rest) for version, *rest in rows}


def owners_left_out(connection: Connection, auction: AuctionRecord) -> set[str]:
    """The members of which an auction now leaves out a standing bid."""
    return set(connection.scalars(_OWNERS_LEFT_OUT, {"auction": auction.pk}))


def leave_out(
    connection: Connection, auction: AuctionRecord, added: Mapping[int, Omission], lifted: Collection[int]
) -> None:
    """Make the next revision of a locked auction's book, without some standing versions and with others."""
    revision = auction.revision + 1
    in_force = left_out.update().where(held_at(auction.pk, None, left_out))
    connection.execute(in_force.where(one_of(left_out.c.version_pk, lifted)).values(superseded_in=revision))
    rows = [{"version_pk": version, "reason": each.reason} for version, each in added.items()]
    insert_all(connection, left_out, rows, auction_pk=auction.pk, added_in=revision)
    connection.execute(_REVISE, {"auction": auction.pk, "revision": revision})


def count_standing(connection: Connection, auction: AuctionRecord) -> None:
    """Add the standing bids to the counters of a book that can no longer change."""
    found = shares(connection, auction.book)
    connection.execute(book_shares.delete().where(book_shares.c.auction_pk == auction.pk))
    insert_all(connection, book_shares, [share._asdict() for share in found], auction_pk=auction.pk)
    totals = {name: sum(getattr(share, name) for share in found) for name in COUNTERS}
    connection.execute(_REVISE, {"auction": auction.pk} | totals)


def _count(connection: Connection, auction: AuctionRecord, changes: Sequence[Change], revision: int) -> None:
    gained = {name: growth(changes, name) for name in COUNTERS}
    totals = {name: getattr(auction, name) + gained[name].total() for name in COUNTERS}
    connection.execute(_REVISE, {"auction": auction.pk, "revision": revision} | totals)
    rows = [
        {"auction_pk": auction.pk, "stakeholder": owner} | {name: gained[name][owner] for name in COUNTERS}
        for owner in gained["bid_count"]
    ]
    upsert_all(connection, book_shares, rows, adding=COUNTERS)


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
