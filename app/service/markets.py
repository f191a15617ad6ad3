"""Markets, and their nodes and products. Both can be added to a live market, and never removed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, TypeAdapter
from sqlalchemy import Connection, Table

from app.lifecycle.opening import check_points
from app.market.fields import Id
from app.market.market import Market, Node, Product
from app.service.access import Caller, Member, find_market, require_operator
from app.service.errors import ConflictError
from app.service.inputs import check_batch_size, check_new, found, parse, parse_batch
from app.service.paging import Page, Paging
from app.settings import Settings
from app.store import auctions, audit, markets, tables
from app.store.queries import insert_all
from app.store.records import MarketRecord

Part = TypeVar("Part", Node, Product)

BY_ID = TypeAdapter(tuple[Id])


class MarketHeading(BaseModel):
    """A market without its nodes and products."""

    id: str
    name: str | None
    currency: str
    timezone: str


@dataclass(frozen=True)
class Catalogue(Generic[Part]):
    """A market's nodes, or its products."""

    noun: str
    shape: type[Part]
    table: Table
    action: audit.Action

    def item(self, *, market_pk: int, position: int, **fields: Any) -> Part:
        """From the columns of its row."""
        return self.shape(**fields)

    def insert(self, connection: Connection, market_pk: int, parts: Sequence[Part], first: int = 0) -> None:
        rows = [
            part.model_dump() | {"market_pk": market_pk, "position": n} for n, part in enumerate(parts, first)
        ]
        insert_all(connection, self.table, rows)


NODES = Catalogue("node", Node, tables.nodes, "node.added")
PRODUCTS = Catalogue("product", Product, tables.products, "product.added")


def create(connection: Connection, caller: Caller, document: Any, limits: Settings) -> Market:
    require_operator(caller)
    for part in document.values() if isinstance(document, dict) else ():
        check_batch_size(part, limits)
    market = parse(Market, document)
    pk = markets.insert_new(connection, tables.markets, **market.model_dump(exclude={"nodes", "products"}))
    if pk is None:
        raise ConflictError(f"there is already a market {market.id!r}")
    NODES.insert(connection, pk, market.nodes)
    PRODUCTS.insert(connection, pk, market.products)
    audit.record(connection, pk, caller.actor, "market.created")
    return market


def get(connection: Connection, caller: Caller, market_id: str) -> Market:
    row = find_market(connection, caller, market_id)
    return Market(
        **_heading(row).model_dump(),
        nodes=markets.parts_as_added(connection, NODES.table, NODES.item, row.pk),
        products=markets.parts_as_added(connection, PRODUCTS.table, PRODUCTS.item, row.pk),
    )


def page(connection: Connection, caller: Caller, query: Paging) -> Page[MarketHeading]:
    only = caller.market_pk if isinstance(caller, Member) else None
    rows = markets.market_page(connection, only, query.after(BY_ID), query.reach)
    return query.page(rows, lambda row: (row.id,), _heading)


def _heading(row: MarketRecord) -> MarketHeading:
    return MarketHeading.model_validate(row, from_attributes=True)


def add_parts(
    connection: Connection,
    caller: Caller,
    market_id: str,
    catalogue: Catalogue[Part],
    documents: Any,
    limits: Settings,
) -> Page[Part]:
    require_operator(caller)
    market = find_market(connection, caller, market_id, lock=True)
    parts = parse_batch(catalogue.shape, documents, limits)
    taken = markets.names(connection, catalogue.table, market.pk)
    check_new(catalogue.noun, [part.id for part in parts], taken)
    catalogue.insert(connection, market.pk, parts, first=len(taken))
    check_points(connection, market.pk, auctions.longest_open_horizon(connection, market.pk), limits)
    entries = (audit.entry(caller.actor, catalogue.action, detail={"id": part.id}) for part in parts)
    audit.append(connection, market.pk, entries)
    return Page(items=parts, next_cursor=None)


def get_part(
    connection: Connection, caller: Caller, market_id: str, catalogue: Catalogue[Part], name: str
) -> Part:
    market = find_market(connection, caller, market_id)
    named = partial(markets.parts, connection, catalogue.table, catalogue.item, market.pk, only=name)
    return found(catalogue.noun, name, lambda: named() or None)[0]


def part_page(
    connection: Connection, caller: Caller, market_id: str, catalogue: Catalogue[Part], query: Paging
) -> Page[Part]:
    market = find_market(connection, caller, market_id)
    parts = markets.parts(
        connection, catalogue.table, catalogue.item, market.pk, after=query.after(BY_ID), limit=query.reach
    )
    return query.page(parts, lambda part: (part.id,), lambda part: part)
