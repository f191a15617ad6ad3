"""Markets, and their nodes and products. Both can be added to a live market, and never removed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Generic, TypeVar

from pydantic import BaseModel, Field, TypeAdapter
from sqlalchemy import Connection, Table

from app.lifecycle import dispatch
from app.lifecycle.opening import check_points
from app.market.faults import Fault, InvalidInputError
from app.market.fields import Address, Document, Email, Id, Name
from app.market.geography import Detour
from app.market.market import (
    NOT_A_ZONE,
    LedgerDates,
    Market,
    Node,
    NodeDetails,
    Product,
    ProductDetails,
    UntradedPrices,
)
from app.market.zones import zone_names
from app.service.access import Caller, find_market, markets_of, require_admin, require_operator
from app.service.book.cards import changing_geography
from app.service.errors import ConflictError
from app.service.requests.inputs import check_batch_size, check_new, found, given_fields, parse, parse_batch
from app.service.requests.paging import Page, Paging
from app.settings import Settings
from app.store import auctions, audit, geography, markets, tables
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


class MarketChange(Document):
    """A field that is left out stays as it is."""

    name: Name | None = None
    untraded_prices: UntradedPrices = "shown"
    detour: Detour | None = Field(None, description="How much longer a road is than the great circle.")
    ledger_dates: LedgerDates = Field("auction", description="For the runs that settle from now on.")


class Housekeeping(Document):
    """The operator's own settings for a market. A field that is left out stays as it is."""

    email: Email | None = Field(None, description="Where the operator gets the market's events.")
    issuer: Name | None = Field(None, description="The operator's name on invoices. Default: the market's.")
    address: Address | None = Field(None, description="Its postal address, for invoices.")
    payment_days: Annotated[int, Field(strict=True, ge=0, le=365)] = Field(
        14, description="An invoice is due this many days after its issue."
    )
    payment_instructions: Address | None = Field(None, description="How to pay, such as a bank account.")
    keep_indicative_days: Annotated[int, Field(strict=True, ge=1, le=36_500)] | None = Field(
        None, description="Indicative runs are deleted this long after they end. Null keeps them."
    )


@dataclass(frozen=True)
class Catalogue(Generic[Part]):
    """A market's nodes, or its products."""

    noun: str
    shape: type[Part]
    table: Table
    details: type[Document]
    """What can change about one."""
    added: audit.Action
    changed: audit.Action

    def item(self, *, market_pk: int, position: int, **fields: Any) -> Part:
        """From the columns of its row."""
        return self.shape(**fields)

    def insert(self, connection: Connection, market_pk: int, parts: Sequence[Part], first: int = 0) -> None:
        rows = [dict(part) | {"market_pk": market_pk, "position": n} for n, part in enumerate(parts, first)]
        insert_all(connection, self.table, rows)


NODES = Catalogue("node", Node, tables.nodes, NodeDetails, "node.added", "node.changed")
PRODUCTS = Catalogue("product", Product, tables.products, ProductDetails, "product.added", "product.changed")


def create(connection: Connection, caller: Caller, document: Any, settings: Settings) -> Market:
    require_admin(caller)
    for part in document.values() if isinstance(document, dict) else ():
        check_batch_size(part, settings)
    market = parse(Market, document)
    if market.timezone not in zone_names():
        raise InvalidInputError([Fault(NOT_A_ZONE, "timezone")])
    if faults := market.faults():
        raise InvalidInputError(faults)
    market = market.model_copy(update={"minor_digits": market.digits})
    pk = markets.insert_new(
        connection, tables.markets, **market.model_dump(exclude={"nodes", "products", "distances"})
    )
    if pk is None:
        raise ConflictError(f"there is already a market {market.id!r}")
    NODES.insert(connection, pk, market.nodes)
    PRODUCTS.insert(connection, pk, market.products)
    geography.replace_distances(connection, pk, market.distances or [])
    audit.record(connection, pk, caller.actor, "market.created")
    return market


def get(connection: Connection, caller: Caller, market_id: str) -> Market:
    row = find_market(connection, caller, market_id)
    return Market(
        **_heading(row).model_dump(),
        minor_digits=row.minor_digits,
        untraded_prices=row.untraded_prices,
        detour=row.detour,
        ledger_dates=row.ledger_dates,
        nodes=markets.parts_as_added(connection, NODES.table, NODES.item, row.pk),
        products=markets.parts_as_added(connection, PRODUCTS.table, PRODUCTS.item, row.pk),
    )


def change(
    connection: Connection, caller: Caller, market_id: str, document: Any, settings: Settings
) -> Market:
    require_operator(caller)
    with changing_geography(connection, find_market(connection, caller, market_id, lock=True), settings):
        _change(connection, caller, market_id, MarketChange, document)
    return get(connection, caller, market_id)


def housekeeping(connection: Connection, caller: Caller, market_id: str) -> Housekeeping:
    require_operator(caller)
    market = find_market(connection, caller, market_id)
    return Housekeeping(**{name: getattr(market, name) for name in Housekeeping.model_fields})


def change_housekeeping(
    connection: Connection, caller: Caller, market_id: str, document: Any
) -> Housekeeping:
    _change(connection, caller, market_id, Housekeeping, document)
    return housekeeping(connection, caller, market_id)


def _change(
    connection: Connection, caller: Caller, market_id: str, shape: type[Document], document: Any
) -> None:
    require_operator(caller)
    market = find_market(connection, caller, market_id, lock=True)
    if changes := given_fields(parse(shape, document)):
        markets.update(connection, market, **changes)
        audit.record(
            connection,
            market.pk,
            caller.actor,
            "market.changed",
            detail=changes,
            before=audit.former(market, changes),
        )


def change_part(
    connection: Connection,
    caller: Caller,
    market_id: str,
    catalogue: Catalogue[Part],
    name: str,
    document: Any,
    settings: Settings,
) -> Part:
    """A field that is left out stays as it is, and null removes it. Bids in an auction's book stay there."""
    require_operator(caller)
    market = find_market(connection, caller, market_id, lock=True)
    before = get_part(connection, caller, market_id, catalogue, name)
    changes = given_fields(parse(catalogue.details, document))
    after = parse(catalogue.shape, dict(before) | changes)
    if changes:
        with changing_geography(connection, market, settings):
            markets.update_part(connection, catalogue.table, market.pk, name, **changes)
        if dict(after).get("dispatch") and not dict(before)["dispatch"]:
            dispatch.begin(connection, market)
        elif dict(before).get("dispatch") and not dict(after)["dispatch"]:
            dispatch.end(connection, market, name)
        markets.revise(connection, market)
        audit.record(
            connection,
            market.pk,
            caller.actor,
            catalogue.changed,
            detail={"id": name} | changes,
            before=audit.former(before, changes),
        )
    return after


def page(connection: Connection, caller: Caller, query: Paging) -> Page[MarketHeading]:
    rows = markets.market_page(connection, markets_of(caller), query.after(BY_ID), query.reach)
    return query.page(rows, lambda row: (row.id,), _heading)


def _heading(row: MarketRecord) -> MarketHeading:
    return MarketHeading.model_validate(row, from_attributes=True)


def add_parts(
    connection: Connection,
    caller: Caller,
    market_id: str,
    catalogue: Catalogue[Part],
    documents: Any,
    settings: Settings,
) -> Page[Part]:
    require_operator(caller)
    market = find_market(connection, caller, market_id, lock=True)
    parts = parse_batch(catalogue.shape, documents, settings)
    taken = markets.names(connection, catalogue.table, market.pk)
    check_new(catalogue.noun, [part.id for part in parts], taken)
    with changing_geography(connection, market, settings):
        catalogue.insert(connection, market.pk, parts, first=len(taken))
    check_points(connection, market.pk, auctions.longest_open_horizon(connection, market.pk), settings)
    entries = (audit.entry(caller.actor, catalogue.added, detail={"id": part.id}) for part in parts)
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
