"""Clearing, from start to end: book, solution, market rules, certificate, settlement."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from app.clearing import report, sifting, whole
from app.clearing.arrays import Floats
from app.clearing.book import Book
from app.clearing.certificate import certify
from app.clearing.columns import Trades
from app.clearing.deadline import Deadline
from app.clearing.errors import CertificateError
from app.clearing.pricing import middle_prices
from app.clearing.products import product_reports
from app.clearing.result import Result
from app.clearing.settlement import settle
from app.clearing.ties import break_ties
from app.market.bids import Bid
from app.market.market import minor_digits
from app.market.outcome import Method, Stage
from app.market.scenario import Scenario

SIFT_FROM_COLUMNS = 20_000


def clear(
    bids: Sequence[Bid],
    periods: int,
    *,
    currency: str = "USD",
    digits: int | None = None,
    method: Method = "auto",
    scenario: Scenario | None = None,
    time_limit: float | None = None,
    on_stage: Callable[[Stage], None] = lambda _: None,
) -> Result:
    """Clear valid bids, each of which names its stakeholder. Raises `ClearingError` for anything less
    than a certified optimum. Money has `digits` decimals: by default, those of `currency` in ISO 4217.

    >>> from app.market.rules import Setting, parse_bids
    >>> spot = {"id": "1", "node": "a", "product": "x", "capacity": 10}
    >>> seller = spot | {"stakeholder": "seller", "kind": "supply", "price": 5}
    >>> buyer = spot | {"stakeholder": "buyer", "kind": "demand", "price": 20}
    >>> result = clear(parse_bids([seller, buyer], Setting(horizon=1)), periods=1)
    >>> result.summary.surplus, result.prices.price, result.settlements[0].amount
    (150.0, array([12.5]), Decimal('-125.00'))
    """
    deadline = Deadline(time_limit)
    on_stage("building")
    kept, warnings = (scenario or Scenario()).apply(bids, periods)
    book = Book.of(list(kept.values()), periods)
    if method == "auto":
        method = "sifting" if book.column_count >= SIFT_FROM_COLUMNS else "cvxpy"

    trades, prices = _optimum(book, method, deadline, on_stage)

    on_stage("certifying")
    certificate = certify(book, trades, prices)
    if not certificate.passed:
        raise CertificateError(certificate)

    on_stage("settling")
    price_table = report.price_table(book, trades, prices)
    allocations = report.allocation_table(book, trades, prices)
    position = np.array(list(kept), dtype=np.int64)[book.position]
    return Result(
        method=method,
        summary=report.summary(book, trades, allocations),
        certificate=certificate,
        prices=price_table,
        allocations=replace(allocations, bid=position[allocations.bid]),
        settlements=settle(book.bids, allocations, minor_digits(currency) if digits is None else digits),
        products=product_reports(book, trades, price_table),
        warnings=warnings + report.destruction_warnings(book, allocations, prices),
    )


def _optimum(
    book: Book, method: Method, deadline: Deadline, on_stage: Callable[[Stage], None]
) -> tuple[Trades, Floats]:
    """The allocation and the prices that the market rules choose."""
    if not book.bids:
        return Trades.of(book.columns(), np.empty(0)), np.empty(0)
    on_stage("solving")
    trades, prices = (sifting if method == "sifting" else whole).solve(book, deadline)
    on_stage("ties")
    trades = break_ties(book, trades, prices, deadline)
    on_stage("pricing")
    return trades, middle_prices(book, trades, prices, deadline)
