"""A book's bids in the form that is cleared. Results name these, and not the entries that they came from."""

from collections.abc import Iterable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Table, func, select

from app.clearing.model.compiled import Compiled
from app.clearing.model.expansion import Lanes, with_lanes
from app.market.bids import Bid
from app.market.cards import RateCard, Route, card_of
from app.market.entries import Clearable, Entry, samples_in
from app.market.geography import Geography
from app.market.rules import ENTRY
from app.market.runs import is_excluded, without
from app.store import entries, geography, tables
from app.store.records import BookRevision, RunRecord

_NO_VERSION = 0

ROUTE_COLUMNS = ("card", "from_node", "to_node", "km")


class Origin(NamedTuple):
    """The stored version of the entry that a bid came from, and if that is a rate card, which lane it is."""

    version: int
    route: Route | None = None
    added: str | None = None
    """The JSON of an entry that the run's scenario added, and that so has no version."""

    @staticmethod
    def columns(lines: Table) -> list[ColumnElement[Any]]:
        return list(lines.c[("stakeholder", "bid", *Route._fields)])

    @staticmethod
    def of(run: RunRecord, version: int, owner: str, bid_id: str, card: str | None, *rest: Any) -> "Origin":
        """From a version and those `columns`."""
        route = None if card is None else Route(card, *rest)
        added = run.added.get((owner, card or bid_id))
        return Origin(version, route, added.model_dump_json(exclude_unset=True) if added else None)


def route_columns(route: Route | None) -> dict[str, Any]:
    return {name: route and getattr(route, name) for name in ROUTE_COLUMNS}


def compiled_for(connection: Connection, run: RunRecord) -> tuple[list[int], Compiled]:
    """What a run clears, by stakeholder and id, and the version of each one's entry."""
    versions, bids, cards = entries.compiled_in(connection, run.book)
    if run.excluded or run.added:
        excluded = is_excluded(run.excluded)

        def stays(owner: str | None, name: str) -> bool:
            return not excluded(owner, name) and (owner, name) not in run.added

        kept = [n for name, n in bids.numbers().items() if stays(*name)]
        plain = [each for each in run.added.values() if not isinstance(each, RateCard)]
        versions = [versions[n] for n in kept] + [_NO_VERSION] * len(plain)
        bids = Compiled.joined([bids.only(kept), Compiled.of(plain)])
        cards = [(pk, card) for pk, card in cards if stays(card.stakeholder, card.id)]
        cards += [(_NO_VERSION, each) for each in run.added.values() if isinstance(each, RateCard)]
    if cards:
        seen = seen_by(connection, run)
        bids, entry = with_lanes(bids, [Lanes(card, seen, run.auction.periods) for _, card in cards])
        versions = list(map([*versions, *(pk for pk, _ in cards)].__getitem__, entry))
    order = bids.order()  # Postgres would take longer to sort such wide rows than to send them.
    return [versions[n] for n in order], bids.only(order)


def seen_by(connection: Connection, run: RunRecord) -> Geography:
    """With the nodes that its scenario adds."""
    kept = geography.of_book(connection, run.book)
    return run.what_if.add.to_geography(kept) if run.what_if and run.what_if.add else kept


def bid(connection: Connection, book: BookRevision, stakeholder: str, bid_id: str) -> Bid | None:
    """The bid that a result would list under this id."""
    for name in filter(None, (bid_id, card_of(bid_id))):
        if version := entries.version(connection, book, stakeholder, name):
            entry = ENTRY.validate_json(version.document)
            if isinstance(entry, RateCard):
                return Lanes(entry, geography.of_book(connection, book), book.auction.periods).named(bid_id)
            return next(iter(entry.samples()), None) if name == bid_id else None
    return None


def of_versions(connection: Connection, origins: Iterable[Origin]) -> list[Bid]:
    """The bid from each of these, each of which holds a position."""
    listed = list(origins)
    stored = entries.documents(connection, {origin.version for origin in listed if not origin.added})
    card = cache(RateCard.model_validate_json)
    documents = ((added or stored[version], route) for version, route, added in listed)
    return [
        card(text).lane(route) if route else ENTRY.validate_json(text).samples()[0]
        for text, route in documents
    ]


def cleared_by(
    connection: Connection, run: RunRecord, *conditions: ColumnElement[bool], node: str = ""
) -> list[Bid]:
    """The bids of the entries that meet the conditions, after the run's exclusions and its scenario.

    Of a card's lanes, they are those that start or end at `node`. All that the scenario adds is among them.
    """
    documents = entries.documents_in(connection, run.book, *conditions)
    found = without([ENTRY.validate_json(document) for document in documents], run.excluded)
    found = [each for each in found if (each.stakeholder, each.id) not in run.added] + [*run.added.values()]
    own = {(each.stakeholder, each.id) for each in found}
    seen = cache(partial(seen_by, connection, run))

    def reaching(entry: Entry) -> Iterator[Clearable]:
        if not isinstance(entry, RateCard):
            return iter([entry])
        lanes = Lanes(entry, seen(), run.auction.periods).touching(node)
        return (lane for lane in lanes if (lane.stakeholder, lane.id) not in own)

    kept = [each for entry in found for each in reaching(entry)]
    if run.what_if:
        kept = list(run.what_if.apply(kept, run.auction.periods)[0].values())
    return list(samples_in(kept))


def goods_bids(connection: Connection, run: RunRecord, product: str, most: int) -> list[Bid]:
    """A sample of a run's supply and demand bids for a product: one of each kind for some of its members."""
    bids = tables.bids.c
    sample: list[int] = []
    for kind in ("supply", "demand"):
        firsts = select(func.min(bids.pk)).where(
            entries.held_in(run.book), bids.kind == kind, bids.product == product
        )
        sample += connection.scalars(
            firsts.group_by(bids.stakeholder).order_by(bids.stakeholder).limit(most)
        ).all()
    return cleared_by(connection, run, bids.pk.in_(sample))
