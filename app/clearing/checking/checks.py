"""The checks that every result must pass, and how residuals become a check.

Every tolerance is scaled to its own row or column, so that a large bid cannot hide an error in a small one.
"""

import numpy as np

from app.clearing.arrays import Floats
from app.clearing.model.book import Book
from app.clearing.model.columns import Trades
from app.market.outcome import Check

RELATIVE = 1e-9
"""A tolerance grows by this share of the sizes of the terms in its sum."""
LEAST_PRICE = 1e-7
LEAST_QUANTITY = 1e-7
_OF_LARGEST_FLOW = 1e-14
"""A point's tolerance also grows with its product's largest flow: lanes carry rounding error from there."""
_OF_TURNOVER = 1e-11
"""The revenues may miss a sum of zero by this share of all the money that changes hands."""


def fill_tolerance(capacity: Floats) -> Floats:
    return 1e-3 * RELATIVE * capacity


def balance_and_adequacy(book: Book, trades: Trades, prices: Floats) -> tuple[Check, Check]:
    """Goods balance at each point within the capacities, and the revenues sum to zero."""
    public, quantity, capacity = book.is_public, trades.quantity, trades.columns.capacity
    matrix = book.matrix(trades.columns)
    flow = book.flow(trades) * public
    least_flow = LEAST_QUANTITY + _OF_LARGEST_FLOW * book.product_peak(flow)
    unbalanced_money = _OF_TURNOVER * (np.abs(prices) @ flow) + np.max(
        np.abs(prices) * least_flow, where=flow > 0, initial=LEAST_PRICE
    )
    return (
        check(
            "balance",
            (np.abs(matrix @ quantity)[public], (least_flow + RELATIVE * flow)[public]),
            (np.maximum(-quantity, quantity - capacity), fill_tolerance(capacity)),
        ),
        check("revenue_adequacy", (abs((matrix.T @ (prices * public)) @ quantity), unbalanced_money)),
    )


def check(name: str, *parts: tuple[Floats | float, Floats | float]) -> Check:
    """Each part is some residuals and their tolerances. A residual that is not a number fails."""
    passed, closest = True, []
    for residuals, tolerances in parts:
        residual, tolerance = np.maximum(np.ravel(residuals), 0), np.ravel(tolerances)
        if len(residual):
            passed &= bool(np.all(np.isfinite(tolerance) & (residual <= tolerance)))
            closest.append(_closest(residual, tolerance))
    worst = np.nan_to_num(_closest(*np.transpose(closest or [(0.0, 0.0)])))
    return Check(name=name, passed=passed, residual=worst[0], tolerance=worst[1])


def _closest(residual: Floats, tolerance: Floats) -> tuple[float, float]:
    with np.errstate(divide="ignore", invalid="ignore"):
        at = np.argmax(np.where(residual == 0, 0, residual / tolerance))
    return residual[at], tolerance[at]
