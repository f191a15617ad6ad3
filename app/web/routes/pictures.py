"""The pictures of a run: prices, production and storage, flows, and the steps at a point."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from fastapi import Response
from pydantic import Field

from app.market.entries import samples_in
from app.market.faults import Fault, InvalidInputError
from app.market.fields import Id
from app.market.rules import ENTRIES
from app.service.access import Member
from app.service.book import bids
from app.service.errors import NotFoundError
from app.service.outcomes import curves, pictures
from app.service.outcomes.pictures import BandOwner, Grouping, Place
from app.web import charts
from app.web.charts import Line
from app.web.routing import OperatorOnly, SignedIn, page_router
from app.web.scopes import Numbered, RunScope, in_result
from app.web.wording import Words

router = page_router("/runs/{run_id}")

_DEFAULT_NODES = 3
_HEAT_ROWS, _HEAT_COLUMNS = 250, 200
_MOST_FLOWS = 400
_LISTED_STEPS = 100


class _Query(Numbered):
    product: Id | None = None
    node: list[Id]
    period: int = Field(0, ge=0)
    by: Grouping = "source"


@dataclass(frozen=True)
class Choice:
    """The product that a picture is of, and the places where it has a price: those that traded first."""

    query: _Query
    product: str
    products: dict[str, str]
    places: dict[str, Place]
    nodes: dict[str, str]

    def chosen(self, most: int, default: int = 1) -> list[Place]:
        named = [self.places[node] for node in dict.fromkeys(self.query.node) if node in self.places]
        return named[-most:] or list(self.places.values())[:default]


def choose(scope: RunScope, usual_product: str | None = None) -> Choice:
    visit, words = scope.visit, scope.words
    query = visit.query(_Query, node=list(filter(None, visit.request.query_params.getlist("node"))))
    if query.period >= scope.auction.periods:
        raise InvalidInputError([Fault(f"the last period is {scope.auction.periods - 1}", "period")])
    if query.product is not None and query.product not in words.products:
        raise NotFoundError("product", query.product)
    position = {node: n for n, node in enumerate(words.nodes)}
    places = visit.read(pictures.places, scope.run.id)
    own_places = _own_places(scope)
    places.sort(key=lambda p: (not p.traded, (p.node, p.product) not in own_places, position[p.node]))
    product = (
        query.product
        or usual_product
        or next((place.product for place in places), next(iter(words.products), None))
    )
    if product is None:
        raise NotFoundError("product in the market", scope.market.id)
    own = {place.node: place for place in places if place.product == product}
    return Choice(query, product, words.products, own, {node: words.nodes[node] for node in own})


def _own_places(scope: RunScope) -> set[tuple[str, str]]:
    """Where a member's first few bids are, which is where it will look first."""
    if not isinstance(scope.visit.caller, Member):
        return set()
    book = scope.visit.read(bids.page_of_run, scope.run.id, bids.BidQuery(limit=_DEFAULT_NODES))
    return {
        (term.node, term.product)
        for bid in samples_in(ENTRIES.validate_python(book.items))
        for term in bid.terms()
    }


@router.get("/prices")
def prices_page(visit: SignedIn, run_id: str) -> Response:
    scope = in_result(visit, run_id)
    choice = choose(scope)
    places = choice.chosen(charts.MOST_SERIES, _DEFAULT_NODES)
    grid = visit.read(pictures.traded_prices, run_id, places)
    lines = [Line(choice.nodes[place.node], row) for place, row in zip(places, grid, strict=True)]
    chart = charts.over_time(scope, "lines", lines, scope.words.price_unit(choice.product))
    return scope.page(
        "prices.html", choice=choice, places=places, most=charts.MOST_SERIES, lines=lines, chart=chart
    )


@router.get("/heat-map")
def heat_map_page(visit: SignedIn, run_id: str) -> Response:
    scope = in_result(visit, run_id)
    choice = choose(scope)
    traded, last = [place for place in choice.places.values() if place.traded], choice.query.page * _HEAT_ROWS
    places, span = traded[last - _HEAT_ROWS : last], math.ceil(scope.auction.periods / _HEAT_COLUMNS)
    grid = visit.read(pictures.traded_prices, run_id, places, span)
    nodes = [choice.nodes[place.node] for place in places]
    return scope.page(
        "heat_map.html",
        choice=choice,
        lines=[Line(*each) for each in zip(nodes, grid, strict=True)],
        chart=charts.heat_map(scope, nodes, grid, span, scope.words.price_unit(choice.product)),
        more=len(traded) > last,
    )


@router.get("/production")
def production_page(visit: OperatorOnly, run_id: str) -> Response:
    scope = in_result(visit, run_id)
    choice, members = choose(scope), scope.members()
    made = visit.read(pictures.production, run_id, choice.product, choice.query.by)
    lines = charts.bands((_name(source, scope.words, members), values) for source, values in made.items())
    return _stack_page(scope, "production.html", choice, lines)


@router.get("/storage")
def storage_page(visit: OperatorOnly, run_id: str) -> Response:
    scope = in_result(visit, run_id)
    choice = choose(scope, visit.read(pictures.first_product, run_id, "storage"))
    held = visit.read(pictures.stored, run_id, choice.product)
    lines = charts.bands((_name(source, scope.words, {}), values) for source, values in held.items())
    return _stack_page(scope, "storage.html", choice, lines)


def _stack_page(scope: RunScope, template: str, choice: Choice, lines: list[Line]) -> Response:
    chart = charts.over_time(scope, "stack", lines, scope.words.unit(choice.product))
    return scope.page(template, choice=choice, lines=lines, chart=chart)


def _name(source: BandOwner, words: Words, members: Mapping[str, str]) -> str:
    if source.kind in ("member", "node"):
        return (members if source.kind == "member" else words.nodes)[source.names[0]]
    products = " + ".join(words.products[product] for product in source.names)
    return f"Made from {products}" if source.kind == "technology" else f"By-product of {products}"


@router.get("/flows")
def flows_page(visit: OperatorOnly, run_id: str) -> Response:
    scope = in_result(visit, run_id)
    choice = choose(scope, visit.read(pictures.first_product, run_id, "transport"))
    if not visit.request.query_params.get("period"):
        choice.query.period = visit.read(pictures.first_flow, run_id, choice.product)
    flows = visit.read(pictures.flows, run_id, choice.product, choice.query.period)
    drawn = flows[:_MOST_FLOWS]
    chart = charts.network(scope.market, drawn, scope.words.unit(choice.product)) if flows else None
    return scope.page("flows.html", choice=choice, flows=flows, drawn=drawn, chart=chart)


@router.get("/steps")
def steps_page(visit: OperatorOnly, run_id: str) -> Response:
    scope = in_result(visit, run_id)
    choice, words, members = choose(scope), scope.words, scope.members()
    node = next((place.node for place in choice.chosen(1)), None)
    found = node and visit.read(
        curves.at_point, run_id, curves.Point(node, choice.product, choice.query.period)
    )
    chart = None
    if found and found.price is not None:
        chart = charts.steps(found, members, words.unit(choice.product), words.price_unit(choice.product))
    return scope.page(
        "steps.html",
        choice=choice,
        node=node,
        curves=found,
        chart=chart,
        members=members,
        listed=_LISTED_STEPS,
    )
