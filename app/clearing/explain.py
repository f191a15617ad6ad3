"""Why a bid got what it got. The answer uses that bid and the published prices, and nobody else's bid."""

from collections.abc import Container, Iterable, Mapping
from typing import Literal

import numpy as np

from app.clearing.book import Book
from app.clearing.nearest import Point, nearest_prices
from app.clearing.steps import fill_steps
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
) -> list[Explanation]:
    """One explanation per period and step. `prices` has the bid's points, by (node, product, period).

    `traded_prices` has those of the bid's points that traded, and any other traded points of its products
    from which to pick the nearest real price. Without it, every point is taken to have traded.
    `nodes` gives coordinates. `isolated` has each (node, product) at which no lane or store starts or ends.

    With `hide_untraded`, the answer does not depend on any untraded price, and `prices` need not have them.
    """
    if traded_prices is None:
        if hide_untraded:
            raise ValueError("hiding untraded prices needs `traded_prices`")
        return _at_prices(bid, horizon, prices, quantities)

    answers = _at_prices(bid, horizon, traded_prices if hide_untraded else prices, quantities, hide_untraded)
    untraded = _first_untraded(bid, horizon, traded_prices, quantities)
    nearest = nearest_prices(untraded.values(), traded_prices, nodes)
    for answer in answers:
        point = untraded.get(answer.period)
        answer.traded = point is None
        if point is not None:
            answer.nearest, answer.isolated = nearest.get(point), point[:2] in isolated
            answer.reason = (
                _untraded_reason(answer, point, hide_untraded) if answer.capacity else _NO_CAPACITY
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
    bid: Bid, horizon: int, prices: Mapping[Point, float], quantities: Mapping[int, float], gaps: bool = False
) -> list[Explanation]:
    """With `gaps`, a point that `prices` lacks counts as 0."""
    book = Book.of([bid], horizon)
    touched = np.flatnonzero(book.touched)
    points = [(*book.places[point // horizon], point % horizon) for point in touched.tolist()]
    known = np.zeros(book.point_count)
    known[touched] = [prices.get(point, 0) if gaps else prices[point] for point in points]
    periods = np.array(list(quantities), dtype=np.int64)
    trades = fill_steps(
        book, np.zeros_like(periods), periods, np.array(list(quantities.values()), np.float64)
    )

    columns = book.columns()
    columns = columns[np.lexsort((columns.step, columns.period))]
    matrix = book.matrix(columns).T
    revenue = matrix @ known
    margin = revenue - columns.cost
    filled = trades.quantity_of(columns)
    margin[np.abs(margin) <= 1e-9 + 1e-13 * (abs(matrix) @ np.abs(known))] = 0
    # A certified price may be a tolerance away from a bid that it only meets, on either side.
    margin[np.where(margin > 0, filled < columns.capacity, filled > 0)] = 0
    sign = -1 if bid.kind == "demand" else 1
    table = (columns.period, columns.step, filled, columns.capacity)
    figures = (sign * columns.cost + 0.0, sign * revenue + 0.0, margin)

    explanations = []
    for period, step, quantity, capacity, asked, cleared, gain in zip(
        *(array.tolist() for array in (*table, *figures)), strict=True
    ):
        status: _Status = "rejected" if quantity <= 0 else "full" if quantity >= capacity else "marginal"
        explanations.append(
            Explanation(
                period=period,
                step=step,
                status=status,
                quantity=quantity,
                capacity=capacity,
                bid_price=asked,
                cleared_price=cleared,
                margin=gain,
                capacity_value=max(gain, 0),
                reason=_reason(bid, status, capacity, gain),
            )
        )
    return explanations


def _reason(bid: Bid, status: _Status, capacity: float, margin: float) -> str:
    if not capacity:
        return _NO_CAPACITY
    if margin:
        side = "above" if (margin > 0) != (bid.kind == "demand") else "below"
        outcome = "it cleared in full" if margin > 0 else "it did not clear"
        return f"The cleared price was {_figure(abs(margin))} {side} the bid's price, so {outcome}."
    return {
        "full": "The cleared price met the bid's price exactly, and all of it was needed.",
        "marginal": "The bid set the price, and the market needed only part of it.",
        "rejected": "The cleared price met the bid's price exactly, but the market needed none of it.",
    }[status]


def _untraded_reason(answer: Explanation, point: Point, hidden: bool) -> str:
    node, product, period = point
    sentences = [
        f"Nothing traded in {product!r} at {node!r} {_when(period, answer)}, so the bid did not clear."
    ]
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
