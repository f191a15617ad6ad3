"""Markets and their parts: nodes, products and stakeholders."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import ColumnElement, Connection, Table, bindparam, func, or_, select

from app.market.guards import PriceRange
from app.market.market import Product
from app.store.database import upsert
from app.store.queries import Key, fetch, fetch_one, matching, one_of, page_of, part_of
from app.store.records import MarketRecord, StakeholderRecord
from app.store.tables import markets, nodes, price_ranges, products, stakeholders

R = TypeVar("R")

_BY_ID = select(markets).where(markets.c.id == bindparam("market"))
_KEY_HOLDERS = (
    select(stakeholders, markets.c.id).join(markets).where(one_of(stakeholders.c.key_hash, given_as="hashes"))
)

_BOUNDS = ("price_floor", "price_cap", "min_capacity", "max_capacity")


def _is_last_range(*, doubtful_too: bool) -> ColumnElement[bool]:
    """Joins each product to its prices in the last final run in which it traded."""
    earlier = price_ranges.alias()
    own = earlier.c.market_pk == products.c.market_pk, earlier.c.product == products.c.id
    last = select(func.max(earlier.c.run_pk)).where(*own, *([] if doubtful_too else [~earlier.c.doubtful]))
    same = (price_ranges.c.market_pk == products.c.market_pk) & (price_ranges.c.product == products.c.id)
    return same & (price_ranges.c.run_pk == last.scalar_subquery())


_GUIDES = (
    select(products.c.id, price_ranges.c.lowest, price_ranges.c.highest, *products.c[_BOUNDS])
    .outerjoin_from(products, price_ranges, _is_last_range(doubtful_too=False))
    .where(products.c.market_pk == bindparam("market"))
)


def insert_new(connection: Connection, table: Table, **values: Any) -> int | None:
    """Insert a row, and return its `pk`. None if its id is taken."""
    statement = upsert(connection, table).values(values).on_conflict_do_nothing().returning(table.c.pk)
    return connection.scalars(statement).first()


def market(connection: Connection, market_id: str, *, lock: bool = False) -> MarketRecord | None:
    query = _BY_ID.with_for_update(key_share=True) if lock else _BY_ID
    return fetch_one(connection, MarketRecord, query, market=market_id)


def among(ids: Collection[str] | None) -> list[ColumnElement[bool]]:
    """The condition for these markets, or with None for all."""
    return [] if ids is None else [markets.c.id.in_(ids)]


def market_page(
    connection: Connection, only: Collection[str] | None, after: Key | None, limit: int
) -> list[MarketRecord]:
    query = select(markets).where(*among(only))
    return fetch(connection, MarketRecord, page_of(query, [markets.c.id], after, limit))


def parts(
    connection: Connection,
    table: Table,
    shape: Callable[..., R],
    market_pk: int,
    *,
    only: str | None = None,
    after: Key | None = None,
    limit: int = 1,
) -> list[R]:
    """A market's nodes, products or stakeholders, by id."""
    query = select(table).where(*matching(table, market_pk=market_pk, id=only))
    return fetch(connection, shape, page_of(query, [table.c.id], after, limit))


def members(
    connection: Connection,
    market_pk: int,
    only: str | None,
    search: str | None,
    after: Key | None,
    limit: int,
) -> list[StakeholderRecord]:
    query = select(stakeholders).where(*matching(stakeholders, market_pk=market_pk, id=only))
    if search:
        names = stakeholders.c["id", "name"]
        query = query.where(or_(*(name.icontains(search, autoescape=True) for name in names)))
    return fetch(connection, StakeholderRecord, page_of(query, [stakeholders.c.id], after, limit))


def member_called(connection: Connection, name: str, only: Collection[str] | None) -> str | None:
    """One of these markets in which a member has this id or name, in either case."""
    same = (func.lower(column) == func.lower(name) for column in stakeholders.c["id", "name"])
    query = select(markets.c.id).join_from(stakeholders, markets).where(or_(*same), *among(only))
    return connection.scalars(query.limit(1)).first()


def parts_as_added(connection: Connection, table: Table, shape: Callable[..., R], market_pk: int) -> list[R]:
    query = select(table).where(table.c.market_pk == market_pk).order_by(table.c.position)
    return fetch(connection, shape, query)


def count(connection: Connection, table: Table, market_pk: int) -> int:
    return connection.execute(select(func.count()).where(table.c.market_pk == market_pk)).scalar_one()


def place_count(connection: Connection, market_pk: int) -> int:
    return count(connection, nodes, market_pk) * count(connection, products, market_pk)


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


class PriceGuides(NamedTuple):
    """What a market's new bids are compared with, by product."""

    bounded: dict[str, Product]
    last_traded: dict[str, PriceRange]
    """Passing over the prices that a slip may have set."""


def price_guides(connection: Connection, market_pk: int) -> PriceGuides:
    guides = PriceGuides({}, {})
    for product, lowest, highest, *bounds in connection.execute(_GUIDES, {"market": market_pk}):
        if any(bound is not None for bound in bounds):
            guides.bounded[product] = Product(id=product, **dict(zip(_BOUNDS, bounds, strict=True)))
        if lowest is not None:
            guides.last_traded[product] = PriceRange(lowest, highest)
    return guides


def last_prices(connection: Connection, market_pk: int) -> dict[str, PriceRange]:
    query = select(products.c.id, price_ranges.c.lowest, price_ranges.c.highest)
    query = query.join_from(products, price_ranges, _is_last_range(doubtful_too=True))
    rows = connection.execute(query.where(products.c.market_pk == market_pk).order_by(products.c.id))
    return {product: PriceRange(lowest, highest) for product, lowest, highest in rows}


def last_traded_in(connection: Connection, market_pk: int, product: str | None) -> tuple[str, int] | None:
    """A product, by default any, and the last final run in which it traded."""
    query = select(price_ranges.c.product, price_ranges.c.run_pk)
    query = query.where(*matching(price_ranges, market_pk=market_pk, product=product))
    row = connection.execute(
        query.order_by(price_ranges.c.run_pk.desc(), price_ranges.c.product).limit(1)
    ).first()
    return (row.product, row.run_pk) if row else None


def update(connection: Connection, market: MarketRecord, **values: Any) -> None:
    connection.execute(markets.update().where(markets.c.pk == market.pk).values(values))


def lock(connection: Connection, of: MarketRecord) -> MarketRecord:
    """The market as it is now. Its auctions, chains, events and money change only under this lock."""
    locked = market(connection, of.id, lock=True)
    assert locked is not None, "no market is ever removed"
    return locked


def revise(connection: Connection, market: MarketRecord) -> None:
    update(connection, market, revision=markets.c.revision + 1)


def update_part(connection: Connection, table: Table, market_pk: int, part_id: str, /, **values: Any) -> None:
    connection.execute(table.update().where(*matching(table, market_pk=market_pk, id=part_id)).values(values))


def permissions(
    connection: Connection, market_pk: int, only: str | None = None
) -> dict[str, dict[str, list[str] | None]]:
    """Of the stakeholders that may not bid everything."""
    query = select(stakeholders.c.id, stakeholders.c.permissions)
    rows = connection.execute(query.where(*matching(stakeholders, market_pk=market_pk, id=only)))
    return {name: allowed for name, allowed in rows if any(each is not None for each in allowed.values())}


def key_holders(connection: Connection, hashes: Collection[str]) -> list[tuple[str, StakeholderRecord]]:
    """The stakeholders that have these keys, each after the id of its market."""
    rows = connection.execute(_KEY_HOLDERS, {"hashes": hashes}).mappings()
    return [(row[markets.c.id], StakeholderRecord(**part_of(row, stakeholders))) for row in rows]


def update_stakeholder(
    connection: Connection, stakeholder: StakeholderRecord, *, if_key_hash: str | None = None, **values: Any
) -> bool:
    where = matching(stakeholders, market_pk=stakeholder.market_pk, id=stakeholder.id, key_hash=if_key_hash)
    return connection.execute(stakeholders.update().where(*where).values(values)).rowcount == 1
