"""Checking a published run from its own figures, without a solver."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from app.clearing.checking.certificate import certify
from app.clearing.checking.published import Figures, Inputs
from app.clearing.limits.room import SpanOffsets
from app.clearing.limits.uses import use_table
from app.clearing.positions import Positions
from app.clearing.publishing import report
from app.clearing.publishing.result import Allocations
from app.clearing.publishing.settlement import settle
from app.market.entries import Clearable
from app.market.market import minor_digits
from app.market.outcome import Allocation, Certificate, LimitUse, PointPrice, Statement, Summary
from app.market.scenario import Scenario
from app.market.spans import Calendar

_OF_TURNOVER = 1e-14

_Figures = Mapping[str, Any]
_Table = Sequence[tuple[str, _Figures]]
"""Rows, each under the name by which a problem refers to it."""


@dataclass(frozen=True)
class Verdict:
    certificate: Certificate
    problems: list[str]
    """Each published figure that does not follow from the book, the quantities and the prices."""

    @property
    def passed(self) -> bool:
        return self.certificate.passed and not self.problems


def verify(
    bids: Sequence[Clearable],
    periods: int,
    currency: str,
    *,
    summary: Summary,
    prices: Sequence[PointPrice],
    allocations: Sequence[Allocation],
    settlements: Sequence[Statement],
    scenario: Scenario | None = None,
    digits: int | None = None,
    positions: Positions | None = None,
    span_offsets: SpanOffsets | None = None,
    calendar: Calendar | None = None,
    limits: Sequence[LimitUse] = (),
) -> Verdict:
    """Money has `digits` decimals: by default, those of `currency` in ISO 4217.

    `positions`, `span_offsets` and `calendar` are those that the run was cleared with.
    """
    figures = Figures(
        Inputs(bids, periods, scenario, positions, span_offsets, calendar), prices, allocations, limits
    )
    book, trades, price, placed = figures.inputs.book, figures.trades, figures.price, figures.placed

    with np.errstate(over="ignore", invalid="ignore"):
        certificate = certify(book, trades, price)
        due = report.allocation_table(book, trades, price)
        # What the search proved cannot be checked without it, save that it lies within the missed profit.
        searched = summary.surplus_bound or 0, summary.surplus + (summary.forgone_surplus or 0)
        totals = report.with_proof(report.summary(book, trades, due), book, trades, price, *searched)
        uses = use_table(book, trades, price)
        turnover = np.abs(due.revenue).sum() + np.abs(trades.columns.cost) @ np.abs(trades.quantity)
    problems = [
        *_differences(_prices(map(vars, prices)), _prices(report.price_table(book, trades, price).items())),
        *_differences(_allocations(map(vars, allocations)), _allocations(due.items(book.bids))),
        *_differences(
            _uses(map(vars, limits)),
            _uses(uses.items(book.bids)),
            noise=_OF_TURNOVER * book.flow(trades).max(initial=0),
        ),
        # A total can be small though its parts, and so its rounding error, are large.
        *_differences(_summary(summary), _summary(totals), noise=_OF_TURNOVER * turnover),
    ]
    # Figures that fail the certificate do not balance, so no settlement follows from them.
    if certificate.passed:
        digits = minor_digits(currency) if digits is None else digits
        owed = settle(book.bids.arrays, due if problems else _as_published(due, placed), digits)
        problems += _differences(_statements(settlements), _statements(owed.statements()))
    return Verdict(certificate, problems)


def _as_published(due: Allocations, allocations: Sequence[Allocation]) -> Allocations:
    """The rows with the published revenues and profits: their last digit can change a rounded amount."""
    rows = sorted(allocations, key=lambda a: (a.stakeholder, a.bid, a.period))
    return replace(
        due, revenue=np.array([a.revenue for a in rows]), profit=np.array([a.profit for a in rows])
    )


def _prices(rows: Iterable[_Figures]) -> _Table:
    return [(f"price of {r['product']!r} at {r['node']!r} in period {r['period']}", r) for r in rows]


def _allocations(rows: Iterable[_Figures]) -> _Table:
    return [
        (
            f"allocation of bid {r['bid']!r} of {r['stakeholder']!r} in period {r['period']}",
            {"lots": None, **r},
        )
        for r in rows
    ]


def _uses(rows: Iterable[_Figures]) -> _Table:
    return [(f"{r['rule']} {r['bid']!r} of {r['stakeholder']!r} in period {r['period']}", r) for r in rows]


def _summary(summary: Summary) -> _Table:
    return [
        ("summary", {name: value for name, value in summary if name != "revenue"}),
        ("revenue", summary.revenue.model_dump()),
    ]


def _statements(statements: Sequence[Statement]) -> _Table:
    return [(f"settlement of {s.stakeholder!r}", s.model_dump(exclude={"lines"})) for s in statements] + [
        (f"line for bid {line.bid!r} of {s.stakeholder!r}", vars(line))
        for s in statements
        for line in s.lines
    ]


def _differences(published: _Table, due: _Table, noise: float = 0) -> Iterator[str]:
    stated, expected = dict(published), dict(due)
    for name, times in Counter(name for name, _ in published).items():
        if times > 1:
            yield f"{name}: listed {times} times"
        if name not in expected:
            yield f"{name}: does not follow from the book"
    for name, figures in expected.items():
        if name not in stated:
            yield f"{name}: missing"
            continue
        for field, value in figures.items():
            found = stated[name][field]
            close = (
                isinstance(value, float)
                and found is not None
                and math.isclose(found, value, rel_tol=1e-12, abs_tol=1e-9 + noise)
            )
            if found != value and not close:
                yield f"{name}: {field} is {found}, but should be {value}"
