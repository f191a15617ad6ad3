"""A certified result. Prices and allocations stay in arrays: a week has hundreds of thousands."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from app.clearing.arrays import Floats, Ints, Mask
from app.clearing.positions import Positions
from app.market.cards import route_of
from app.market.entries import Clearable
from app.market.outcome import (
    RULES,
    Certificate,
    Method,
    ProductReport,
    Settlement,
    Statement,
    Summary,
    statements_of,
)
from app.market.scenario import ChangedBids


@dataclass(frozen=True)
class Prices:
    """A row per point that some bid touches, sorted by node, product and period."""

    places: list[tuple[str, str]]
    """(node, product), sorted. `place` indexes this."""
    place: Ints
    period: Ints
    price: Floats
    traded: Mask

    def items(self) -> Iterator[dict[str, Any]]:
        """The rows, with the fields of `PointPrice`."""
        rows = zip(*(a.tolist() for a in (self.place, self.period, self.price, self.traded)), strict=True)
        for place, period, price, traded in rows:
            node, product = self.places[place]
            yield {"node": node, "period": period, "product": product, "price": price, "traded": traded}


@dataclass(frozen=True)
class Allocations:
    """A row per bid and period that cleared, sorted by stakeholder, bid id and period.

    In a following auction `quantity` is the change, and a position that did not change has no row.
    """

    bid: Ints
    """Index in the list of bids that was handed to `clear`."""
    period: Ints
    quantity: Floats
    price: Floats
    revenue: Floats
    profit: Floats
    position: Floats | None = None
    """The total after the change. None unless the auction follows another."""
    lots: Floats | None = None
    """The change in lots, or NaN for a bid without a lot. None if the book has no whole loads."""

    def items(self, bids: Sequence[Clearable]) -> Iterator[dict[str, Any]]:
        """The rows, with the fields of `Allocation`."""
        fields = ("period", "quantity", "price", "revenue", "profit") + ("position",) * (
            self.position is not None
        )
        columns = (getattr(self, field).tolist() for field in fields)
        for bid, lots, *row in zip(self.bid.tolist(), self.whole_lots(), *columns, strict=True):
            item = {"stakeholder": bids[bid].stakeholder, "bid": bids[bid].id}
            item |= dict(zip(fields, row, strict=True)) | ({} if lots is None else {"lots": lots})
            yield item | route.labels() if (route := route_of(bids[bid])) else item

    def whole_lots(self) -> list[int | None]:
        if self.lots is None:
            return [None] * len(self.bid)
        return [None if math.isnan(lots) else int(lots) for lots in self.lots.tolist()]


@dataclass(frozen=True)
class LimitUses:
    """A row per span of each limit and per binding ramp, sorted by stakeholder, id, rule and period."""

    bid: Ints
    """Index in the list of bids that was handed to `clear`."""
    rule: Ints
    """Index in `RULES`."""
    period: Ints
    periods: Ints
    used: Floats
    capacity: Floats
    rent: Floats
    traded: Mask

    @staticmethod
    def none() -> "LimitUses":
        whole, real = np.empty(0, np.int64), np.empty(0)
        return LimitUses(whole, whole, whole, whole, real, real, real, np.empty(0, np.bool_))

    def __len__(self) -> int:
        return len(self.bid)

    def items(self, bids: Sequence[Clearable]) -> Iterator[dict[str, Any]]:
        """The rows, with the fields of `LimitUse`."""
        fields = ("period", "periods", "used", "capacity", "rent", "traded")
        for bid, rule, *row in zip(
            *(getattr(self, f).tolist() for f in ("bid", "rule", *fields)), strict=True
        ):
            named = {"stakeholder": bids[bid].stakeholder, "bid": bids[bid].id, "rule": RULES[rule]}
            yield named | dict(zip(fields, row, strict=True))


@dataclass(frozen=True)
class Accounts:
    """The money, sorted by stakeholder and bid id."""

    totals: list[Settlement]
    lines: dict[str, list[Any]]
    """By column: `stakeholder`, and the fields of `SettlementLine`."""

    def statements(self) -> list[Statement]:
        rows = zip(*self.lines.values(), strict=True)
        return statements_of(self.totals, (dict(zip(self.lines, row, strict=True)) for row in rows))


class PassedRamp(NamedTuple):
    """A ramp that gave way: the positions pass it, and no bid is forced to trade at a loss to mend that."""

    stakeholder: str
    bid: str
    period: int
    rise: float
    """From the period before. A fall is negative."""
    ramp: float

    def warning(self, first_period: int = 0) -> str:
        return (
            f"The ramp of bid {self.bid!r} of {self.stakeholder!r} gave way in period "
            f"{first_period + self.period}: its quantity {'rises' if self.rise > 0 else 'falls'} by "
            f"{abs(self.rise):,.6g}, against a ramp of {self.ramp:,.6g}. "
            "No bid is made to trade at a loss to keep a ramp from an earlier auction."
        )


@dataclass(frozen=True)
class Result:
    method: Method
    """The method that was used: never `auto`."""
    summary: Summary
    certificate: Certificate
    prices: Prices
    allocations: Allocations
    accounts: Accounts
    products: list[ProductReport]
    warnings: list[str]
    limits: LimitUses
    passed_ramps: list[PassedRamp]
    find_positions: Callable[[], Positions]
    changed: ChangedBids | None = None
    """By the scenario, if there was one."""

    @cached_property
    def settlements(self) -> list[Statement]:
        """One per stakeholder with a cleared bid, sorted by stakeholder."""
        return self.accounts.statements()

    @cached_property
    def positions(self) -> Positions:
        """After the run, for an auction that follows it. Most runs are never asked for them."""
        return self.find_positions()
