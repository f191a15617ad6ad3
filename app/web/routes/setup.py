"""A market's settings, and its products and nodes."""

from dataclasses import replace
from typing import Any, NamedTuple

from fastapi import Response
from sqlalchemy import Connection

from app.files.options import SheetOptions
from app.service.access import Caller, Operator
from app.service.requests.inputs import found, parse
from app.service.requests.paging import Paging
from app.service.setup import distances, markets
from app.service.setup.markets import NODES, PRODUCTS, Catalogue
from app.web.forms import Form, given
from app.web.rendering import url
from app.web.routes.sheets import file_of
from app.web.routing import OperatorOnly, SignedIn, go, page_router
from app.web.scopes import PAGE_SIZE, market_page

router = page_router("/markets/{market_id}/setup")


class _Inputs(NamedTuple):
    """A catalogue's fields, with their labels."""

    catalogue: Catalogue[Any]
    texts: dict[str, str]
    numbers: dict[str, str]

    def typed(self, form: Form) -> dict[str, Any]:
        own = (
            form.texts("address")
            if self.catalogue is NODES
            else {"dispatch": bool(form.value("dispatch")) or None}
        )
        return form.texts(*self.texts) | form.numbers(*self.numbers) | own


_NUMERIC_SETTINGS = ("detour", "keep_indicative_days", "payment_days")
_BOUNDS = {"price_floor": "Lowest price", "price_cap": "Highest price"}
_BOUNDS |= {"min_capacity": "Least capacity", "max_capacity": "Greatest capacity"}
_INPUTS = {
    "products": _Inputs(PRODUCTS, {"name": "Name", "unit": "Unit"}, _BOUNDS),
    "nodes": _Inputs(NODES, {"name": "Name"}, {"latitude": "Latitude", "longitude": "Longitude"}),
}


def _inputs(parts: str) -> _Inputs:
    return found("page", parts, lambda: _INPUTS.get(parts))


def _settings(connection: Connection, caller: Caller, market_id: str) -> dict[str, Any]:
    market = markets.get(connection, caller, market_id)
    public = market.model_dump(include={"name", "ledger_dates"}) | {"detour": market.detour}
    own = dict(markets.housekeeping(connection, caller, market_id))
    return public | own | {"show_untraded": market.untraded_prices == "shown"}


@router.get("")
def setup_page(visit: SignedIn, market_id: str) -> Response:
    if isinstance(visit.caller, Operator):
        visit.form.keep(visit.read(_settings, market_id))
    return market_page(visit, market_id, "setup.html")


@router.post("")
def change_market(visit: OperatorOnly, market_id: str) -> Response:
    form = visit.form

    def save(connection: Connection, caller: Caller, edited: list[str]) -> None:
        typed = form.texts(*edited) | form.numbers(*(name for name in edited if name in _NUMERIC_SETTINGS))
        if "show_untraded" in typed:
            typed["untraded_prices"] = "shown" if typed.pop("show_untraded") else "hidden"
        own = {name: typed.pop(name) for name in markets.Housekeeping.model_fields if name in typed}
        markets.change(connection, caller, market_id, typed, visit.backend.settings)
        markets.change_housekeeping(connection, caller, market_id, own)

    with form.checked():
        visit.write(save, form.edited(visit.read(_settings, market_id)))
        return go(url("markets", market_id, "setup", done="saved"))
    return setup_page(visit, market_id)


@router.get("/distances")
def distances_page(visit: SignedIn, market_id: str) -> Response:
    listed = visit.read(distances.page, market_id, visit.query(Paging, limit=PAGE_SIZE))
    return market_page(visit, market_id, "distances.html", found=listed)


@router.post("/distances")
def set_distances(visit: OperatorOnly, market_id: str) -> Response:
    with visit.form.checked():
        options = parse(SheetOptions, given(visit.form.texts("decimal")))
        distances.replace(visit.backend, visit.caller, market_id, file_of(visit), options)
        return go(url("markets", market_id, "setup", "distances", done="saved"))
    return distances_page(visit, market_id)


@router.get("/{parts}")
def part_page(visit: OperatorOnly, market_id: str, parts: str) -> Response:
    """The product or node that the query's `id` names, or a new one."""
    inputs, name = _inputs(parts), visit.request.query_params.get("id")
    if name is not None:
        visit.form.keep(dict(visit.read(markets.get_part, market_id, inputs.catalogue, name)))
    return market_page(visit, market_id, "part.html", inputs=inputs, name=name)


@router.post("/{parts}")
def save_part(visit: OperatorOnly, market_id: str, parts: str) -> Response:
    inputs, name, form = _inputs(parts), visit.request.query_params.get("id"), visit.form
    with form.checked():
        if name is None:
            document = given(form.texts("id") | inputs.typed(form))
            visit.write(markets.add_parts, market_id, inputs.catalogue, [document], visit.backend.settings)
        else:
            edited = form.edited(dict(visit.read(markets.get_part, market_id, inputs.catalogue, name)))
            changes = {field: value for field, value in inputs.typed(form).items() if field in edited}
            visit.write(
                markets.change_part, market_id, inputs.catalogue, name, changes, visit.backend.settings
            )
        return go(url("markets", market_id, "setup", done="saved"))
    form.faults = [
        replace(fault, field=fault.field and fault.field.removeprefix("[0].")) for fault in form.faults
    ]
    return part_page(visit, market_id, parts)
