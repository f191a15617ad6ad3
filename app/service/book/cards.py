"""How large a rate card is. It is counted again whenever the market's nodes or distances change."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial

from sqlalchemy import Connection, exists

from app.clearing.memory import card_bytes
from app.clearing.model.expansion import Lanes
from app.clearing.model.pairs import TooManyPairsError
from app.lifecycle import gate
from app.market.cards import RateCard
from app.market.geography import Geography
from app.service.book.room import check_room
from app.service.errors import TooLargeError
from app.settings import Settings
from app.store import auctions, book, entries, geography, markets, tables
from app.store.book import Version
from app.store.daily import chains, events
from app.store.records import AuctionRecord, MarketRecord

_MOST_CARDS = 100
"""In one request. Each is measured against every node."""


def lanes_in(auction: AuctionRecord, card: RateCard, seen: Geography) -> Lanes:
    """A standing card's periods repeat each day or week, so it is taken to stand in every period."""
    try:
        return Lanes(
            card.model_copy(update={"periods": None}) if auction.standing else card, seen, auction.periods
        )
    except TooManyPairsError as error:
        raise TooLargeError(str(error)) from None


def _sizes(lanes: Lanes, horizon: int) -> dict[str, int]:
    card, count = lanes.card, len(lanes)
    return {
        "column_count": count * card.column_count(horizon),
        "decision_count": count * card.decision_count(horizon),
        "memory_bytes": card_bytes(card, count, horizon),
    }


def measure(connection: Connection, auction: AuctionRecord, versions: list[Version]) -> list[str]:
    """Give the cards among these versions their sizes. Returns the warnings for their owners."""
    numbers = [n for n, version in enumerate(versions) if version.kind == "rate_card"]
    if len(numbers) > _MOST_CARDS:
        raise TooLargeError(f"one request can hold {_MOST_CARDS} rate cards at most")
    seen, warnings = cache(partial(geography.current, connection, auction.market)), []
    for n in numbers:
        lanes = lanes_in(auction, RateCard.model_validate_json(versions[n].document), seen())
        versions[n] = versions[n]._replace(**_sizes(lanes, auction.periods))  # type: ignore[arg-type]
        warnings += [lanes.warning] if lanes.warning else []
    return warnings


@contextmanager
def changing_geography(connection: Connection, market: MarketRecord, settings: Settings) -> Iterator[None]:
    """Around a change to a locked market's nodes or distances. Refuses one that makes a book too large."""
    books = _books_with_cards(connection, market)
    before = geography.current(connection, market) if books else None
    yield
    markets.update(connection, market, geography_pk=None)
    if before is None or (after := geography.current(connection, market)) == before:
        return
    markets.revise(connection, market)
    missing: dict[tuple[str, str, str], None] = {}
    for auction in books:
        locked, resized = gate.lock(connection, auction), []
        for old in entries.records(
            connection, entries.held_at(auction.pk, None), entries.of_kinds("rate_card")
        ):
            card = RateCard.model_validate_json(old.document)
            lanes = lanes_in(locked, card, after)
            resized.append((old, replace(old, **_sizes(lanes, locked.periods))))  # type: ignore[arg-type]
            if lanes.warning and lanes.unknown > lanes_in(locked, card, before).unknown:
                missing[old.stakeholder, old.id, lanes.warning] = None
        if resized:
            try:
                check_room(connection, locked, resized, settings)
            except TooLargeError as error:
                name = locked.series if locked.standing else locked.id
                raise TooLargeError(f"the rate cards of {name!r} would grow too large: {error}") from None
            book.resize(connection, locked, resized)
    for owner, card_id, warning in missing:
        events.add(connection, market, "lanes_missing", warning, stakeholder=owner, bid=card_id)


def _books_with_cards(connection: Connection, market: MarketRecord) -> list[AuctionRecord]:
    """The standing books, and then the auctions that are yet to settle."""
    held = tables.bids.c
    has_card = exists().where(
        held.auction_pk == tables.auctions.c.pk, held.superseded_in.is_(None), entries.of_kinds("rate_card")
    )
    found = auctions.matching_all(
        connection,
        tables.auctions.c.market_pk == market.pk,
        has_card,
        tables.auctions.c.standing | chains.UNSETTLED,
    )
    return sorted(found, key=lambda each: not each.standing)
