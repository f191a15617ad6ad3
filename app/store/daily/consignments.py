"""The stored consignments. `app.lifecycle.dispatch` makes them from the schedule."""

import secrets
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, exists, select

from app.market.matching import LoadKey
from app.market.weights import WeighedLoad
from app.store.queries import Key, fetch, insert_all, one_of, page_of
from app.store.tables import consignment_parties, consignments, products

_LOAD, _PARTY = consignments.c, consignment_parties.c
_LETTERS, _DIGITS = "CDFGHJKLMNPRSTVWXZ", "23456789"
"""No two look alike, and no id made of them is a number or a date to a spreadsheet."""


@dataclass(frozen=True)
class ConsignmentRecord:
    market_pk: int
    id: str
    chain_pk: int
    haulier: str
    bid: str
    terms: str
    chain_period: int
    nth: int
    arrival_period: int
    auction_pk: int
    start: datetime
    arrives: datetime | None
    ends_at: datetime
    product: str
    from_node: str
    to_node: str
    quantity: float
    senders: dict[str, float]
    receivers: dict[str, float]
    weight: dict[str, Any] | None = None
    unconfirmed_weight: dict[str, Any] | None = None
    booked: list[dict[str, Any]] | None = None

    @property
    def key(self) -> LoadKey:
        return LoadKey(self.haulier, self.bid, self.terms, self.chain_period, self.nth)

    @property
    def order(self) -> Key:
        return self.start, self.haulier, self.from_node, self.id

    @property
    def parties(self) -> set[str]:
        return {self.haulier, *self.senders, *self.receivers} if self.quantity else set()

    @property
    def confirmers(self) -> list[str]:
        """A haulier never vouches for itself. If it is the only receiver, the senders take that part."""
        receivers, senders = (side.keys() - {self.haulier} for side in (self.receivers, self.senders))
        return sorted(receivers or senders)

    def is_firm(self, open_to_change: dict[int, datetime]) -> bool:
        """By its arrival, as an auction that trades there can change its receivers."""
        since = open_to_change.get(self.chain_pk)
        return since is None or self.arrives is None or self.arrives < since

    def weighed(self) -> WeighedLoad | None:
        if not (self.weight and self.quantity):
            return None
        weight = {name: self.weight[name] for name in ("quantity", "ticket")}
        return WeighedLoad.model_validate(vars(self) | {"weight": weight})


def dispatched_products(connection: Connection, market_pk: int) -> set[str]:
    query = select(products.c.id).where(products.c.market_pk == market_pk, products.c.dispatch)
    return set(connection.scalars(query))


def _all(connection: Connection, *conditions: ColumnElement[bool]) -> list[ConsignmentRecord]:
    return fetch(connection, ConsignmentRecord, select(consignments).where(*conditions))


def _seen_by(market_pk: int, member: str | None) -> list[ColumnElement[bool]]:
    party = _PARTY.market_pk == market_pk, _PARTY.consignment == _LOAD.id, _PARTY.stakeholder == member
    return [_LOAD.market_pk == market_pk, _LOAD.quantity > 0, *([exists().where(*party)] if member else [])]


def between(
    connection: Connection,
    market_pk: int,
    member: str | None,
    first: datetime,
    end: datetime,
    *,
    under_way: bool = False,
    after: Key | None = None,
    limit: int,
) -> list[ConsignmentRecord]:
    """A member's loads, or all, that leave in a stretch of time, or with `under_way` that overlap it."""
    begun = _LOAD.ends_at > first if under_way else _LOAD.start >= first
    query = select(consignments).where(*_seen_by(market_pk, member), begun, _LOAD.start < end)
    order = list(_LOAD["start", "haulier", "from_node", "id"])
    return fetch(connection, ConsignmentRecord, page_of(query, order, after, limit))


def named(
    connection: Connection, market_pk: int, member: str | None, ids: Iterable[str]
) -> dict[str, ConsignmentRecord]:
    seen = _seen_by(market_pk, member)
    return {each.id: each for each in _all(connection, *seen, one_of(_LOAD.id, list(ids)))}


def arriving_from(connection: Connection, chain_pk: int, period: int) -> list[ConsignmentRecord]:
    """Also those that no position holds."""
    return _all(connection, _LOAD.chain_pk == chain_pk, _LOAD.arrival_period >= period)


def weighed_in(connection: Connection, chain_pk: int, periods: range) -> list[WeighedLoad]:
    meets = _LOAD.arrival_period >= periods.start, _LOAD.chain_period < periods.stop
    found = _all(connection, _LOAD.chain_pk == chain_pk, *meets, _LOAD.weight.is_not(None))
    return [load for each in found if (load := each.weighed())]


def with_weights(connection: Connection, market_pk: int) -> list[ConsignmentRecord]:
    return _all(connection, *_seen_by(market_pk, None), _LOAD.weight.is_not(None))


def is_any_weighed(connection: Connection, market_pk: int, product: str) -> bool:
    own = _LOAD.market_pk == market_pk, _LOAD.product == product
    return bool(connection.scalar(select(exists().where(*own, _LOAD.weight.is_not(None)))))


def new_ids(connection: Connection, market_pk: int, count: int) -> list[str]:
    """Such as `KDX-47293`. They are drawn, as a count would tell a member how much the others carry."""
    found: set[str] = set()
    while len(found) < count:
        found |= {f"{_drawn(_LETTERS, 3)}-{_drawn(_DIGITS, 5)}" for _ in range(count - len(found))}
        taken = select(_LOAD.id).where(_LOAD.market_pk == market_pk, one_of(_LOAD.id, found))
        found -= set(connection.scalars(taken))
    return list(found)


def _drawn(signs: str, count: int) -> str:
    return "".join(secrets.choice(signs) for _ in range(count))


def save(connection: Connection, market_pk: int, records: Sequence[ConsignmentRecord]) -> None:
    """In place of any with the same ids."""
    _remove(connection, market_pk, [each.id for each in records])
    insert_all(connection, consignments, [vars(each) for each in records])
    parties = [{"consignment": each.id, "stakeholder": name} for each in records for name in each.parties]
    insert_all(connection, consignment_parties, parties, market_pk=market_pk)


def remove_product(connection: Connection, market_pk: int, product: str) -> None:
    query = select(_LOAD.id).where(_LOAD.market_pk == market_pk, _LOAD.product == product)
    _remove(connection, market_pk, connection.scalars(query).all())


def _remove(connection: Connection, market_pk: int, ids: Collection[str]) -> None:
    if ids:
        connection.execute(consignments.delete().where(_LOAD.market_pk == market_pk, one_of(_LOAD.id, ids)))
        connection.execute(
            consignment_parties.delete().where(_PARTY.market_pk == market_pk, one_of(_PARTY.consignment, ids))
        )
