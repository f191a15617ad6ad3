"""The supply and demand steps at one point.

A lane, a store or a technology offers or asks for the product too. Its step stands at the price at which
it would break even, with every other point at its cleared price. The rents of a bid's limits and ramps count
as costs. So the steps cross at the point's price.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from sqlalchemy import Connection

from app.clearing.explaining.explain import rents_per_unit
from app.market.bids import Bid
from app.market.fields import PerPeriod
from app.service.access import Caller, find_result, require_operator
from app.service.book.limits import uses_of
from app.store import entries, expanded, pictures


class Point(NamedTuple):
    node: str
    product: str
    period: int


class CurveStep(NamedTuple):
    bid: Bid
    price: float
    quantity: float


class Curves(NamedTuple):
    """Each side is in merit order. `price` is None at a point that no bid reaches."""

    supply: list[CurveStep]
    demand: list[CurveStep]
    price: float | None
    traded: bool


class _Column(NamedTuple):
    bid: Bid
    period: int
    terms: dict[Point, float]
    cost: float
    capacity: float


def at_point(connection: Connection, caller: Caller, run_id: str, point: Point) -> Curves:
    require_operator(caller)
    run = find_result(connection, caller, run_id)
    bids = expanded.cleared_by(connection, run, entries.reaching(point.node, point.product), node=point.node)
    columns = [column for bid in bids for column in _columns(bid, point, run.auction.periods)]
    if not columns:
        return Curves([], [], None, False)

    reached = {other for column in columns for other in column.terms}
    wanted = {other[:2] for other in reached}
    rows = pictures.priced_places(connection, run)
    places = {row.number: (row.node, row.product) for row in rows if (row.node, row.product) in wanted}
    prices = {
        Point(*places[row.place], row.period): row
        for row in pictures.prices_in(connection, run, places, {other.period for other in reached})
    }
    supply: list[CurveStep] = []
    demand: list[CurveStep] = []
    uses = cache(lambda owner, name: uses_of(connection, run, owner, [name]))
    for bid, period, terms, cost, capacity in columns:
        names = {*bid.limits_used().values(), *([bid.id] if bid.has_ramp else [])}
        rent = rents_per_unit(bid, (use for name in names for use in uses(bid.stakeholder, name))).get(
            period, 0
        )
        elsewhere = sum(amount * prices[other].price for other, amount in terms.items() if other != point)
        step = CurveStep(bid, (cost + rent - elsewhere) / terms[point] + 0.0, abs(terms[point]) * capacity)
        (supply if terms[point] > 0 else demand).append(step)
    supply.sort(key=lambda step: step.price)
    demand.sort(key=lambda step: -step.price)
    return Curves(supply, demand, prices[point].price, prices[point].traded)


def _columns(bid: Bid, point: Point, horizon: int) -> Iterator[_Column]:
    """The bid's columns that put something into the point, or take something out."""
    periods = bid.periods_in(horizon)
    for delay in {term.delay for term in bid.terms() if (term.node, term.product) == point[:2]}:
        if (period := point.period - delay) not in periods:
            continue
        terms: dict[Point, float] = defaultdict(float)
        for term in bid.terms():
            terms[Point(term.node, term.product, period + term.delay)] += term.amount
        terms = {other: amount for other, amount in terms.items() if amount}
        position, sign = periods.index(period), -1 if bid.kind == "demand" else 1
        for price, capacity in bid.offers():
            if point in terms and _value(capacity, position):
                yield _Column(bid, period, terms, sign * _value(price, position), _value(capacity, position))


def _value(values: PerPeriod, position: int) -> float:
    return values[position] if isinstance(values, list) else values
