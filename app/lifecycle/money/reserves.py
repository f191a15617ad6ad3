"""What a member's bids have reserved: the most that they can cost in the auctions that are yet to settle."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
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


class Commitments:
    """A member's bids in the unsettled auctions, and the positions that they start from.

    With `ids`, only those bids: what one id reserves does not depend on any other. `left_out` gives the
    standing versions to pass over in some auctions, in place of those on record; None stands for all.
    `closing` takes the place of that auction's stored row, as its gate is yet to be recorded.
    """

    def __init__(
        self,
        connection: Connection,
        market: MarketRecord,
        owner: str,
        ids: Collection[str] | None = None,
        left_out: Mapping[int, Collection[int] | None] | None = None,
        closing: AuctionRecord | None = None,
    ) -> None:
        self._digits, self._geography = market.minor_digits, cache(partial(current, connection, market))
        self._chains: dict[int, list[_Book]] = defaultdict(list)
        for stored in chains.unsettled(connection, market):
            auction = closing if closing and closing.pk == stored.pk else stored
            if left_out and auction.pk in left_out:
                omitted = left_out[auction.pk]
            else:
                omitted = book.omissions(connection, auction, owner=owner) if auction.standing_pk else ()
            own = entries.of_member(connection, auction.pk, None, owner, ids)
            standing = {}
            if auction.standing_pk and omitted is not None:
                found = entries.of_member(
                    connection, auction.standing_pk, auction.standing_revision, owner, ids
                )
                standing = {name: version for name, version in found.items() if version.pk not in omitted}
            self._chains[auction.chain_pk or auction.pk].append(_Book(auction, own, standing))
        only = next(iter(ids)) if ids is not None and len(ids) == 1 else None
        self._start = {
            chain: _settled(connection, books[0].auction, owner, only)
            for chain, books in self._chains.items()
        }

    def reserves(self, tariff: Tariff, book_pk: int = 0, edits: Sequence[Edit] = ()) -> Iterator[Reserve]:
        """Of each bid in each auction, as if one book had these edits."""
        for chain, books in self._chains.items():
            first = books[0].auction.first_period
            length = max(each.auction.first_period + each.auction.periods for each in books) - first
            held: dict[HoldingKey, PositionRange] = {}
            for each in books:
                offset = each.auction.first_period - first
                window = slice(offset, offset + each.auction.periods)
                for bid, version in each.edited(book_pk, edits).bids(self._geography):
                    if (key := holding_key(bid)) not in held:
                        start = np.zeros(length)
                        for period, quantity in self._start[chain].get(key, ()):
                            start[period : period + 1] = quantity
                        held[key] = PositionRange(start, start.copy())
                    low, high = held[key]
                    units, (low[window], high[window]) = most_cost(
                        bid, PositionRange(low[window], high[window]), tariff, self._digits
                    )
                    yield Reserve(each.auction, version, units)

    def total(self, tariff: Tariff, book_pk: int = 0, edits: Sequence[Edit] = ()) -> int:
        return sum(each.units for each in self.reserves(tariff, book_pk, edits))


def _settled(
    connection: Connection, auction: AuctionRecord, owner: str, bid: str | None
) -> dict[HoldingKey, list[tuple[int, float]]]:
    """A member's settled positions, by the periods of the first unsettled auction of a chain."""
    found = defaultdict(list)
    if base := chains.footing(connection, auction).base:
        left = positions.after(connection, base, stakeholder=owner, bid=bid).positions
        keys, shift = list(map(holding_key, left.holdings)), auction.first_period - base.auction.first_period
        for n, period, quantity in zip(
            left.holding.tolist(), left.period.tolist(), left.quantity.tolist(), strict=True
        ):
            if period >= shift:
                found[keys[n]].append((period - shift, quantity))
    return found


def bid_counts(connection: Connection, market: MarketRecord, owners: Collection[str]) -> Counter[str]:
    """How many entries `Commitments` reads for each of these members."""
    counts: Counter[str] = Counter()
    for auction in chains.unsettled(connection, market):
        for book_pk in filter(None, (auction.pk, auction.standing_pk)):
            counts.update(book.held(connection, book_pk, owners, "bid_count"))
    return counts


def growth(
    connection: Connection, auction: AuctionRecord, owner: str, edits: Sequence[Edit], tariff: Tariff
) -> int:
    """By how much one member's edits of a locked book change what it has reserved."""
    if auction.standing or auction.standing_pk or auction.chain_pk:
        ids = {version.id for edit in edits for version in (edit.new, edit.old) if version}
        committed = Commitments(connection, auction.market, owner, ids)
        return committed.total(tariff, auction.pk, edits) - committed.total(tariff)
    # An auction that stands alone has no positions, so the edits themselves say it all.
    # There a lane can only earn, so a card's samples cost what its lanes do: nothing.
    none = PositionRange(*np.zeros((2, auction.periods)))
    return sum(
        sign * most_cost(bid, none, tariff, auction.market.minor_digits).units
        for edit in edits
        for sign, version in ((1, edit.new), (-1, edit.old))
        if version
        for bid in ENTRY.validate_json(version.document).samples()
    )


def lowers_left_out(
    connection: Connection, standing: AuctionRecord, edits: Sequence[Edit], tariff: Tariff
) -> bool:
    """Whether each of one member's edits of its standing bids costs no more, were no bid left out."""
    none_left_out = {each.pk: () for each in auctions.open_with(connection, standing)}
    for edit in edits:
        if edit.old is None:
            return False
        committed = Commitments(connection, standing.market, edit.owner, [edit.old.id], none_left_out)
        if committed.total(tariff, standing.pk, [edit]) > committed.total(tariff):
            return False
    return True
