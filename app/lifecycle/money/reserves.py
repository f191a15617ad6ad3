"""What a member's bids have reserved: the most that they can cost in the auctions that are yet to settle."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import chain
from typing import NamedTuple, Self

import numpy as np
from sqlalchemy import Connection

from app.clearing.model.expansion import bids_of
from app.clearing.positions import HoldingKey, holding_key
from app.lifecycle.money.exposure import PositionRange, most_cost
from app.market.bids import Bid
from app.market.geography import Geography
from app.market.money import Tariff
from app.market.rules import ENTRY
from app.store import auctions, book, entries
from app.store.book import Edit, Version
from app.store.daily import chains, positions
from app.store.geography import current
from app.store.records import AuctionRecord, BidRecord, MarketRecord


class Reserve(NamedTuple):
    auction: AuctionRecord
    standing: BidRecord | None
    """The version, if the bid is a stored standing one."""
    units: int


@dataclass(frozen=True)
class _Book:
    """One member's part of an auction's book, by id."""

    auction: AuctionRecord
    own: Mapping[str, BidRecord | Version]
    standing: Mapping[str, BidRecord | Version]

    def bids(self, geography: Callable[[], Geography]) -> Iterator[tuple[Bid, BidRecord | None]]:
        standing = (version for name, version in self.standing.items() if name not in self.own)
        for version in (*self.own.values(), *standing):
            if document := entries.placed(self.auction, version):
                stored = version if version.standing and isinstance(version, BidRecord) else None
                yield from (
                    (bid, stored)
                    for bid in bids_of(ENTRY.validate_json(document), geography, self.auction.periods)
                )

    def only(self, ids: Collection[str]) -> Self:
        own, standing = ({n: each[n] for n in ids if n in each} for each in (self.own, self.standing))
        return replace(self, own=own, standing=standing)

    def edited(self, book_pk: int, edits: Sequence[Edit]) -> Self:
        def after(versions: Mapping[str, BidRecord | Version]) -> dict[str, BidRecord | Version]:
            gone = {edit.old.id for edit in edits if edit.old}
            kept = {name: version for name, version in versions.items() if name not in gone}
            return kept | {edit.new.id: edit.new for edit in edits if edit.new}

        if book_pk == self.auction.pk:
            return replace(self, own=after(self.own))
        if book_pk == self.auction.standing_pk and self.auction.standing_revision is None:
            return replace(self, standing=after(self.standing))
        return self


_Settled = dict[HoldingKey, list[tuple[int, float]]]


class _Chain(NamedTuple):
    """One member's part of a chain's unsettled auctions."""

    books: list[_Book]
    settled: _Settled
    """Its positions before them, by the periods of the first."""


@dataclass(frozen=True)
class Commitments:
    """A member's bids in the unsettled auctions, and the positions that they start from."""

    chains: list[_Chain]
    digits: int
    geography: Callable[[], Geography]

    def reserves(self, tariff: Tariff, book_pk: int = 0, edits: Sequence[Edit] = ()) -> Iterator[Reserve]:
        """Of each bid in each auction, as if one book had these edits."""
        for books, settled in self.chains:
            first = books[0].auction.first_period
            length = max(each.auction.first_period + each.auction.periods for each in books) - first
            held: dict[HoldingKey, PositionRange] = {}
            for each in books:
                offset = each.auction.first_period - first
                window = slice(offset, offset + each.auction.periods)
                for bid, version in each.edited(book_pk, edits).bids(self.geography):
                    if (key := holding_key(bid)) not in held:
                        start = np.zeros(length)
                        for period, quantity in settled.get(key, ()):
                            start[period : period + 1] = quantity
                        held[key] = PositionRange(start, start.copy())
                    low, high = held[key]
                    units, (low[window], high[window]) = most_cost(
                        bid, PositionRange(low[window], high[window]), tariff, self.digits
                    )
                    yield Reserve(each.auction, version, units)

    def total(self, tariff: Tariff, book_pk: int = 0, edits: Sequence[Edit] = ()) -> int:
        return sum(each.units for each in self.reserves(tariff, book_pk, edits))

    def growth(self, tariff: Tariff, book_pk: int, edits: Sequence[Edit]) -> int:
        """What one id reserves does not depend on any other, so only the edited ones are worked out."""
        ids = _ids(edits)
        narrowed = [_Chain([each.only(ids) for each in books], settled) for books, settled in self.chains]
        own = replace(self, chains=narrowed)
        return own.total(tariff, book_pk, edits) - own.total(tariff)


def _ids(edits: Iterable[Edit]) -> set[str]:
    return {version.id for edit in edits for version in (edit.new, edit.old) if version}


def commitments(
    connection: Connection,
    market: MarketRecord,
    owners: Collection[str],
    *,
    edited: tuple[int, Sequence[Edit]] | None = None,
    left_out: Mapping[int, Collection[int] | None] | None = None,
    closing: AuctionRecord | None = None,
) -> dict[str, Commitments]:
    """Of each of these members, in a number of queries that does not grow with theirs.

    With `edited`, a book's `pk` and edits that are not stored yet, only the bids with their ids.
    `left_out` gives the standing versions to pass over in some auctions, in place of those on record;
    None stands for all.
    `closing` takes the place of that auction's stored row, as its gate is yet to be recorded.
    """
    edited_pk, edits = edited or (None, ())
    ids = _ids(edits) if edited else None
    given = left_out or {}

    @cache
    def versions(book_pk: int, revision: int | None) -> list[BidRecord]:
        if book_pk == edited_pk and revision is None:
            return [edit.old for edit in edits if edit.old]
        return entries.of_members(connection, book_pk, revision, owners, ids)

    def standing_in(auction: AuctionRecord) -> list[BidRecord]:
        omitted = given.get(auction.pk, ())
        if auction.standing_pk is None or omitted is None:
            return []
        found = versions(auction.standing_pk, auction.standing_revision)
        if found and auction.pk not in given:
            omitted = book.omissions(connection, auction, owner=_sole(owners))
        return [version for version in found if version.pk not in omitted]

    by_chain: dict[int, list[dict[str, _Book]]] = defaultdict(list)
    for stored in chains.unsettled(connection, market):
        auction = closing if closing and closing.pk == stored.pk else stored
        direct, standing = _by_owner(versions(auction.pk, None)), _by_owner(standing_in(auction))
        by_chain[auction.chain].append(
            {each: _Book(auction, direct[each], standing[each]) for each in owners}
        )
    geography = cache(partial(current, connection, market))
    found = {owner: Commitments([], market.minor_digits, geography) for owner in owners}
    for books in by_chain.values():
        settled = _settled(connection, next(iter(books[0].values())).auction, owners, ids)
        for owner, own in found.items():
            own.chains.append(_Chain([each[owner] for each in books], settled[owner]))
    return found


def _sole(names: Collection[str]) -> str | None:
    return next(iter(names)) if len(names) == 1 else None


def _by_owner(versions: Iterable[BidRecord]) -> dict[str, dict[str, BidRecord]]:
    found: dict[str, dict[str, BidRecord]] = defaultdict(dict)
    for version in versions:
        found[version.stakeholder][version.id] = version
    return found


def _settled(
    connection: Connection, auction: AuctionRecord, owners: Collection[str], ids: Collection[str] | None
) -> dict[str, _Settled]:
    """By member, the positions before the first unsettled auction of a chain."""
    found: dict[str, _Settled] = defaultdict(lambda: defaultdict(list))
    if base := chains.footing(connection, auction).base:
        left = positions.of_members(connection, base, owners, ids).positions
        own = [found[key[0]][key] for key in map(holding_key, left.holdings)]
        period = left.period - (auction.first_period - base.auction.first_period)
        rows = (each[period >= 0].tolist() for each in (left.holding, period, left.quantity))
        for n, later, quantity in zip(*rows, strict=True):
            own[n].append((later, quantity))
    return found


def bid_counts(connection: Connection, market: MarketRecord, owners: Collection[str]) -> Counter[str]:
    """How many entries `commitments` reads for each of these members."""
    counts: Counter[str] = Counter()
    for auction in chains.unsettled(connection, market):
        for book_pk in filter(None, (auction.pk, auction.standing_pk)):
            counts.update(book.held(connection, book_pk, owners, "bid_count"))
    return counts


def growth(
    connection: Connection, auction: AuctionRecord, edits: Mapping[str, Sequence[Edit]], tariff: Tariff
) -> dict[str, int]:
    """By how much each member's edits of a locked book change what it has reserved."""
    if edits and (auction.standing or auction.standing_pk or auction.chain_pk):
        committed = commitments(
            connection, auction.market, edits, edited=(auction.pk, [*chain(*edits.values())])
        )
        return {owner: committed[owner].growth(tariff, auction.pk, own) for owner, own in edits.items()}
    # An auction that stands alone has no positions, so the edits themselves say it all.
    # There a lane can only earn, so a card's samples cost what its lanes do: nothing.
    none = PositionRange(*np.zeros((2, auction.periods)))
    return {
        owner: sum(
            sign * most_cost(bid, none, tariff, auction.market.minor_digits).units
            for edit in own
            for sign, version in ((1, edit.new), (-1, edit.old))
            if version
            for bid in ENTRY.validate_json(version.document).samples()
        )
        for owner, own in edits.items()
    }


def lowers_left_out(
    connection: Connection, standing: AuctionRecord, edits: Sequence[Edit], tariff: Tariff
) -> bool:
    """Whether each of one member's edits of its standing bids costs no more, were no bid left out."""
    none_left_out = {each.pk: () for each in auctions.open_with(connection, standing)}
    for edit in edits:
        if edit.old is None:
            return False
        [committed] = commitments(
            connection, standing.market, [edit.owner], edited=(standing.pk, [edit]), left_out=none_left_out
        ).values()
        if committed.growth(tariff, standing.pk, [edit]) > 0:
            return False
    return True
