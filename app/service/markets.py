"""Markets, and their nodes and products. Both can be added to a live market, and never removed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, TypeAdapter
from sqlalchemy import Connection, Table

from app.market.fields import Id
from app.market.market import Market, Node, Product
from app.service.access import Caller, Member, find_market, require_operator
from app.service.errors import ConflictError, TooLargeError
from app.service.inputs import check_batch_size, check_new, found, parse, parse_batch
from app.service.paging import Page, Paging
from app.settings import Settings
from app.store import audit, markets, tables
from app.store.queries import Record, insert_all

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

    def item(self, row: Record) -> Part:
        return self.shape.model_validate(row, from_attributes=True)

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
    row = markets.insert_new(connection, tables.markets, **market.model_dump(exclude={"nodes", "products"}))
    if row is None:
        raise ConflictError(f"there is already a market {market.id!r}")
    NODES.insert(connection, row.pk, market.nodes)
    PRODUCTS.insert(connection, row.pk, market.products)
    audit.record(connection, row.pk, caller.actor, "market.created")
    return market


def get(connection: Connection, caller: Caller, market_id: str) -> Market:
    row = find_market(connection, caller, market_id)
    return Market(
        **_heading(row).model_dump(),
        nodes=[NODES.item(node) for node in markets.parts_as_added(connection, tables.nodes, row.pk)],
        products=[
            PRODUCTS.item(each) for each in markets.parts_as_added(connection, tables.products, row.pk)
        ],
    )


def page(connection: Connection, caller: Caller, query: Paging) -> Page[MarketHeading]:
    only = caller.market_pk if isinstance(caller, Member) else None
    rows = markets.market_page(connection, only, query.after(BY_ID), query.reach)
    return query.page(rows, lambda row: (row.id,), _heading)


def _heading(row: Record) -> MarketHeading:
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
    check_points(connection, market.pk, markets.longest_open_horizon(connection, market.pk), limits)
    entries = (audit.entry(caller.actor, catalogue.action, detail={"id": part.id}) for part in parts)
    audit.append(connection, market.pk, entries)
    return Page(items=parts, next_cursor=None)


def get_part(
    connection: Connection, caller: Caller, market_id: str, catalogue: Catalogue[Part], name: str
) -> Part:
    market = find_market(connection, caller, market_id)
    row = found(catalogue.noun, name, lambda: markets.part(connection, catalogue.table, market.pk, name))
    return catalogue.item(row)


def part_page(
    connection: Connection, caller: Caller, market_id: str, catalogue: Catalogue[Part], query: Paging
) -> Page[Part]:
    market = find_market(connection, caller, market_id)
    rows = markets.part_page(connection, catalogue.table, market.pk, query.after(BY_ID), query.reach)
    return query.page(rows, lambda row: (row.id,), catalogue.item)


def check_points(connection: Connection, market_pk: int, periods: int, limits: Settings) -> None:
    """The engine holds a price for every point, however few bids there are."""
    nodes, products = (markets.count(connection, each.table, market_pk) for each in (NODES, PRODUCTS))
    if nodes * products * periods > limits.max_points:
        raise TooLargeError(
            f"{nodes:,} nodes × {products:,} products × {periods:,} periods "
            f"is more than the {limits.max_points:,} points that an auction can have"
        )
