"""Markets and what they hold: nodes, products, stakeholders and auctions."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import Any

from sqlalchemy import Connection, Table, bindparam, func, select

from app.store.database import upsert
from app.store.queries import Key, Record, matching, read_on
from app.store.tables import auctions, markets, stakeholders

_KEY_HOLDERS = (
    select(stakeholders, markets.c.id.label("market"))
    .join(markets)
    .where(stakeholders.c.key_hash.in_(bindparam("hashes")))
)
_AUCTION = (
    select(auctions, markets.c.id.label("market"), markets.c.timezone)
    .join(markets)
    .where(markets.c.id == bindparam("market"), auctions.c.id == bindparam("auction"))
)


def insert_new(connection: Connection, table: Table, **values: Any) -> Record | None:
    """Insert a market or an auction, and return its row. None if its id is taken."""
    statement = upsert(connection, table).values(values).on_conflict_do_nothing().returning(table)
    return connection.execute(statement).first()


def market(connection: Connection, market_id: str, *, lock: bool = False) -> Record | None:
    query = select(markets).where(markets.c.id == market_id)
    return connection.execute(query.with_for_update(key_share=True) if lock else query).first()


def market_page(connection: Connection, only: int | None, after: Key | None, limit: int) -> Sequence[Record]:
    query = select(markets).where(*matching(markets, pk=only))
    return read_on(connection, query, [markets.c.id], after, limit)


def part(connection: Connection, table: Table, market_pk: int, name: str) -> Record | None:
    """One of a market's nodes, products or stakeholders."""
    return connection.execute(select(table).where(*matching(table, market_pk=market_pk, id=name))).first()


def part_page(
    connection: Connection,
    table: Table,
    market_pk: int,
    after: Key | None,
    limit: int,
    only: str | None = None,
) -> Sequence[Record]:
    query = select(table).where(*matching(table, market_pk=market_pk, id=only))
    return read_on(connection, query, [table.c.id], after, limit)


def parts_as_added(connection: Connection, table: Table, market_pk: int) -> Sequence[Record]:
    query = select(table).where(table.c.market_pk == market_pk).order_by(table.c.position)
    return connection.execute(query).all()


def count(connection: Connection, table: Table, market_pk: int) -> int:
    return connection.execute(select(func.count()).where(table.c.market_pk == market_pk)).scalar_one()


def names(connection: Connection, table: Table, market_pk: int) -> set[str]:
    return set(connection.scalars(select(table.c.id).where(table.c.market_pk == market_pk)))


class KnownNames:
    """The ids of a market's nodes, products or stakeholders, for checking one batch of bids.

    Ids are never removed, so the connection remembers them, and asks again only about one that it lacks.
    """

    def __init__(self, connection: Connection, table: Table, market_pk: int) -> None:
        self._read = partial(names, connection, table, market_pk)
        self._seen: set[str] = connection.info.setdefault((table.name, market_pk), set())
        self._current = False

    def __contains__(self, name: object) -> bool:
        if name not in self._seen and not self._current:
            self._seen |= self._read()
            self._current = True
        return name in self._seen


def key_holders(connection: Connection, hashes: Collection[str]) -> Sequence[Record]:
    """The stakeholders that have these keys, each with its `market`."""
    return connection.execute(_KEY_HOLDERS, {"hashes": list(hashes)}).all()


def update_stakeholder(
    connection: Connection, stakeholder: Record, *, if_key_hash: str | None = None, **values: Any
) -> bool:
    where = matching(stakeholders, market_pk=stakeholder.market_pk, id=stakeholder.id, key_hash=if_key_hash)
    return connection.execute(stakeholders.update().where(*where).values(values)).rowcount == 1


def auction(connection: Connection, market_id: str, auction_id: str) -> Record | None:
    """An auction, with its `market` and that market's `timezone`."""
    return connection.execute(_AUCTION, {"market": market_id, "auction": auction_id}).first()


def longest_open_horizon(connection: Connection, market_pk: int) -> int:
    still_open = auctions.c.market_pk == market_pk, auctions.c.gate_closed_at.is_(None)
    return connection.scalar(select(func.max(auctions.c.periods)).where(*still_open)) or 0
