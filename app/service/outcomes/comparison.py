"""Two runs of one market, side by side. Each change is the run's figure less the base's."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from pydantic import Field
from sqlalchemy import Connection

from app.clearing.checking.published import Inputs
from app.clearing.studies.gains import markups
from app.market.comparison import Comparison as Comparison
from app.market.comparison import Difference, Side, compared, difference
from app.market.faults import Fault, InvalidInputError
from app.market.fields import Id
from app.market.outcome import Allocation, Summary
from app.service.access import Caller, find_result, require_operator
from app.service.outcomes.results import BY_NAMES_AND_PERIOD, POINT, PriceQuery
from app.service.requests.paging import Page
from app.store import expanded, results
from app.store.records import RunRecord

BASE = "The run to compare with. Default: the one that this run was built on."


class PriceDifference(Difference):
    node: str
    period: int
    product: str
    traded: bool = Field(description="Whether anything moved at the point in both runs.")
    start: datetime | None


class PriceDifferenceQuery(PriceQuery):
    base: Id | None = Field(None, description=BASE)


def compare(connection: Connection, caller: Caller, run_id: str, base_id: str | None) -> Comparison:
    base, run = _find_pair(connection, caller, run_id, base_id)
    sides = side_of(connection, base), side_of(connection, run)
    return compared(*sides, run.market.no_money, _markups(connection, base, run))


def _markups(connection: Connection, base: RunRecord, run: RunRecord) -> dict[str, float] | None:
    horizon = run.auction.periods
    if base.auction.periods != horizon:
        return None

    def allocations_of(keys: set[tuple[str, str]]) -> Iterator[Allocation]:
        for owner in {owner for owner, _ in keys}:
            rows = results.rows(connection, results.ALLOCATIONS, run, None, results.ALL, stakeholder=owner)
            yield from (Allocation.model_construct(**row) for row in rows)

    old, new = (
        Inputs(expanded.compiled_for(connection, each)[1], horizon, each.what_if).cleared
        for each in (base, run)
    )
    return markups(old, new, horizon, allocations_of)


def price_differences(
    connection: Connection, caller: Caller, run_id: str, query: PriceDifferenceQuery
) -> Page[PriceDifference]:
    """The prices of both runs, at each point that either has."""
    base, run = _find_pair(connection, caller, run_id, query.base)
    cursor, filters = (
        query.after(BY_NAMES_AND_PERIOD),
        query.model_dump(include={"node", "product", "period"}),
    )
    before, after = (
        {
            POINT(row): row
            for row in results.rows(connection, results.PRICES, each, cursor, query.reach, **filters)
        }
        for each in (base, run)
    )
    start = run.auction.period_start

    def item(point: tuple[str, str, int]) -> PriceDifference:
        old, new = before.get(point, {}), after.get(point, {})
        node, product, period = point
        return PriceDifference(
            **dict(difference(old.get("price"), new.get("price"))),
            node=node,
            product=product,
            period=period,
            traded=bool(old.get("traded") and new.get("traded")),
            start=start(period),
        )

    return query.page(sorted(before.keys() | after.keys()), lambda point: point, item)


def _find_pair(
    connection: Connection, caller: Caller, run_id: str, base_id: str | None
) -> tuple[RunRecord, RunRecord]:
    require_operator(caller)
    run = find_result(connection, caller, run_id)
    if (base_id := base_id or run.built_on) is None:
        raise InvalidInputError(
            [Fault("say which run to compare with, as this one was built on none", "base")]
        )
    base = find_result(connection, caller, base_id)
    if run.market.pk != base.market.pk:
        raise InvalidInputError([Fault("should be a run in the same market", "base")])
    return base, run


def _price_levels(connection: Connection, run: RunRecord) -> dict[str, dict[str, float]]:
    places: dict[str, list[results.TradedPrices]] = defaultdict(list)
    for place in results.traded_prices(connection, run):
        places[place.product].append(place)
    return {
        product: {
            "lowest": min(place.lowest for place in own),
            "mean": math.fsum(place.total for place in own) / sum(place.points for place in own),
            "highest": max(place.highest for place in own),
        }
        for product, own in places.items()
    }


def side_of(connection: Connection, run: RunRecord) -> Side:
    profits = {row.stakeholder: row.profit for row in results.settlements(connection, run.pk, None)}
    return Side(run.id, Summary.model_validate(run.summary), _price_levels(connection, run), profits)
