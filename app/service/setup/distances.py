"""The distances by road between a market's nodes. Rate cards price their lanes by them."""

from contextlib import nullcontext
from typing import Any

from pydantic import BaseModel, Field, TypeAdapter
from sqlalchemy import Connection

from app.files.options import SheetOptions
from app.files.sheets.distances import read_distances
from app.market.faults import InvalidInputError
from app.market.fields import Id
from app.market.geography import Distance
from app.market.market import misplaced
from app.service.access import Caller, find_market, require_operator
from app.service.backend import Backend
from app.service.book.cards import changing_geography
from app.service.requests.inputs import parse_each, placed_in
from app.service.requests.paging import Page, Paging
from app.store import audit, geography, markets, tables

_CURSOR = TypeAdapter(tuple[Id, Id])


class DistanceReceipt(BaseModel):
    count: int
    notes: list[str] = Field(description="What was assumed in reading a sheet.")


def replace(
    backend: Backend, caller: Caller, market_id: str, sent: Any, options: SheetOptions
) -> DistanceReceipt:
    """Replace them all. `sent` is a list of documents, or the bytes of a sheet."""
    require_operator(caller)
    market = backend.read(find_market, caller, market_id)
    nodes = backend.read(markets.names, tables.nodes, market.pk)
    sheet = (
        read_distances(sent, nodes, options, backend.settings.max_body_bytes)
        if isinstance(sent, bytes)
        else None
    )
    with placed_in(sheet.place) if sheet else nullcontext():
        given = parse_each(Distance, sheet.documents if sheet else sent, "distances")
        if faults := list(misplaced(given, nodes)):
            raise InvalidInputError(faults)

    def store(connection: Connection) -> None:
        with changing_geography(connection, markets.lock(connection, market), backend.settings):
            geography.replace_distances(connection, market.pk, given)
        audit.record(connection, market.pk, caller.actor, "distances.set", detail={"count": len(given)})

    backend.write(store)
    return DistanceReceipt(count=len(given), notes=sheet.notes if sheet else [])


def page(connection: Connection, caller: Caller, market_id: str, query: Paging) -> Page[Distance]:
    market = find_market(connection, caller, market_id)
    found = geography.distance_page(connection, market.pk, query.after(_CURSOR), query.reach)
    return query.page(found, lambda each: (each.from_node, each.to_node), lambda each: each)
