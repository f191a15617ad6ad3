"""The paper's guarantees, checked from the bids, quantities and prices alone.

This shares nothing with the solve path but the book. These theorems need a convex market, so a book with
whole loads has the checks of `whole_loads` in their place.
"""

import numpy as np

from app.clearing.arrays import Floats, Mask, sum_by
from app.clearing.checking.checks import (
    LEAST_PRICE,
    LEAST_QUANTITY,
    RELATIVE,
    balance_and_adequacy,
    check,
    fill_tolerance,
)
from app.clearing.checking.whole_loads import certify_whole_loads
from app.clearing.model.book import Book
from app.clearing.model.columns import Block, Columns, Trades
from app.market.outcome import Certificate


def certify(book: Book, trades: Trades, prices: Floats) -> Certificate:
    """`prices` has the rents at the private points, so that each column's margin is net of them."""
    if len(book.decisions):
        return certify_whole_loads(book, trades, prices)
    columns = Columns.join([trades.columns, *(_idle_gainers(block, trades, prices) for block in book.blocks)])
    quantity, capacity, cost = trades.quantity_of(columns), columns.capacity, columns.cost
    matrix = book.matrix(columns)

    public = book.is_public
    unit_revenue = matrix.T @ (prices * public)
    margin = matrix.T @ prices - cost
    size = abs(matrix).T @ np.abs(prices) + np.abs(cost)
    price_tolerance = LEAST_PRICE + RELATIVE * size
    del matrix
    balance, revenue_adequacy = balance_and_adequacy(book, trades, prices)
    unbalanced_money, fill_error = revenue_adequacy.tolerance, fill_tolerance(capacity)

    cleared = quantity > 0
    full = capacity - quantity <= fill_error
    in_the_money = margin > price_tolerance
    capacity_value = np.where(in_the_money, margin, 0)
    moves = book.is_a("transport", "storage")[columns.bid]

    limits = _Limits(book, trades, prices)

    def on(which: Mask, residual: Floats, tolerance: Floats = price_tolerance) -> tuple[Floats, Floats]:
        return residual[which], tolerance[which]

    checks = [
        balance,
        check(
            "optimality",
            (
                abs(-cost @ quantity - capacity @ capacity_value - limits.worth),
                price_tolerance @ np.abs(quantity) + unbalanced_money + limits.money_tolerance.sum(),
            ),
        ),
        check("cost_recovery", on(cleared, -margin * quantity, price_tolerance * quantity)),
        check("equilibrium", on(~full, margin), on(cleared, -margin)),
        revenue_adequacy,
        # λ is what more capacity is worth, so it is zero on a column that has some to spare.
        check("price_bounds", on(cleared, np.maximum(-margin, margin - capacity_value * full))),
        check(
            "profit_at_capacity",
            on(cleared & in_the_money, capacity - quantity, fill_error),
            (float(cleared.any() and not (cleared & full).any() and not limits.any_used_up), 0.0),
        ),
        check("transport_spread", on(moves & cleared & ~full, np.abs(margin))),
    ]
    if book.rows is not None:
        member = book.member
        of_column, size = member[book.origin[columns.bid]], int(member.max()) + 1
        loss = sum_by(of_column, (cost - unit_revenue) * quantity, size)
        allowed = sum_by(of_column, price_tolerance * np.abs(quantity), size)
        allowed += sum_by(member[book.rows.bid], limits.money_tolerance, size)
        checks += [check("limits", *limits.residuals), check("member_cost_recovery", (loss, allowed))]
    return Certificate(passed=all(each.passed for each in checks), checks=checks)


class _Limits:
    """Every limit and ramp holds, and has a rent only where it is used up. A book with none passes."""

    def __init__(self, book: Book, trades: Trades, prices: Floats) -> None:
        self.worth, self.money_tolerance, self.any_used_up = 0.0, np.zeros(0), False
        self.residuals: list[tuple[Floats, Floats]] = []
        if (rows := book.rows) is None:
            return
        taken = -rows.summed(book.matrix(trades.columns) @ trades.quantity)
        tolerance = LEAST_QUANTITY + RELATIVE * rows.summed(book.flow(trades))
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
    gaining = block.where(~(revenue <= block.cost + LEAST_PRICE / 1000))
    return gaining[trades.quantity_of(gaining) == 0]
