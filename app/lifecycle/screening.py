"""Leaving standing bids out of an auction once they break a rule that they met when they were entered."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from sqlalchemy import Connection, or_

from app.lifecycle.money import credit
from app.market.guards import Permissions, out_of_bounds, trespasses
from app.market.rules import ENTRY
from app.store import auctions, audit, book, entries, markets, tables
from app.store.book import Edit
from app.store.daily import events
from app.store.queries import portions
from app.store.records import AuctionRecord, BidRecord


def screen(connection: Connection, auction: AuctionRecord) -> AuctionRecord:
    """Check the standing bids of a locked auction, and tell the owners of those that are newly left out."""
    known = book.omissions(connection, auction)
    invalid = dict(_breaches(connection, auction))
    invalid |= credit.unaffordable(connection, auction, {version.pk for version in invalid})
    if (causes := {version.pk: cause for version, cause in invalid.items()}) != known:
        book.leave_out(connection, auction, causes)
        markets.revise(connection, auction.market)
        _tell(connection, auction, {bid: cause for bid, cause in invalid.items() if bid.pk not in known})
    auctions.update(connection, auction, screened_in=auction.market.revision)
    return auctions.lock(connection, auction)


def check_again(connection: Connection, edited: AuctionRecord, edits: Sequence[Edit]) -> list[AuctionRecord]:
    """Have the sweep screen the auctions that leave out a bid of these members: the edits may let it back in.

    Returns them locked, so it is called before the members' credit is locked.
    """
    if not (edited.standing or edited.standing_pk):
        return []
    owners = {edit.owner for edit in edits}
    return [
        auctions.update(connection, auctions.lock(connection, each), screened_in=None)
        for each in (auctions.open_with(connection, edited) if edited.standing else [edited])
        if owners & book.owners_left_out(connection, each)
    ]


def keep_out(connection: Connection, locked: Sequence[AuctionRecord], edits: Sequence[Edit]) -> None:
    """Leave the stored amendments of standing bids out of the auctions that left out their old versions."""
    old = {(each.old.stakeholder, each.old.id): each.old for each in edits if each.old and each.new}
    for auction in locked if old else ():
        known = book.omissions(connection, auction)
        for portion in portions([key for key, version in old.items() if version.pk in known]):
            for new in entries.records(connection, entries.standing_in(auction.book), entries.named(portion)):
                known[new.pk] = known[old[new.stakeholder, new.id].pk]
        book.leave_out(connection, auction, known)


def _breaches(connection: Connection, auction: AuctionRecord) -> Iterator[tuple[BidRecord, str]]:
    bounded = markets.price_guides(connection, auction.market_pk).bounded
    allowed = {
        name: Permissions.model_validate(document)
        for name, document in markets.permissions(connection, auction.market_pk).items()
    }
    # Only the bids that some rule can touch are read: most of a large book is lanes that none does.
    touched = [tables.bids.c.stakeholder.in_(allowed), tables.bids.c.duration >= auction.periods]
    touched += [entries.of_kinds("supply", "demand")] if bounded else []
    for version in entries.records(connection, entries.standing_in(auction.book), or_(*touched)):
        bid = ENTRY.validate_json(version.document)
        faults = [
            *trespasses([bid], allowed.get(version.stakeholder, Permissions())),
            *out_of_bounds([bid], bounded),
        ]
        if faults:
            yield version, faults[0].message
        elif version.duration >= auction.periods:
            yield version, "it cannot end inside the auction's horizon"


def _tell(connection: Connection, auction: AuctionRecord, causes: dict[BidRecord, str]) -> None:
    """One event for each owner, and an entry in the log for each bid."""
    by_owner = defaultdict(list)
    logged = []
    for bid, cause in causes.items():
        by_owner[bid.stakeholder].append((bid.id, cause))
        about = {
            "auction": auction.id,
            "stakeholder": bid.stakeholder,
            "bid": bid.id,
            "detail": {"reason": cause},
        }
        logged.append(audit.entry(audit.CLOCK, "bid.left_out", **about))
    audit.append(connection, auction.market_pk, logged)
    for owner, ((first, cause), *others) in by_owner.items():
        message = f"The standing bid {first!r} is left out of {auction.id}: {cause}."
        message += f" So are {len(others):,} more." if others else ""
        events.add(
            connection,
            auction.market,
            "bid_left_out",
            message,
            stakeholder=owner,
            auction=auction.id,
            bid=first,
        )
