"""Markets, their nodes and products, and their audit log."""

from typing import Annotated

from fastapi import Query

from app.api import examples
from app.api.dependencies import (
    AnyCaller,
    BackendDep,
    MarketId,
    NodeId,
    OperatorOnly,
    Post,
    ProductId,
    Put,
    keyed_router,
)
from app.api.openapi import json_body
from app.api.problems import refusals
from app.market.market import Market, Node, Product, ProductDetails
from app.service import history, markets
from app.service.markets import NODES, PRODUCTS
from app.service.paging import Page, Paging

router = keyed_router("/markets", "markets")


@router.post(
    "", status_code=201, responses=refusals(409, 413), openapi_extra=json_body(Market, examples.MARKET)
)
def create_market(caller: OperatorOnly, post: Post) -> Market:
    """Create a market. For the operator."""
    return post.commit(Market, markets.create, caller, post.json(), post.limits)


@router.get("")
def list_markets(
    caller: AnyCaller, backend: BackendDep, query: Annotated[Paging, Query()]
) -> Page[markets.MarketHeading]:
    """Every market, or for a member its own."""
    return backend.read(markets.page, caller, query)


@router.get("/{market}")
def get_market(caller: AnyCaller, backend: BackendDep, market: MarketId) -> Market:
    """A market, with its nodes and products."""
    return backend.read(markets.get, caller, market)


@router.patch(
    "/{market}",
    responses=refusals(413),
    openapi_extra=json_body(markets.MarketChange, {"untraded_prices": "hidden"}),
)
def change_market(caller: OperatorOnly, put: Put, market: MarketId) -> Market:
    """Change the fields that are given. For the operator."""
    return put.commit(Market, markets.change, caller, market, put.json())


@router.post(
    "/{market}/nodes",
    status_code=201,
    responses=refusals(409, 413),
    openapi_extra=json_body(list[Node], [{"id": "town"}]),
)
def add_nodes(caller: OperatorOnly, post: Post, market: MarketId) -> Page[Node]:
    """Add nodes, which open auctions can use at once. For the operator."""
    return post.commit(Page[Node], markets.add_parts, caller, market, NODES, post.json(), post.limits)


@router.get("/{market}/nodes")
def list_nodes(
    caller: AnyCaller, backend: BackendDep, market: MarketId, query: Annotated[Paging, Query()]
) -> Page[Node]:
    """A market's nodes, by id."""
    return backend.read(markets.part_page, caller, market, NODES, query)


@router.get("/{market}/nodes/{node}")
def get_node(caller: AnyCaller, backend: BackendDep, market: MarketId, node: NodeId) -> Node:
    """One node."""
    return backend.read(markets.get_part, caller, market, NODES, node)


@router.post(
    "/{market}/products",
    status_code=201,
    responses=refusals(409, 413),
    openapi_extra=json_body(list[Product], [{"id": "cheese", "unit": "tonne"}]),
)
def add_products(caller: OperatorOnly, post: Post, market: MarketId) -> Page[Product]:
    """Add products, which open auctions can use at once. For the operator."""
    return post.commit(Page[Product], markets.add_parts, caller, market, PRODUCTS, post.json(), post.limits)


@router.get("/{market}/products")
def list_products(
    caller: AnyCaller, backend: BackendDep, market: MarketId, query: Annotated[Paging, Query()]
) -> Page[Product]:
    """A market's products, by id."""
    return backend.read(markets.part_page, caller, market, PRODUCTS, query)


@router.get("/{market}/products/{product}")
def get_product(caller: AnyCaller, backend: BackendDep, market: MarketId, product: ProductId) -> Product:
    """One product."""
    return backend.read(markets.get_part, caller, market, PRODUCTS, product)


@router.patch(
    "/{market}/products/{product}",
    responses=refusals(413),
    openapi_extra=json_body(ProductDetails, {"price_floor": 0, "price_cap": 1000}),
)
def change_product(caller: OperatorOnly, put: Put, market: MarketId, product: ProductId) -> Product:
    """Change a product's name, unit or bounds. Null removes one. For the operator."""
    return put.commit(Product, markets.change_product, caller, market, product, put.json())


@router.get("/{market}/audit")
def list_audit_entries(
    caller: AnyCaller, backend: BackendDep, market: MarketId, query: Annotated[history.AuditQuery, Query()]
) -> Page[history.AuditEntry]:
    """Who changed which bid, key or gate, and when, oldest first. A member reads its own history."""
    return backend.read(history.audit_page, caller, market, query)
