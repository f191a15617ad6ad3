"""Markets, their nodes and products, their audit log, their events and their price history."""

import asyncio
import time
from typing import Annotated

from fastapi import Query, Request
from pydantic import Field
from starlette.concurrency import run_in_threadpool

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
    confirm_key,
    keyed_router,
)
from app.api.openapi import json_body
from app.api.problems import refusals
from app.market.market import Market, Node, NodeDetails, Product, ProductDetails
from app.service import history
from app.service.daily import events, failing, mail, prices
from app.service.requests.paging import Page, Paging
from app.service.setup import markets
from app.service.setup.markets import NODES, PRODUCTS

_POLL_SECONDS = 0.5

router = keyed_router("/markets", "markets")


@router.post(
    "", status_code=201, responses=refusals(409, 413), openapi_extra=json_body(Market, examples.MARKET)
)
def create_market(caller: OperatorOnly, post: Post) -> Market:
    """Create a market. For the operator."""
    return post.commit(Market, markets.create, caller, post.json(), post.settings)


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
    return put.commit(Market, markets.change, caller, market, put.json(), put.settings)


@router.get("/{market}/stuck-mail")
def get_stuck_mail(caller: OperatorOnly, backend: BackendDep, market: MarketId) -> mail.StuckMail:
    """Letters that the mail server has not taken, by reader and cause. For the operator."""
    return backend.read(mail.stuck, caller, market)


@router.get("/{market}/failing-steps")
def get_failing_steps(caller: OperatorOnly, backend: BackendDep, market: MarketId) -> failing.FailingSteps:
    """What is due by the clock and keeps failing, such as closing a gate. For the operator."""
    return backend.read(failing.steps, caller, market)


@router.get("/{market}/housekeeping")
def get_housekeeping(caller: OperatorOnly, backend: BackendDep, market: MarketId) -> markets.Housekeeping:
    """Where the operator gets mail, and how long indicative runs are kept. For the operator."""
    return backend.read(markets.housekeeping, caller, market)


@router.patch(
    "/{market}/housekeeping",
    responses=refusals(413),
    openapi_extra=json_body(markets.Housekeeping, examples.HOUSEKEEPING),
)
def change_housekeeping(caller: OperatorOnly, put: Put, market: MarketId) -> markets.Housekeeping:
    """Change the fields that are given. For the operator."""
    return put.commit(markets.Housekeeping, markets.change_housekeeping, caller, market, put.json())


@router.post(
    "/{market}/nodes",
    status_code=201,
    responses=refusals(409, 413),
    openapi_extra=json_body(list[Node], [{"id": "town"}]),
)
def add_nodes(caller: OperatorOnly, post: Post, market: MarketId) -> Page[Node]:
    """Add nodes, which open auctions can use at once. For the operator."""
    return post.commit(Page[Node], markets.add_parts, caller, market, NODES, post.json(), post.settings)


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


@router.patch(
    "/{market}/nodes/{node}",
    responses=refusals(413),
    openapi_extra=json_body(NodeDetails, {"name": "The valley"}),
)
def change_node(caller: OperatorOnly, put: Put, market: MarketId, node: NodeId) -> Node:
    """Change a node's name or coordinates. Null removes one. For the operator."""
    return put.commit(Node, markets.change_part, caller, market, NODES, node, put.json(), put.settings)


@router.post(
    "/{market}/products",
    status_code=201,
    responses=refusals(409, 413),
    openapi_extra=json_body(list[Product], [{"id": "cheese", "unit": "tonne"}]),
)
def add_products(caller: OperatorOnly, post: Post, market: MarketId) -> Page[Product]:
    """Add products, which open auctions can use at once. For the operator."""
    return post.commit(Page[Product], markets.add_parts, caller, market, PRODUCTS, post.json(), post.settings)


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
    return put.commit(
        Product, markets.change_part, caller, market, PRODUCTS, product, put.json(), put.settings
    )


@router.get("/{market}/audit")
def list_audit_entries(
    caller: AnyCaller, backend: BackendDep, market: MarketId, query: Annotated[history.AuditQuery, Query()]
) -> Page[history.AuditEntry]:
    """Who changed which bid, key or gate, and when, oldest first. A member reads its own history."""
    return backend.read(history.audit_page, caller, market, query)


class _FeedQuery(Paging):
    wait: float = Field(0, ge=0, le=3600, description="Seconds to wait for an event, if there is none yet.")


@router.get("/{market}/events")
async def list_events(
    caller: AnyCaller,
    backend: BackendDep,
    request: Request,
    market: MarketId,
    query: Annotated[_FeedQuery, Query()],
) -> Page[events.Event]:
    """What happened, oldest first. Keep the last `next_cursor`: only a page without items has none."""
    deadline = time.monotonic() + query.wait
    while True:
        found = await run_in_threadpool(backend.read, events.page, caller, market, query)
        if found.items or (left := deadline - time.monotonic()) <= 0 or await request.is_disconnected():
            await confirm_key(request)
            return found
        await asyncio.sleep(min(_POLL_SECONDS, left))


@router.get("/{market}/prices")
def list_price_history(
    caller: AnyCaller, backend: BackendDep, market: MarketId, query: Annotated[prices.HistoryQuery, Query()]
) -> Page[prices.TradedPrice]:
    """The prices at which something traded in each final run that is not void, oldest auction first."""
    return backend.read(prices.page, caller, market, query)
