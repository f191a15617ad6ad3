"""Clearing, from start to end: book, solution, market rules, certificate, settlement."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from app.clearing.deadline import Deadline
from app.clearing.errors import NumericalError
from app.clearing.limits.allowances import with_allowances
from app.clearing.limits.rents import prices_and_rents
from app.clearing.limits.room import SpanOffsets
from app.clearing.limits.uses import passed_ramps, use_table
from app.clearing.lots import stage as whole_loads
from app.clearing.lots.stage import SearchOptions
from app.clearing.model.book import Book
from app.clearing.model.building import Build, build, chosen
from app.clearing.model.columns import Trades
from app.clearing.positions import Positions
from app.clearing.publishing import report
from app.clearing.publishing.products import product_reports
from app.clearing.publishing.result import Result
from app.clearing.publishing.settlement import settle
from app.clearing.publishing.warnings import warnings_of
from app.clearing.publishing.warnings.left_out import left_out_warnings
from app.clearing.recovery.retries import Retries, Solution, certified
from app.clearing.recovery.suspects import find_suspects
from app.clearing.rules import dust
from app.clearing.rules.pricing import middle_prices
from app.clearing.rules.ties import break_ties
from app.clearing.rules.untraded import with_dust_idle
from app.clearing.solving.methods import Solve, in_order
from app.market.entries import Clearable
from app.market.market import minor_digits
from app.market.outcome import Method, Stage
from app.market.scenario import Scenario
from app.market.spans import Calendar

_SEARCH_SHARE = 0.8
"""Of the time left after a failure. The rest is for reporting the suspects before the run is stopped."""


def clear(
    bids: Sequence[Clearable],
    periods: int,
    *,
    currency: str = "USD",
    digits: int | None = None,
    method: Method = "auto",
    scenario: Scenario | None = None,
    positions: Positions | None = None,
    span_offsets: SpanOffsets | None = None,
    calendar: Calendar | None = None,
    time_limit: float | None = None,
    on_stage: Callable[[Stage], None] = lambda _: None,
    sift_first: bool = False,
    effort: float = 1,
    on_search: Callable[[float, float], None] = lambda best, bound: None,
) -> Result:
    """Clear valid bids, each of which names its stakeholder. Raises `ClearingError` for anything less
    than a certified optimum. Money has `digits` decimals: by default, those of `currency` in ISO 4217.
    With `positions`, the auction follows another, and trades changes to them. A limit in `span_offsets`
    counts its spans from that many periods earlier, and a list of capacities starts with the span under way.
    A limit whose span is a day, week or month needs `calendar`.
    With `sift_first`, `auto` starts by sifting however small the book is, and so need not load CVXPY.
    The search among whole loads does `effort` times its usual work, and reports to `on_search`.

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
    kept, given_at, warnings, changed = chosen(bids, periods, scenario)
    book_of = partial(
        build, horizon=periods, positions=positions, span_offsets=span_offsets, calendar=calendar
    )
    book = book_of(kept)
    search = SearchOptions(effort, calendar.instant if calendar else "", on_search)
    try:
        solution = _solve(book_of, book, method, deadline, on_stage, sift_first, search)
    except NumericalError as error:
        on_stage("solving")
        clears = partial(_clears, book_of, method, deadline.share(_SEARCH_SHARE))
        error.suspects = find_suspects(Book.of(book.bids, periods).public, error.part, clears)
        raise

    on_stage("settling")
    method, trades, prices, certificate, *searched = solution
    price_table = report.price_table(book, trades, prices)
    allocations = report.allocation_table(book, trades, prices)
    limits, public = use_table(book, trades, prices), book.public
    given_at = given_at[book.position]
    summary = report.with_proof(report.summary(book, trades, allocations), book, trades, prices, *searched)
    warnings += left_out_warnings(book, trades, prices, summary)
    return Result(
        method=method,
        summary=summary,
        certificate=certificate,
        prices=price_table,
        allocations=replace(allocations, bid=given_at[allocations.bid]),
        accounts=settle(book.bids.arrays, allocations, minor_digits(currency) if digits is None else digits),
        products=product_reports(public, trades, price_table),
        warnings=warnings + warnings_of(public, trades, prices[book.is_public]),
        limits=replace(limits, bid=given_at[limits.bid]),
        changed=changed,
        passed_ramps=passed_ramps(book, trades),
        find_positions=partial(
            (positions or Positions.none()).changed,
            book.bids,
            allocations.bid,
            allocations.period,
            allocations.quantity,
        ),
    )


def _solve(
    book_of: Build,
    book: Book,
    method: Method,
    deadline: Deadline,
    on_stage: Callable[[Stage], None],
    sift_first: bool = False,
    search: SearchOptions | None = None,
) -> Solution:
    methods = in_order(method, book, sift_first=sift_first)
    return Retries(book_of, partial(_attempt, deadline, on_stage, search or SearchOptions()), methods).solve(
        book
    )


def _attempt(
    deadline: Deadline,
    on_stage: Callable[[Stage], None],
    search: SearchOptions,
    book: Book,
    method: Method,
    solve: Solve,
) -> Solution:
    """The allocation and the prices that the market rules choose, with their certificate."""
    if not book.blocks:
        return certified(book, method, Trades.of(book.columns(), np.empty(0)), np.zeros(book.point_count))
    if len(book.decisions):
        return whole_loads.solve(book, method, search, deadline, on_stage)
    on_stage("solving")
    whole = with_allowances(book)
    set_aside = dust.offers(whole)
    trades, prices = solve(dust.without(whole, set_aside), deadline)
    if len(beside_trades := dust.offers(whole, trades)) > len(set_aside):
        set_aside = beside_trades
        trades, prices = solve(dust.without(whole, set_aside), deadline)

    on_stage("ties")
    trades = break_ties(dust.without(whole, set_aside), trades, prices, deadline)

    on_stage("pricing")
    real = dust.without(book, set_aside)
    if book.rows is None:
        prices = middle_prices(real, trades, prices, deadline)
    else:
        prices = prices_and_rents(real, book.rows, trades, prices, deadline)
    if len(set_aside):
        prices = with_dust_idle(real, prices, (real.flow(trades) == 0) & book.is_public, set_aside)
        trades = dust.filled(book, trades, prices, set_aside)

    on_stage("certifying")
    return certified(book, method, trades, prices)


def _clears(book_of: Build, method: Method, deadline: Deadline, bids: list[Clearable]) -> bool:
    try:
        _solve(book_of, book_of(bids), method, deadline, lambda _: None)
    except NumericalError:
        return False
    return True
