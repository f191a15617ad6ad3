"""Which of my bids count? Every page, preview and explanation that says so reads it here."""

import json
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any, Literal

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.market.entries import Entry
from app.market.rules import ENTRY
from app.service.access import BookId, Caller, Standing, find_book, find_run, note_reading, whose
from app.service.book.bids import BidQuery, listing
from app.service.requests.paging import Page
from app.store import auctions, book, entries, limits, runs, tables
from app.store.book import Edit, Version
from app.store.queries import one_of, portions
from app.store.records import AuctionRecord, BidRecord, BookRevision, RunRecord

Key = tuple[str, str]
"""(stakeholder, id)"""

State = Literal["in", "left_out", "excluded"]


class BookEntry(BaseModel):
    """An entry of a book: where it comes from, and whether it counts."""

    stakeholder: str
    id: str
    source: Literal["own", "standing", "correction"] = Field(
        description="A correction was sent to the auction, and takes the place of a standing entry there."
    )
    state: State = Field(description="Left out by the market's rules, or excluded by the operator.")
    reason: str | None = Field(description="Why it does not count.")
    entry: dict[str, Any] = Field(description="As it was sent, with any profile written out for the auction.")
    has_period: bool = Field(
        description="If false, it has none in the auction, and `entry` is as its series has it."
    )

    @cached_property
    def parsed(self) -> Entry:
        return ENTRY.validate_python(self.entry)


def page(
    connection: Connection, caller: Caller, market_id: str, book_id: BookId, query: BidQuery
) -> Page[BookEntry]:
    """The book as it is now, with the exclusions of its final run."""
    auction = find_book(connection, caller, market_id, book_id)
    return _page(connection, caller, auction.book, runs.final_run(connection, auction.pk), query)


def page_of_run(connection: Connection, caller: Caller, run_id: str, query: BidQuery) -> Page[BookEntry]:
    """The book as a run saw it, before any scenario."""
    run = find_run(connection, caller, run_id)
    return _page(connection, caller, run.book, run, query)


def _page(
    connection: Connection, caller: Caller, held: BookRevision, run: RunRecord | None, query: BidQuery
) -> Page[BookEntry]:
    listed = listing(connection, caller, held.auction, entries.listed_in(held), query)
    versions = entries.records(connection, one_of(tables.bids.c.pk, listed.items))
    return Page(items=_described(connection, held, run, versions), next_cursor=listed.next_cursor)


def find(
    connection: Connection, caller: Caller, market_id: str, book_id: BookId, key: Key
) -> BookEntry | None:
    auction = find_book(connection, caller, market_id, book_id)
    whose(caller, key[0])
    note_reading(connection, caller, auction)
    return next(iter(named(connection, auction.book, runs.final_run(connection, auction.pk), [key])), None)


def named(
    connection: Connection, held: BookRevision, run: RunRecord | None, keys: Collection[Key]
) -> list[BookEntry]:
    return _described(
        connection, held, run, entries.records(connection, entries.listed_in(held), entries.named(keys))
    )


def exceptions(
    connection: Connection, caller: Caller, market_id: str, series_id: str, keys: Collection[Key]
) -> dict[Key, dict[str, BookEntry]]:
    """For each of some standing entries, the open auctions in which it does not count as it stands."""
    standing = find_book(connection, caller, market_id, Standing(series_id))
    for owner, _ in keys:
        whose(caller, owner)
    found: dict[Key, dict[str, BookEntry]] = defaultdict(dict)
    for auction in auctions.open_with(connection, standing):
        for each in named(connection, auction.book, None, keys):
            if each.source == "correction" or each.state != "in":
                found[each.stakeholder, each.id][auction.id] = each
    return found


def after(
    connection: Connection, auction: AuctionRecord, owners: Collection[str], edits: Sequence[Edit]
) -> list[BookEntry]:
    """These members' part of an auction's book, were it edited so."""
    versions: dict[Key, BidRecord | Version] = {}
    withdrawn = {edit.old.pk for edit in edits if edit.old}
    for held in (limits.standing(auction.book), entries.held_at(auction.pk, None)):
        found = entries.records(connection, held, one_of(tables.bids.c.stakeholder, owners))
        versions |= {(each.stakeholder, each.id): each for each in found if each.pk not in withdrawn}
    versions |= {(new.stakeholder, new.id): new for _, new, _ in edits if new}
    return _described(connection, auction.book, None, [versions[key] for key in sorted(versions)])


def _described(
    connection: Connection, held: BookRevision, run: RunRecord | None, versions: Sequence[BidRecord | Version]
) -> list[BookEntry]:
    auction = held.auction
    omitted = book.omissions(connection, auction, held.revision) if auction.standing_pk else {}
    corrected = _standing_keys(
        connection, held, [(each.stakeholder, each.id) for each in versions if not each.standing]
    )
    owners = {each.stakeholder for each in versions}
    present = limits.keys(connection, entries.held_in(held), owners)
    present |= {(each.stakeholder, each.id) for each in versions if each.kind == "limit"}

    def verdict(version: BidRecord | Version, document: str | None) -> tuple[State, str | None]:
        if isinstance(version, BidRecord) and version.pk in omitted:
            return "left_out", omitted[version.pk].reason
        if document is None:
            return "left_out", "none of its periods lies in this auction"
        if run and (reason := run.why_excluded(version.stakeholder, version.id)):
            return "excluded", reason
        for name in limits.used_by(document):
            if (version.stakeholder, name) not in present:
                return "left_out", f"its limit {name!r} is not in the book"
            if run and (reason := run.why_excluded(version.stakeholder, name)):
                return "left_out", f"the operator excluded its limit {name!r}: {reason}"
        return "in", None

    def described(version: BidRecord | Version) -> BookEntry:
        document = entries.placed(auction, version)
        state, reason = verdict(version, document)
        is_correction = (version.stakeholder, version.id) in corrected
        return BookEntry(
            stakeholder=version.stakeholder,
            id=version.id,
            source="standing" if version.standing else "correction" if is_correction else "own",
            state=state,
            reason=reason,
            entry=json.loads(document or version.document),
            has_period=document is not None,
        )

    return list(map(described, versions))


def _standing_keys(connection: Connection, held: BookRevision, keys: Sequence[Key]) -> set[Key]:
    """Those of the keys that the auction's series has an entry for."""
    if held.auction.standing_pk is None:
        return set()
    return {
        (each.stakeholder, each.id)
        for portion in portions(keys)
        for each in entries.records(connection, limits.standing(held), entries.named(portion))
    }
