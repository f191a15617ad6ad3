"""Why did my bid get this? Answered from the bid, its quantities and the public prices alone."""

from typing import Annotated, Any

from pydantic import Field, TypeAdapter
from sqlalchemy import Connection

from app.clearing.explain import explain
from app.market.bids import MAX_STEPS, Bid
from app.market.fields import Id, Period
from app.market.outcome import Explanation
from app.market.rules import BID, as_sent
from app.market.scenario import Scenario
from app.service.access import Caller, find_result
from app.service.bids import find_version
from app.service.errors import NoResultError
from app.service.paging import Page, Paging, PeriodFilter
from app.store import results
from app.store.records import RunRecord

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
    periods = sorted(
        t for t in bid.periods_in(run.auction.periods) if t >= after[0] and query.period in (None, t)
    )
    periods = periods[: query.reach // len(bid.offers()) + 2]
    items = _explain(connection, run, _within(bid, run.auction.periods, periods)) if periods else []
    start = run.auction.period_start
    return query.page(
        sorted((item for item in items if _key(item) > after), key=_key),
        _key,
        lambda item: item.model_copy(update={"start": start(item.period)}),
    )


def bid_as_cleared(connection: Connection, caller: Caller, run_id: str, stakeholder: str, bid_id: str) -> Bid:
    """The version of a bid that a run cleared, with the changes of the run's scenario."""
    run = find_result(connection, caller, run_id)
    version = find_version(connection, caller, run.auction_pk, run.revision, stakeholder, bid_id)
    return _as_cleared(BID.validate_json(version.document), run)


def _explain(connection: Connection, run: RunRecord, bid: Bid) -> list[Explanation]:
    def series(table: results.ByPeriod, **names: Any) -> list[dict[str, Any]]:
        return results.rows(connection, table, run, None, run.auction.periods, **names)

    prices = {
        (node, product, row["period"]): row["price"]
        for node, product in {(term.node, term.product) for term in bid.terms()}
        for row in series(results.PRICES, node=node, product=product)
    }
    cleared = series(results.ALLOCATIONS, stakeholder=bid.stakeholder, bid=bid.id)
    periods = set(bid.periods_in(run.auction.periods))
    quantities = {row["period"]: row["quantity"] for row in cleared if row["period"] in periods}
    return explain(bid, run.auction.periods, prices, quantities)


def _within(bid: Bid, horizon: int, periods: list[int]) -> Bid:
    """The bid in some of its periods only: with many steps, all of them could make millions of items."""
    position = {period: n for n, period in enumerate(bid.periods_in(horizon))}

    def cut(offer: dict[str, Any]) -> dict[str, Any]:
        series = (name for name in ("price", "capacity") if isinstance(offer.get(name), list))
        return offer | {name: [offer[name][position[period]] for period in periods] for name in series}

    document = cut(as_sent(bid) | {"periods": periods})
    if document.get("steps"):
        document["steps"] = [cut(step) for step in document["steps"]]
    return BID.validate_python(document)


def _key(item: Explanation) -> tuple[int, int]:
    return item.period, item.step


def _as_cleared(bid: Bid, run: RunRecord) -> Bid:
    if run.scenario is None:
        return bid
    kept, _ = Scenario.model_validate(run.scenario).apply([bid], run.auction.periods)
    if not kept:
        raise NoResultError(f"the run's scenario dropped bid {bid.id!r}")
    return kept[0]
