"""Why did my bid get this? Answered from the bid, its quantities and the public prices alone."""

from typing import Annotated

from pydantic import Field, TypeAdapter
from sqlalchemy import Connection

from app.market.bids import MAX_STEPS, Bid
from app.market.fields import Id, Period
from app.market.outcome import Explanation
from app.market.rules import BID
from app.market.scenario import Scenario
from app.service.access import Caller, find_result
from app.service.auctions import period_starts
from app.service.bids import find_version
from app.service.errors import NoResultError
from app.service.paging import Page, Paging, PeriodFilter
from app.store import results
from app.store.queries import Record

_CURSOR = TypeAdapter(tuple[Period, Annotated[int, Field(ge=0, lt=MAX_STEPS)]])


class ExplanationQuery(Paging):
    stakeholder: Id | None = Field(None, description="Whose bid it is. Needed from the operator.")
    period: PeriodFilter = None


def page(
    connection: Connection, caller: Caller, run_id: str, bid_id: str, query: ExplanationQuery
) -> Page[Explanation]:
    """An item for each period and step of the version of the bid that the run cleared."""
    run = find_result(connection, caller, run_id)
    version = find_version(connection, caller, run.auction_pk, run.revision, query.stakeholder, bid_id)
    bid = _as_cleared(BID.validate_json(version.document), run)
    after = query.after(_CURSOR) or (0, -1)
    periods = sorted(t for t in bid.periods_in(run.periods) if t >= after[0] and query.period in (None, t))
    periods = periods[: query.reach // len(bid.offers()) + 2]
    prices = {
        (node, product, row["period"]): row["price"]
        for node, product in {(term.node, term.product) for term in bid.terms()}
        for row in results.rows(
            connection, results.PRICES, run, None, run.periods, node=node, product=product
        )
    }
    cleared = results.rows(
        connection, results.ALLOCATIONS, run, None, run.periods, stakeholder=bid.stakeholder, bid=bid.id
    )
    from app.clearing.explain import explain

    items = explain(bid, run.periods, prices, {row["period"]: row["quantity"] for row in cleared}, periods)
    start = period_starts(run)
    return query.page(
        sorted((item for item in items if _key(item) > after), key=_key),
        _key,
        lambda item: item.model_copy(update={"start": start(item.period)}),
    )


def _key(item: Explanation) -> tuple[int, int]:
    return item.period, item.step


def _as_cleared(bid: Bid, run: Record) -> Bid:
    if run.scenario is None:
        return bid
    kept, _ = Scenario.model_validate(run.scenario).apply([bid], run.periods)
    if not kept:
        raise NoResultError(f"the run's scenario dropped bid {bid.id!r}")
    return kept[0]
