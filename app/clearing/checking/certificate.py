"""The paper's guarantees, checked from the bids, quantities and prices alone.

This shares nothing with the solve path but the book. Every tolerance is scaled to its own row or
column, so that a large bid cannot hide an error in a small one.
"""

import numpy as np

from app.clearing.arrays import Floats, Mask, sum_by
from app.clearing.model.book import Book
from app.clearing.model.columns import Block, Columns, Trades
from app.market.outcome import Certificate, Check

_RELATIVE = 1e-9
"""A tolerance grows by this share of the sizes of the terms in its sum."""
_LEAST_PRICE = 1e-7
_LEAST_QUANTITY = 1e-7
_OF_LARGEST_FLOW = 1e-14
"""A point's tolerance also grows with its product's largest flow: lanes carry rounding error from there."""
_OF_TURNOVER = 1e-11
"""The revenues may miss a sum of zero by this share of all the money that changes hands."""


def certify(book: Book, trades: Trades, prices: Floats) -> Certificate:
    """`prices` has the rents at the private points, so that each column's margin is net of them."""
    columns = Columns.join([trades.columns, *(_idle_gainers(block, trades, prices) for block in book.blocks)])
    quantity, capacity, cost = trades.quantity_of(columns), columns.capacity, columns.cost
    matrix = book.matrix(columns)

    public = book.is_public
    unit_revenue = matrix.T @ (prices * public)
    margin = matrix.T @ prices - cost
    size = abs(matrix).T @ np.abs(prices) + np.abs(cost)
    price_tolerance = _LEAST_PRICE + _RELATIVE * size
    imbalance = np.abs(matrix @ quantity)
    del matrix
    flow = book.flow(trades) * public
    least_flow = _LEAST_QUANTITY + _OF_LARGEST_FLOW * book.product_peak(flow)
    flow_tolerance = least_flow + _RELATIVE * flow
    fill_tolerance = 1e-3 * _RELATIVE * capacity

    cleared = quantity > 0
    full = capacity - quantity <= fill_tolerance
    in_the_money = margin > price_tolerance
    capacity_value = np.where(in_the_money, margin, 0)
    moves = book.is_a("transport", "storage")[columns.bid]
    unbalanced_money = _OF_TURNOVER * (np.abs(prices) @ flow) + np.max(
        np.abs(prices) * least_flow, where=flow > 0, initial=_LEAST_PRICE
    )

    limits = _Limits(book, trades, prices)

    def on(which: Mask, residual: Floats, tolerance: Floats = price_tolerance) -> tuple[Floats, Floats]:
        return residual[which], tolerance[which]

    checks = [
        _check(
            "balance",
            on(public, imbalance, flow_tolerance),
            (np.maximum(-quantity, quantity - capacity), fill_tolerance),
        ),
        _check(
            "optimality",
            (
                abs(-cost @ quantity - capacity @ capacity_value - limits.worth),
                price_tolerance @ np.abs(quantity) + unbalanced_money + limits.money_tolerance.sum(),
            ),
        ),
        _check("cost_recovery", on(cleared, -margin * quantity, price_tolerance * quantity)),
        _check("equilibrium", on(~full, margin), on(cleared, -margin)),
        _check("revenue_adequacy", (abs(unit_revenue @ quantity), unbalanced_money)),
        # λ is what more capacity is worth, so it is zero on a column that has some to spare.
        _check("price_bounds", on(cleared, np.maximum(-margin, margin - capacity_value * full))),
        _check(
            "profit_at_capacity",
            on(cleared & in_the_money, capacity - quantity, fill_tolerance),
            (float(cleared.any() and not (cleared & full).any() and not limits.any_used_up), 0.0),
        ),
        _check("transport_spread", on(moves & cleared & ~full, np.abs(margin))),
    ]
    if book.rows is not None:
        member = np.unique(book.bids.arrays.stakeholder, return_inverse=True)[1]
        of_column, size = member[book.origin[columns.bid]], int(member.max()) + 1
        loss = sum_by(of_column, (cost - unit_revenue) * quantity, size)
        allowed = sum_by(of_column, price_tolerance * np.abs(quantity), size)
        allowed += sum_by(member[book.rows.bid], limits.money_tolerance, size)
        checks += [_check("limits", *limits.residuals), _check("member_cost_recovery", (loss, allowed))]
    return Certificate(passed=all(check.passed for check in checks), checks=checks)


class _Limits:
    """Every limit and ramp holds, and has a rent only where it is used up. A book with none passes."""

    def __init__(self, book: Book, trades: Trades, prices: Floats) -> None:
        self.worth, self.money_tolerance, self.any_used_up = 0.0, np.zeros(0), False
        self.residuals: list[tuple[Floats, Floats]] = []
        if (rows := book.rows) is None:
            return
        taken = -rows.summed(book.matrix(trades.columns) @ trades.quantity)
        tolerance = _LEAST_QUANTITY + _RELATIVE * rows.summed(book.flow(trades))
        rent = prices[rows.head]
        # An infinite bound would make the residual infinite. Any finite one beyond the use fails a rent too.
        rise, fall = (
            np.where(np.isinf(room), 2 * np.abs(taken) + 1, room) for room in (rows.rise, rows.fall)
        )
        bound = np.select([rent > 0, rent < 0], [rise, -fall], taken)
        self.residuals = [
            (np.maximum(taken - rise, -fall - taken), tolerance),
            (np.abs(taken - bound), tolerance),
            (np.abs(prices[rows.point] - rent[rows.row]), np.zeros(len(rows.point))),
        ]
        self.worth, self.money_tolerance = float(rent @ bound), np.abs(rent) * tolerance
        self.any_used_up = bool(np.any((taken != 0) & (np.minimum(rise - taken, fall + taken) <= tolerance)))


def _idle_gainers(block: Block, trades: Trades, prices: Floats) -> Columns:
    """The block's idle columns that may be in the money. No check can fail on its other idle columns."""
    revenue = sum(amount[:, None] * block.along(prices, term) for term, amount in enumerate(block.amount))
    gaining = block.where(~(revenue <= block.cost + _LEAST_PRICE / 1000))
    return gaining[trades.quantity_of(gaining) == 0]


def _check(name: str, *parts: tuple[Floats | float, Floats | float]) -> Check:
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
