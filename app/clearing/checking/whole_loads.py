"""The guarantees of a book with whole loads, checked from the bids, quantities and prices alone."""

import numpy as np

from app.clearing.arrays import Floats, Ints, sum_by
from app.clearing.checking.checks import LEAST_PRICE, LEAST_QUANTITY, RELATIVE, balance_and_adequacy, check
from app.clearing.limits.uses import use_of
from app.clearing.lots.decisions import positions_after
from app.clearing.lots.profits import missed_profit, profits, units_of
from app.clearing.model.book import Book
from app.clearing.model.columns import Trades
from app.market.outcome import Certificate, Check


def certify_whole_loads(book: Book, trades: Trades, prices: Floats) -> Certificate:
    balance, revenue_adequacy = balance_and_adequacy(book, trades, prices)
    _, profit, tolerance = _by_unit(book, trades, prices)
    # What a member did is among the things that it could do, so it cannot have missed less than nothing.
    missed, error = missed_profit(book, trades, prices), tolerance.sum() + LEAST_PRICE
    checks = [
        balance,
        _lots(book, trades),
        _limits(book, trades),
        check("cost_recovery", (-profit, tolerance)),
        revenue_adequacy,
        check("missed_profit", (np.where(np.isfinite(missed), -missed, np.inf), np.full(len(missed), error))),
    ]
    return Certificate(passed=all(each.passed for each in checks), checks=checks)


def losing_units(book: Book, trades: Trades, prices: Floats) -> Ints:
    unit, profit, tolerance = _by_unit(book, trades, prices)
    return unit[profit < -tolerance]


def _by_unit(book: Book, trades: Trades, prices: Floats) -> tuple[Ints, Floats, Floats]:
    """Each unit's label, its profit and the tolerance of that."""
    earned = profits(book, trades, prices)
    labels, unit = np.unique(units_of(book, earned.bid, earned.period), return_inverse=True)
    return labels, sum_by(unit, earned.profit, len(labels)), sum_by(unit, earned.tolerance, len(labels))


def _lots(book: Book, trades: Trades) -> Check:
    """Every position that moved is whole, and no block that has begun moved."""
    decisions = book.decisions
    position = positions_after(book, trades)
    change = np.abs(position - decisions.held)
    counts = decisions.counts(position)[decisions.decision]
    moved = (sum_by(decisions.decision, change, len(decisions)) > 0)[decisions.decision]
    outside = np.maximum(counts * decisions.minimum - position, position - counts * decisions.size)
    residual = np.where(decisions.stands[decisions.decision], change, outside)
    return check("lots", (residual[moved], RELATIVE * np.maximum(position, decisions.held)[moved]))


def _limits(book: Book, trades: Trades) -> Check:
    if (rows := book.rows) is None:
        return check("limits")
    use = use_of(book, rows, trades)
    past = np.maximum(use.taken - rows.rise, -rows.fall - use.taken)
    return check("limits", (past, LEAST_QUANTITY + RELATIVE * use.gross))
