"""Leaving standing bids out of an auction once they break a rule that they met when they were entered.

Examining a large book takes long, so it holds no lock, and its findings are stored afterwards. A bid that
came in between was checked on entry. A change of the market or a balance in between is screened in its turn.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from sqlalchemy import Connection, or_

from app.lifecycle.money.credit import unaffordable
from app.market.guards import Permissions, out_of_bounds, trespasses
from app.market.rules import ENTRY
from app.store import auctions, audit, book, entries, markets, tables
from app.store.book import Edit, Omission
from app.store.daily import events
from app.store.money import credit, ledger
from app.store.queries import matching, portions
from app.store.records import AuctionRecord, BidRecord
from app.store.transactions import outside

_EVERYONE = (None,)


class _Findings(NamedTuple):
    owners: Sequence[str | None]
    """The members that were examined. None stands for all."""
    invalid: dict[int, Omission]
    changes: dict[str, int]
    """The count in each credit line, before its member's bids were read."""
    screened: dict[str, int]
    """How far the market and its ledger had come by then, as the auction's row records it."""


def screen(connection: Connection, auction: AuctionRecord, *, only_changed: bool = False) -> AuctionRecord:
    """Check the standing bids of a locked auction, and tell the owners of those that are newly left out.

    With `only_changed`, a payment leads to a check of its member alone.
    """
    market = auction.market
    owners: Sequence[str | None] = _EVERYONE
    if only_changed and auction.screened_in == market.revision:
        owners = credit.moved_since(connection, market.pk, auction.screened_entry)
    screened = {"screened_in": market.revision, "screened_entry": ledger.newest(connection)}
    examine = partial(_examine, auction, owners, screened)
    findings = outside(connection, ("screening", auction.pk), examine) if owners else examine(connection)
    if _store(connection, auction, findings):
        auctions.update(connection, auction, **findings.screened)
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
        added = {
            new.pk: known[old[new.stakeholder, new.id].pk]
            for portion in portions([key for key, version in old.items() if version.pk in known])
            for new in entries.records(connection, entries.standing_in(auction.book), entries.named(portion))
        }
        book.leave_out(connection, auction, added, ())


def _examine(
    auction: AuctionRecord, owners: Sequence[str | None], screened: dict[str, int], connection: Connection
) -> _Findings:
    lines = [line for owner in owners for line in credit.lines(connection, auction.market_pk, owner).values()]
    causes = [each for owner in owners for each in _breaches(connection, auction, owner)]
    causes += unaffordable(connection, auction, lines, {version.pk for version, _ in causes})
    invalid = {version.pk: Omission(version.stakeholder, version.id, cause) for version, cause in causes}
    return _Findings(owners, invalid, {line.stakeholder: line.changes for line in lines}, screened)


def _store(connection: Connection, auction: AuctionRecord, findings: _Findings) -> bool:
    """False if some of the findings were out of date."""
    known: dict[int, Omission] = {}
    for owner in findings.owners:
        known |= book.omissions(connection, auction, owner=owner)
    owners = {each.stakeholder for each in (*known.values(), *findings.invalid.values())}
    lines = credit.lock(connection, auction.market_pk, owners)
    # A member that has bid since it was examined may have used the room that its standing bids need.
    moved = {line.stakeholder for line in lines if line.changes != findings.changes.get(line.stakeholder)}
    due = {version: each for version, each in known.items() if each.stakeholder in moved} | findings.invalid
    added = {version: each for version, each in due.items() if known.get(version) != each}
    lifted = {version: each for version, each in known.items() if due.get(version) != each}
    if added or lifted:
        book.leave_out(connection, auction, added, lifted)
        changed = {each.stakeholder for each in (*added.values(), *lifted.values())}
        credit.keep(connection, auction.market_pk, lines, dict.fromkeys(changed))
        if auction.gate_closed_at:  # The open auctions allow for what this one has reserved.
            markets.revise(connection, auction.market)
        _tell(connection, auction, [each for version, each in added.items() if version not in known])
    return not moved


def _breaches(
    connection: Connection, auction: AuctionRecord, owner: str | None
) -> Iterator[tuple[BidRecord, str]]:
    bounded = markets.price_guides(connection, auction.market_pk).bounded
    allowed = {
        name: Permissions.model_validate(document)
        for name, document in markets.permissions(connection, auction.market_pk, owner).items()
    }
    # Only the bids that some rule can touch are read: most of a large book is lanes that none does.
    touched = [tables.bids.c.stakeholder.in_(allowed), tables.bids.c.duration >= auction.periods]
    touched += [entries.of_kinds("supply", "demand")] if bounded else []
    own = entries.standing_in(auction.book), *matching(tables.bids, stakeholder=owner)
    for version in entries.records(connection, *own, or_(*touched)):
        bid = ENTRY.validate_json(version.document)
        faults = [
            *trespasses([bid], allowed.get(version.stakeholder, Permissions())),
            *out_of_bounds([bid], bounded),
        ]
        if faults:
            yield version, faults[0].message
        elif version.duration >= auction.periods:
            yield version, "it cannot end inside the auction's horizon"


def _tell(connection: Connection, auction: AuctionRecord, omissions: Sequence[Omission]) -> None:
    """One event for each owner, and an entry in the log for each bid."""
    by_owner = defaultdict(list)
    logged = []
    for owner, bid, cause in omissions:
        by_owner[owner].append((bid, cause))
        about = {"auction": auction.id, "stakeholder": owner, "bid": bid, "detail": {"reason": cause}}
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
