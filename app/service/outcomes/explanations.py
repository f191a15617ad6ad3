"""Why did my bid get this? Answered from the bid, its quantities and the public prices alone."""

from bisect import bisect_left
from functools import cache, partial
from typing import Annotated

from pydantic import BaseModel, Field, TypeAdapter
from sqlalchemy import Connection

from app.clearing.explaining.explain import explain, explain_absence
from app.clearing.explaining.lanes import why_no_lane
from app.clearing.explaining.nearest import Point
from app.clearing.model.expansion import Lanes
from app.market.bids import MAX_STEPS, Bid
from app.market.cards import RateCard, card_of, route_of
from app.market.entries import Clearable, Entry
from app.market.faults import Fault, InvalidInputError
from app.market.fields import Id, Period
from app.market.limits import Limit
from app.market.outcome import Explanation
from app.market.rules import ENTRY
from app.service.access import Caller, find_result, hides_untraded, whose
from app.service.book import in_force
from app.service.book.bids import find_version
from app.service.book.limits import uses_of
from app.service.errors import NoResultError
from app.service.requests.inputs import found
from app.service.requests.paging import Page, Paging, PeriodFilter
from app.service.setup.markets import NODES
from app.store import entries, expanded, markets, pictures, results, tables
from app.store.daily import positions
from app.store.pictures import Place
from app.store.records import RunRecord

_CURSOR = TypeAdapter(tuple[Period, Annotated[int, Field(ge=0, le=MAX_STEPS)]])


class LaneQuery(BaseModel):
    from_node: Id | None = Field(None, description="For a rate card: where the lane leaves.")
    to_node: Id | None = Field(None, description="For a rate card: where it arrives.")
    product: Id | None = Field(None, description="For a rate card with several products: which.")


class ExplanationQuery(LaneQuery, Paging):
    stakeholder: Id | None = Field(None, description="Whose bid it is. Needed from the operator.")
    period: PeriodFilter = None


def page(
    connection: Connection, caller: Caller, run_id: str, bid_id: str, query: ExplanationQuery
) -> Page[Explanation]:
    """An item for each period and step of the version of the bid that the run cleared."""
    run = find_result(connection, caller, run_id)
    bid, no_lane = _found(connection, caller, run, query.stakeholder, bid_id, query)
    if isinstance(bid, RateCard):
        raise InvalidInputError(
            [Fault("a rate card has many lanes: give from_node and to_node", "from_node")]
        )
    after = query.after(_CURSOR) or (0, -1)
    if isinstance(bid, Limit):
        items = _explain_limit(connection, caller, run, bid, query.period)
    else:
        periods = sorted(
            t for t in bid.periods_in(run.auction.periods) if t >= after[0] and query.period in (None, t)
        )
        periods = periods[: query.reach // len(bid.offers()) + 2]
        items = _explain(connection, caller, run, bid, periods, no_lane) if periods else []
    for item in items:
        if item.nearest:
            item.nearest.start = run.auction.period_start(item.nearest.period)
    start = run.auction.period_start
    return query.page(
        sorted((item for item in items if _key(item) > after), key=_key),
        _key,
        lambda item: item.model_copy(update={"start": start(item.period)}),
    )


def bid_as_cleared(
    connection: Connection, caller: Caller, run_id: str, stakeholder: str, bid_id: str, lane: LaneQuery
) -> Entry:
    """The version of a bid that a run cleared, with the changes of the run's scenario."""
    return _found(connection, caller, find_result(connection, caller, run_id), stakeholder, bid_id, lane)[0]


def _found(
    connection: Connection,
    caller: Caller,
    run: RunRecord,
    stakeholder: str | None,
    bid_id: str,
    asked: LaneQuery,
) -> tuple[Entry, str | None]:
    """An entry, or a card's lane by its id or its ends. For a lane that the card lacks, also why it does."""
    owner, name = whose(caller, stakeholder), bid_id
    if (card := card_of(bid_id)) and owner and (owner, bid_id) not in run.added:
        name = bid_id if entries.version(connection, run.book, owner, bid_id, left_out_too=True) else card
    entry = run.added.get((owner, name)) or ENTRY.validate_json(
        find_version(connection, caller, run.book, owner, name).document
    )
    seen = cache(partial(expanded.seen_by, connection, run))
    if name != bid_id:
        lane = (
            Lanes(entry, seen(), run.auction.periods).named(bid_id) if isinstance(entry, RateCard) else None
        )
        return _as_cleared(found("bid", bid_id, lambda: lane), run), None
    if not isinstance(entry, RateCard):
        return _as_cleared(entry, run), None
    if not (asked.from_node and asked.to_node):
        return entry, None
    nodes = {*markets.names(connection, tables.nodes, run.market.pk), *seen().locations}
    route = entry.route(asked.from_node, asked.to_node, asked.product, nodes)
    if lane := Lanes(entry, seen(), run.auction.periods).between(
        route.from_node, route.to_node, route.product
    ):
        return _found(connection, caller, run, owner, lane.id, asked)
    return entry.lane(route), why_no_lane(entry, route, seen())


def _explain_limit(
    connection: Connection, caller: Caller, run: RunRecord, limit: Limit, period: int | None
) -> list[Explanation]:
    uses = uses_of(connection, run, limit.stakeholder, [limit.id])
    uses = [use for use in uses if period is None or use.period <= period < use.period + use.periods]
    hidden = hides_untraded(caller, run.market)
    return explain(limit, run.auction.periods, {}, {}, traded_prices={}, hide_untraded=hidden, limits=uses)


def _why_absent(connection: Connection, run: RunRecord, bid: Entry) -> str | None:
    name = route.card if (route := route_of(bid)) else bid.id
    if (bid.stakeholder, name) in run.added:
        return None
    [entry] = in_force.named(connection, run.book, run, [(str(bid.stakeholder), name)])
    if entry.state == "excluded":
        return f"The operator excluded this bid: {entry.reason}"
    if entry.reason and entry.reason.startswith("the operator excluded"):
        return entry.reason.replace("the", "The", 1)
    return entry.reason and f"The bid was left out, as {entry.reason}."


def _explain(
    connection: Connection, caller: Caller, run: RunRecord, whole: Bid, wanted: list[int], no_lane: str | None
) -> list[Explanation]:
    horizon = run.auction.periods
    part = _within(whole, horizon, wanted)
    bid = whole if whole.is_block else part
    periods = set(bid.periods_in(horizon))
    start = positions.before(connection, run, stakeholder=bid.stakeholder, bid=bid.id)
    held = start.positions if start else None
    if reason := no_lane or _why_absent(connection, run, bid):
        return explain_absence(part, horizon, reason, held)
    own = {(term.node, term.product) for term in bid.terms()}
    places = pictures.priced_places(connection, run)
    reached = {period + term.delay for period in periods for term in bid.terms()}
    priced = _prices(
        connection, run, [place for place in places if (place.node, place.product) in own], reached
    )
    prices = {point: row.price for point, row in priced.items()}
    # Where the bid met no trade, the nearest real price may be at any place of that product.
    untraded = [point for point, row in priced.items() if not row.traded]
    for product in {product for _, product, _ in untraded}:
        near = _nearest_traded(connection, run, product, {t for _, each, t in untraded if each == product})
        priced |= _prices(connection, run, [p for p in places if p.product == product and p.traded], near)
    cleared = results.rows(
        connection, results.ALLOCATIONS, run, None, horizon, stakeholder=bid.stakeholder, bid=bid.id
    )
    return explain(
        bid,
        horizon,
        prices,
        {row["period"]: row["quantity"] for row in cleared if row["period"] in periods},
        traded_prices={point: row.price for point, row in priced.items() if row.traded},
        nodes=markets.parts_as_added(connection, NODES.table, NODES.item, run.market.pk) if untraded else (),
        isolated={
            place for place in {point[:2] for point in untraded} if not _carried(connection, run, *place)
        },
        hide_untraded=hides_untraded(caller, run.market),
        positions=held,
        whole_loads=run.has_whole_loads,
        periods=wanted,
        limits=uses_of(
            connection,
            run,
            bid.stakeholder,
            [*bid.limits_used().values(), *([bid.id] if bid.has_ramp else [])],
        ),
    )


def _prices(
    connection: Connection, run: RunRecord, places: list[Place], periods: set[int]
) -> dict[Point, pictures.Price]:
    named = {place.number: (place.node, place.product) for place in places}
    return {
        (*named[row.place], row.period): row for row in pictures.prices_in(connection, run, named, periods)
    }


def _nearest_traded(connection: Connection, run: RunRecord, product: str, periods: set[int]) -> set[int]:
    """For each of these periods, the nearest before and after in which the product traded anywhere."""
    reports = results.product_reports(connection, run.pk, product, None, 1)
    traded = sorted(each.period for report in reports for each in report.periods)
    return {
        near for t in periods for at in [bisect_left(traded, t)] for near in traded[max(at - 1, 0) : at + 1]
    }


def _carried(connection: Connection, run: RunRecord, node: str, product: str) -> bool:
    """Whether any lane or store in the run starts or ends at a place."""
    conditions = entries.of_kinds("transport", "storage", "rate_card"), entries.reaching(node, product)
    bids = expanded.cleared_by(connection, run, *conditions, node=node)
    return any((term.node, term.product) == (node, product) for bid in bids for term in bid.terms())


def _within(bid: Bid, horizon: int, periods: list[int]) -> Bid:
    """The bid in some of its periods only: with many steps, all of them could make millions of items."""
    index = {period: n for n, period in enumerate(bid.periods_in(horizon))}
    return bid.only([index[period] for period in periods], periods)


def _key(item: Explanation) -> tuple[int, int]:
    return item.period, item.step


def _as_cleared(bid: Clearable, run: RunRecord) -> Clearable:
    if run.what_if is None:
        return bid
    kept, _ = run.what_if.apply([bid], run.auction.periods)
    if not kept:
        raise NoResultError(f"the run's scenario dropped bid {bid.id!r}")
    return kept[0]
