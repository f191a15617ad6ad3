"""A day's loads, each load's note, and the forms for weights."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta
from typing import Literal

from fastapi import Response
from pydantic import BaseModel

from app.market.auction import Day
from app.market.consignments import Consignment
from app.market.fields import Id
from app.market.market import Market
from app.service.access import whose
from app.service.daily import consignments
from app.service.daily.consignments import ConsignmentQuery
from app.service.money import weights
from app.service.money.deliveries import DeliveryOptions
from app.service.money.weights import WeightReceipt
from app.service.outcomes.pictures import Flow
from app.service.requests.inputs import parse
from app.service.setup import markets
from app.store.types import now
from app.web import charts
from app.web.forms import given
from app.web.rendering import url
from app.web.routes.sheets import carried, file_of
from app.web.routing import SignedIn, Visit, go, page_router, send
from app.web.scopes import market_page, member_names
from app.web.wording import Words

router = page_router("/markets/{market_id}/loads")

_LOADS = 300


class _View(BaseModel):
    day: Day | None = None
    member: Id | None = None
    cursor: str | None = None
    format: Literal["csv", "xlsx"] = "csv"


def _query(visit: Visit, market: Market) -> ConsignmentQuery:
    view = visit.query(_View)
    day = view.day or now().astimezone(market.zone).date()
    chosen = {"from": day, "to": day, "stakeholder": whose(visit.caller, view.member), "cursor": view.cursor}
    return parse(ConsignmentQuery, chosen | {"under_way": True, "limit": _LOADS})


@router.get("")
def loads_page(visit: SignedIn, market_id: str) -> Response:
    return _page(visit, market_id)


def _page(
    visit: Visit, market_id: str, receipt: WeightReceipt | None = None, sheet: str | None = None
) -> Response:
    market = visit.read(markets.get, market_id)
    query = _query(visit, market)
    assert query.first is not None
    found, later = visit.read(consignments.page, market_id, query), None
    if not found.items:
        onward = query.model_copy(update={"last": None, "limit": 1, "cursor": None})
        later = next((each.start for each in visit.read(consignments.page, market_id, onward).items), None)
    day = min(max(query.first, query.first.min + timedelta(1)), query.first.max - timedelta(1))
    return visit.page(
        "loads.html",
        market=market,
        words=Words(market),
        query=query,
        days=(day - timedelta(1), day + timedelta(1)),
        found=found,
        later=later,
        chart=_map(market, found.items) if whose(visit.caller, None) is None else None,
        members=member_names(visit, market_id),
        receipt=receipt,
        carried=sheet,
    )


def _map(market: Market, loads: Sequence[Consignment]) -> charts.Chart | None:
    """Products with different units have no sum, so their arrows count loads."""
    units = {each.unit or "unit" for each in market.products if each.dispatch}
    lanes: dict[tuple[str, str], float] = defaultdict(float)
    for load in loads:
        lanes[load.from_node, load.to_node] += load.quantity if len(units) == 1 else 1
    flows = [Flow(*ends, quantity) for ends, quantity in lanes.items()]
    return charts.network(market, flows, units.pop() if len(units) == 1 else "loads") if flows else None


@router.get("/download")
def download_loads(visit: SignedIn, market_id: str) -> Response:
    query = _query(visit, visit.read(markets.get, market_id))
    return send(consignments.export(visit.backend, visit.caller, market_id, query, visit.query(_View).format))


@router.post("")
def record_weights(visit: SignedIn, market_id: str) -> Response:
    """First a check that shows the weights beside their loads, then the word to record them."""
    form = visit.form
    with form.checked():
        options = parse(
            DeliveryOptions, given(form.texts("decimal")) | {"dry_run": form.value("action") != "store"}
        )
        receipt = weights.weigh_all(visit.backend, visit.caller, market_id, sheet := file_of(visit), options)
        if receipt.dry_run:
            return _page(visit, market_id, receipt, carried(sheet))
        view = visit.query(_View)
        return go(url("markets", market_id, "loads", day=view.day, member=view.member, done="saved"))
    return _page(visit, market_id)


@router.get("/{load_id}")
def note_page(visit: SignedIn, market_id: str, load_id: str) -> Response:
    return market_page(visit, market_id, "load.html", load=visit.read(consignments.get, market_id, load_id))


@router.post("/{load_id}")
def weigh_load(visit: SignedIn, market_id: str, load_id: str) -> Response:
    form = visit.form
    with form.checked():
        load = visit.write(
            weights.weigh, market_id, load_id, given(form.numbers("quantity") | form.texts("ticket"))
        )
        return go(
            url(
                "markets",
                market_id,
                "loads",
                load_id,
                done="weight-sent" if load.unconfirmed_weight else "weighed",
            )
        )
    return note_page(visit, market_id, load_id)
