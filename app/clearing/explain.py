"""Why a bid got what it got. The answer uses that bid and the published prices, and nobody else's bid."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from app.clearing.book import Book
from app.clearing.steps import fill_steps
from app.market.bids import Bid
from app.market.outcome import Explanation

_Status = Literal["full", "marginal", "rejected"]


def explain(
    bid: Bid, horizon: int, prices: Mapping[tuple[str, str, int], float], quantities: Mapping[int, float]
) -> list[Explanation]:
    """One explanation per period and step. `prices` is keyed by (node, product, period)."""
    book = Book.of([bid], horizon)
    points = np.flatnonzero(book.touched)
    known = np.zeros(book.point_count)
    known[points] = [prices[*book.places[point // horizon], point % horizon] for point in points.tolist()]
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
        return "The bid offered no capacity in this period."
    if margin:
        side = "above" if (margin > 0) != (bid.kind == "demand") else "below"
        amount = np.format_float_positional(abs(margin), precision=6, fractional=False, trim="-")
        outcome = "it cleared in full" if margin > 0 else "it did not clear"
        return f"The cleared price was {amount} {side} the bid's price, so {outcome}."
    return {
        "full": "The cleared price met the bid's price exactly, and all of it was needed.",
        "marginal": "The bid set the price, and the market needed only part of it.",
        "rejected": "The cleared price met the bid's price exactly, but the market needed none of it.",
    }[status]
