"""Why a bid got what it got. The answer uses that bid and the published prices, and nobody else's bid."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from typing import Literal

import numpy as np

from app.clearing.arrays import Floats, groups, sum_by
from app.clearing.book import Book
from app.clearing.building import build
from app.clearing.changes import fill_changes
from app.clearing.columns import Columns
from app.clearing.nearest import Point, nearest_prices
from app.clearing.positions import Positions, total
from app.market.bids import Bid
from app.market.market import Node
from app.market.outcome import Explanation

_Status = Literal["full", "marginal", "rejected"]

_NO_CAPACITY = "The bid offered no capacity in this period."


def explain(
    bid: Bid,
    horizon: int,
    prices: Mapping[Point, float],
    quantities: Mapping[int, float],
    *,
    traded_prices: Mapping[Point, float] | None = None,
    nodes: Iterable[Node] = (),
    isolated: Container[tuple[str, str]] = (),
    hide_untraded: bool = False,
    positions: Positions | None = None,
) -> list[Explanation]:
    """One explanation per period and step. `prices` has the bid's points, by (node, product, period).

    `traded_prices` has those of the bid's points that traded, and any other traded points of its products
    from which to pick the nearest real price. Without it, every point is taken to have traded.
    `nodes` gives coordinates. `isolated` has each (node, product) at which no lane or store starts or ends.

    With `hide_untraded`, the answer does not depend on any untraded price, and `prices` need not have them.
    With the `positions` that the run started from, `quantities` are changes. The bid's own are enough.
    """
    book = build([bid], horizon, positions)
    if traded_prices is None:
        if hide_untraded:
            raise ValueError("hiding untraded prices needs `traded_prices`")
        return _at_prices(book, prices, quantities)

    answers = _at_prices(book, traded_prices if hide_untraded else prices, quantities, hide_untraded)
    untraded = _first_untraded(bid, horizon, traded_prices, quantities)
    nearest = nearest_prices(untraded.values(), traded_prices, nodes)
    for answer in answers:
        point = untraded.get(answer.period)
        answer.traded = point is None
        if point is not None:
            answer.nearest, answer.isolated = nearest.get(point), point[:2] in isolated
            answer.reason = (
                _untraded_reason(answer, point, hide_untraded)
                if answer.capacity or answer.position
                else _NO_CAPACITY
            )
            if hide_untraded:
                answer.cleared_price = answer.margin = answer.capacity_value = None
    return answers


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
    book: Book, prices: Mapping[Point, float], quantities: Mapping[int, float], gaps: bool = False
) -> list[Explanation]:
    """With `gaps`, a point that `prices` lacks counts as 0."""
    (bid,), horizon = book.bids, book.horizon
    touched = np.flatnonzero(book.touched)
    points = [(*book.places[point // horizon], point % horizon) for point in touched.tolist()]
    known = np.zeros(book.point_count)
    known[touched] = [prices.get(point, 0) if gaps else prices[point] for point in points]

    columns, before, change = _steps(book, quantities)
    matrix = book.matrix(columns).T
    revenue = matrix @ known
    margin = revenue - columns.cost
    filled = total(before, change)
    filled = np.where(total(columns.capacity, -filled) == 0, columns.capacity, filled)
    margin[np.abs(margin) <= 1e-9 + 1e-13 * (abs(matrix) @ np.abs(known))] = 0
    # A certified price may be a tolerance away from a bid that it only meets, on either side.
    margin[np.where(margin > 0, filled < columns.capacity, filled > 0)] = 0
    sign = -1 if bid.kind == "demand" else 1
    table = (columns.period, columns.step, before, change, filled, columns.capacity)
    figures = (sign * columns.cost + 0.0, sign * revenue + 0.0, margin)

    explanations, step_count = [], len(bid.offers())
    for period, step, held, moved, quantity, capacity, asked, cleared, gain in zip(
        *(array.tolist() for array in (*table, *figures)), strict=True
    ):
        status: _Status = "rejected" if quantity <= 0 else "full" if quantity >= capacity else "marginal"
        answer = Explanation(
            period=period,
            step=step,
            status=status,
            quantity=moved,
            capacity=capacity,
            bid_price=asked,
            cleared_price=cleared,
            margin=gain,
            capacity_value=max(gain, 0),
            reason=_reason(bid, status, capacity, gain),
        )
        if book.held is not None:
            answer.position_before, answer.position = held, quantity
        if held:
            beyond = step == step_count
            answer.reason = _position_reason(bid, answer, beyond)
            if beyond:
                answer.capacity = 0
        explanations.append(answer)
    return explanations


def _steps(book: Book, quantities: Mapping[int, float]) -> tuple[Columns, Floats, Floats]:
    """Each period's steps as they were bid, with the position in each before the run, and its change."""
    periods = np.array(list(quantities), dtype=np.int64)
    trades = fill_changes(
        book, np.zeros_like(periods), periods, np.array(list(quantities.values()), np.float64)
    )
    legs = book.where(lambda block: (book.sign[block.bid, None] > 0) | (block.capacity > 0))
    sign = book.sign[legs.bid]
    heads, step = groups(legs.period, legs.step)
    capacity, before, change = (
        sum_by(step, values, len(heads))
        for values in (legs.capacity, legs.capacity * (sign < 0), sign * trades.quantity_of(legs))
    )
    steps = replace(legs[heads], bid=np.zeros_like(heads), cost=(sign * legs.cost)[heads], capacity=capacity)
    return steps, before, change


def _position_reason(bid: Bid, answer: Explanation, beyond_capacity: bool) -> str:
    before, after = _figure(answer.position_before or 0), _figure(answer.position or 0)
    what = "the part of the position above the capacity" if beyond_capacity else "the position"
    price = "the exit price" if beyond_capacity else "the bid's price"
    moved = f"{'rose' if answer.quantity > 0 else 'fell'} from {before} to {after}"
    outcome = f"{what} {moved if answer.quantity else f'stayed at {before}'}"
    if answer.margin:
        return f"The cleared price was {_gap(bid, answer.margin)} {price}, so {outcome}."
    return f"The cleared price met {price} exactly, and {outcome}, as the market needed."


def _gap(bid: Bid, margin: float) -> str:
    return f"{_figure(abs(margin))} {'above' if (margin > 0) != (bid.kind == 'demand') else 'below'}"


def _reason(bid: Bid, status: _Status, capacity: float, margin: float) -> str:
    if not capacity:
        return _NO_CAPACITY
    if margin:
        outcome = "it cleared in full" if margin > 0 else "it did not clear"
        return f"The cleared price was {_gap(bid, margin)} the bid's price, so {outcome}."
    return {
        "full": "The cleared price met the bid's price exactly, and all of it was needed.",
        "marginal": "The bid set the price, and the market needed only part of it.",
        "rejected": "The cleared price met the bid's price exactly, but the market needed none of it.",
    }[status]


def _untraded_reason(answer: Explanation, point: Point, hidden: bool) -> str:
    node, product, period = point
    outcome = (
        f"the position of {_figure(answer.position)} stands" if answer.position else "the bid did not clear"
    )
    sentences = [f"Nothing traded in {product!r} at {node!r} {_when(period, answer)}, so {outcome}."]
    if answer.isolated:
        sentences.append(
            f"No lane or store was offered that could have carried {product!r} to or from there."
        )
    if (near := answer.nearest) and near.price is not None:
        where = f"at {near.node!r} {_when(near.period, answer)}"
        sentences.append(f"The nearest trade was {where}, at a price of {_figure(near.price)}.")
    if not hidden:
        sentences.append("The price given for this bid is no quote: it only keeps every bid there idle.")
    return " ".join(sentences)


def _when(period: int, answer: Explanation) -> str:
    """Relative to the answer's own period, as a reader may know periods only by their times."""
    if not (gap := period - answer.period):
        return "in this period"
    return f"{abs(gap)} period{'s' * (abs(gap) > 1)} {'later' if gap > 0 else 'earlier'}"


def _figure(value: float) -> str:
    return np.format_float_positional(value, precision=6, fractional=False, trim="-")
