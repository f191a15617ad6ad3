"""Why a bid got what it got. The answer uses that bid and the published prices, and nobody else's bid."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from app.clearing.arrays import Floats, groups, sum_by
from app.clearing.checking.checks import LEAST_PRICE, RELATIVE
from app.clearing.explaining import reasons
from app.clearing.explaining.nearest import Point, nearest_prices
from app.clearing.explaining.whole_loads import decided
from app.clearing.model.book import Book
from app.clearing.model.changes import fill_changes, with_positions
from app.clearing.model.columns import Columns, Trades
from app.clearing.positions import Positions, total
from app.market.bids import Bid
from app.market.entries import Clearable
from app.market.limits import Limit
from app.market.market import Node
from app.market.outcome import Explanation, LimitUse

_Rents = dict[int, list[tuple[LimitUse, float]]]
"""By period: each limit or ramp that has a rent, and how much of it one unit of the bid takes."""


def explain(
    bid: Clearable,
    horizon: int,
    prices: Mapping[Point, float],
    quantities: Mapping[int, float],
    *,
    traded_prices: Mapping[Point, float] | None = None,
    nodes: Iterable[Node] = (),
    isolated: Container[tuple[str, str]] = (),
    hide_untraded: bool = False,
    positions: Positions | None = None,
    limits: Iterable[LimitUse] = (),
    whole_loads: bool = False,
    periods: Sequence[int] | None = None,
) -> list[Explanation]:
    """One explanation per period and step. `prices` has the bid's points, by (node, product, period).

    `traded_prices` has those of the bid's points that traded, and any other traded points of its products
    from which to pick the nearest real price. Without it, every point is taken to have traded.
    `nodes` gives coordinates. `isolated` has each (node, product) at which no lane or store starts or ends.

    With `hide_untraded`, the answer does not depend on any untraded price, and `prices` need not have them.
    With the `positions` that the run started from, `quantities` are changes. The bid's own are enough.
    `limits` has the run's uses of the owner's limits and ramps. A limit gets one explanation per span.
    In a run with `whole_loads`, any bid can be in the money and left out.
    With `periods`, only those are explained. A block is still judged over all of its own.
    """
    if hide_untraded and traded_prices is None:
        raise ValueError("hiding untraded prices needs `traded_prices`")
    own = [use.as_seen(hide_untraded) for use in limits if use.stakeholder == bid.stakeholder]
    if isinstance(bid, Limit):
        return [_of_limit(use) for use in own if use.bid == bid.id]
    book, rents = _book(bid, horizon, positions), _rents(bid, own)
    seen = traded_prices if hide_untraded and traded_prices is not None else prices
    known, trades = _by_point(book.public, seen, gaps=hide_untraded), _trades(book, quantities)
    whole_loads = whole_loads or bid.is_indivisible
    answers = _at_prices(book.public, np.nan_to_num(known), trades, rents, periods, whole_loads=whole_loads)
    if bid.is_indivisible:
        _as_loads(book, known, trades, own, answers)
    if traded_prices is None:
        return answers

    untraded = _first_untraded(bid, horizon, traded_prices, quantities)
    nearest = nearest_prices(untraded.values(), traded_prices, nodes)
    whole = _whole_positions(answers)
    for answer in answers:
        point = untraded.get(answer.period)
        answer.traded = point is None
        if point is not None:
            answer.nearest, answer.isolated = nearest.get(point), point[:2] in isolated
            binding = [use for use, _ in rents[answer.period]]
            answer.reason = reasons.untraded(
                answer, point, hide_untraded, binding, whole[answer.period], whole_loads=whole_loads
            )
            if hide_untraded:
                answer.cleared_price = answer.margin = answer.capacity_value = answer.missed_profit = None
    return answers


def explain_absence(bid: Bid, horizon: int, cause: str, positions: Positions | None) -> list[Explanation]:
    """For a bid that took no part in the run. What it traded in earlier auctions stands."""
    book = _book(bid, horizon, positions).public
    answers = _at_prices(book, np.zeros(book.point_count), _trades(book, {}), defaultdict(list))
    whole = _whole_positions(answers)
    for answer in answers:
        answer.cleared_price = answer.margin = answer.capacity_value = None
        answer.reason = reasons.not_in_run(cause, whole[answer.period])
    return answers


def _book(bid: Bid, horizon: int, positions: Positions | None) -> Book:
    return with_positions(Book.of([bid], horizon), positions)


def _by_point(book: Book, prices: Mapping[Point, float], *, gaps: bool) -> Floats:
    """With `gaps`, a point of the bid that `prices` lacks is NaN."""
    touched, horizon = np.flatnonzero(book.touched), book.horizon
    points = [(*book.places[point // horizon], point % horizon) for point in touched.tolist()]
    known = np.zeros(book.point_count)
    known[touched] = [prices.get(point, np.nan) if gaps else prices[point] for point in points]
    return known


def _trades(book: Book, quantities: Mapping[int, float]) -> Trades:
    periods = np.array(list(quantities), dtype=np.int64)
    return fill_changes(
        book, np.zeros_like(periods), periods, np.array(list(quantities.values()), np.float64)
    )


def _as_loads(
    book: Book, prices: Floats, trades: Trades, uses: list[LimitUse], answers: list[Explanation]
) -> None:
    """The steps of an indivisible bid share one decision, and so one reason."""
    bid, by_period, whole = book.bids.bid(0), decided(book, trades, prices, uses), _whole_positions(answers)
    offered = {answer.period for answer in answers if answer.capacity or answer.position_before}
    step_count = len(bid.offers())
    beyond = {answer.period: answer for answer in answers if answer.step == step_count}
    for answer in answers:
        own = by_period[answer.period]
        answer.lots = own.after if bid.lot else None
        answer.missed_profit = None if np.isnan(own.missed) else own.missed
        if answer.period in offered:
            answer.reason = reasons.of_load(
                bid, own, whole[answer.period], answer.limited_by or (), beyond.get(answer.period)
            )


def _whole_positions(answers: Iterable[Explanation]) -> dict[int, reasons.WholePosition]:
    """By period. Both figures are 0 in an auction that follows none."""
    whole: dict[int, reasons.WholePosition] = defaultdict(lambda: reasons.WholePosition(0, 0))
    for answer in answers:
        before, after = whole[answer.period]
        whole[answer.period] = reasons.WholePosition(
            before + (answer.position_before or 0), after + (answer.position or 0)
        )
    return whole


def _of_limit(use: LimitUse) -> Explanation:
    return Explanation(
        period=use.period,
        step=0,
        status="full" if use.used >= use.capacity else "marginal" if use.used else "rejected",
        quantity=use.used,
        capacity=use.capacity,
        bid_price=0,
        cleared_price=use.rent,
        margin=use.rent,
        capacity_value=use.rent,
        reason=reasons.of_limit(use),
    )


def _rents(bid: Bid, own: Iterable[LimitUse]) -> _Rents:
    rents: _Rents = defaultdict(list)
    per_unit = {name: amount for name, amount in (bid.uses or {}).items() if amount}
    for name, amount in (bid.uses_per_lot or {}).items():
        if amount:
            per_unit[name] = per_unit.get(name, 0) + (amount / bid.lot if bid.lot else 0)
    for use in own:
        if use.rent == 0:
            continue
        if use.rule == "limit" and use.bid in per_unit:
            for period in range(use.period, use.period + use.periods):
                rents[period].append((use, per_unit[use.bid]))
        elif use.rule != "limit" and use.bid == bid.id:
            sign = 1 if use.rule == "ramp_up" else -1
            rents[use.period].append((use, sign))
            rents[use.period - 1].append((use, -sign))
    return rents


def rents_per_unit(bid: Bid, uses: Iterable[LimitUse]) -> dict[int, float]:
    """By period, what one unit of a bid costs in the rents of its owner's limits and of its own ramps."""
    return _summed(_rents(bid, uses))


def _summed(rents: _Rents) -> dict[int, float]:
    return {t: sum((use.rent or 0) * amount for use, amount in uses) for t, uses in rents.items()}


def _first_untraded(
    bid: Bid, horizon: int, traded: Container[Point], quantities: Mapping[int, float]
) -> dict[int, Point]:
    """For each period in which the bid has an untraded point, the first in the order of its terms."""
    terms = bid.terms()[::-1]
    return {
        period: point
        for period in bid.periods_in(horizon)
        # A bid that cleared has an untraded point only where its own terms cancel, which its r ignores.
        if not quantities.get(period)
        for term in terms
        if (point := (term.node, term.product, period + term.delay)) not in traded
    }


def _at_prices(
    book: Book,
    known: Floats,
    trades: Trades,
    rents: _Rents,
    periods: Sequence[int] | None = None,
    *,
    whole_loads: bool = False,
) -> list[Explanation]:
    bid = book.bids.bid(0)
    columns, before, change = _steps(book, trades, periods)
    matrix = book.matrix(columns).T
    revenue = matrix @ known
    margin = revenue - columns.cost
    filled = total(before, change)
    filled = np.where(total(columns.capacity, -filled) == 0, columns.capacity, filled)
    by_period = _summed(rents)
    rent = np.array([by_period.get(period, 0.0) for period in columns.period.tolist()])
    noise = 1e-9 + 1e-13 * (abs(matrix) @ np.abs(known))
    margin[np.abs(margin) <= noise] = 0
    net = np.where(np.abs(margin - rent) <= noise, 0, margin - rent)
    # A certified price may be a tolerance away from a bid that it only meets, on either side.
    only_meets = np.abs(net) <= LEAST_PRICE + RELATIVE * np.abs(revenue) if whole_loads else True
    net[np.where(net > 0, filled < columns.capacity, filled > 0) & only_meets] = 0
    sign = -1 if bid.kind == "demand" else 1
    table = (columns.period, columns.step, before, change, filled, columns.capacity)
    figures = (sign * columns.cost + 0.0, sign * revenue + 0.0, margin, net)

    explanations, step_count = [], len(bid.offers())
    for period, step, held, moved, quantity, capacity, asked, cleared, gain, net_gain in zip(
        *(array.tolist() for array in (*table, *figures)), strict=True
    ):
        binding = [use for use, _ in rents[period]]
        hidden, beyond = any(use.rent is None for use in binding), step == step_count
        answer = Explanation(
            period=period,
            step=step,
            status="rejected" if quantity <= 0 else "full" if quantity >= capacity else "marginal",
            quantity=moved,
            capacity=0 if beyond else capacity,
            bid_price=asked,
            cleared_price=cleared,
            margin=gain if binding else net_gain,
            capacity_value=None if hidden else max(net_gain, 0) * (quantity >= capacity),
            rent=by_period[period] if binding and not hidden else None,
            limited_by=list(dict.fromkeys(use.bid for use in binding)) or None,
            reason="",
        )
        if whole_loads and not hidden:
            answer.missed_profit = net_gain * ((capacity if net_gain > 0 else 0) - quantity) + 0.0
        if book.held is not None:
            answer.position_before, answer.position = held, quantity
        explanations.append(answer)
    whole = _whole_positions(explanations)
    for answer in explanations:
        binding, beyond = [use for use, _ in rents[answer.period]], answer.step == step_count
        answer.reason = reasons.at_price(bid, answer, binding, whole[answer.period], beyond_capacity=beyond)
    return explanations


def _steps(book: Book, trades: Trades, periods: Sequence[int] | None) -> tuple[Columns, Floats, Floats]:
    """Each period's steps as they were bid, with the position in each before the run, and its change."""
    legs = book.where(lambda block: (book.sign[block.bid, None] > 0) | (block.capacity > 0))
    legs = legs if periods is None else legs[np.isin(legs.period, periods)]
    sign = book.sign[legs.bid]
    heads, step = groups(legs.period, legs.step)
    capacity, before, change = (
        sum_by(step, values, len(heads))
        for values in (legs.capacity, legs.capacity * (sign < 0), sign * trades.quantity_of(legs))
    )
    steps = replace(legs[heads], bid=np.zeros_like(heads), cost=(sign * legs.cost)[heads], capacity=capacity)
    return steps, before, change
