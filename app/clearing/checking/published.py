"""A result as it was published, put back on its book's columns. Checks and studies start from this."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.clearing.arrays import Floats
from app.clearing.limits.room import SpanOffsets
from app.clearing.limits.uses import with_rents
from app.clearing.model.book import Book
from app.clearing.model.building import build, chosen
from app.clearing.model.changes import fill_changes
from app.clearing.model.columns import Trades
from app.clearing.model.compiled import Compiled
from app.clearing.positions import Positions
from app.market.entries import Clearable
from app.market.outcome import Allocation, LimitUse, PointPrice
from app.market.scenario import Scenario
from app.market.spans import Calendar


@dataclass(frozen=True)
class Inputs:
    """What a run was given, as `engine.clear` takes it."""

    bids: Sequence[Clearable]
    periods: int
    scenario: Scenario | None = None
    positions: Positions | None = None
    span_offsets: SpanOffsets | None = None
    calendar: Calendar | None = None

    @cached_property
    def cleared(self) -> Compiled:
        """After the scenario."""
        return chosen(self.bids, self.periods, self.scenario).bids

    @cached_property
    def book(self) -> Book:
        return build(self.cleared, self.periods, self.positions, self.span_offsets, self.calendar)


@dataclass(frozen=True)
class Figures:
    """Rows that do not follow from the book are passed over."""

    inputs: Inputs
    prices: Sequence[PointPrice]
    allocations: Sequence[Allocation]
    limits: Sequence[LimitUse]

    @cached_property
    def price(self) -> Floats:
        """By point, with the rents."""
        book = self.inputs.book
        start = book.first_point
        known = [p for p in self.prices if (p.node, p.product) in start and 0 <= p.period < book.horizon]
        price = np.zeros(book.point_count)
        price[[start[p.node, p.product] + p.period for p in known]] = [p.price or 0 for p in known]
        return with_rents(book, price, self.limits)

    @cached_property
    def _numbers(self) -> dict[tuple[str | None, str], int]:
        return self.inputs.book.bids.numbers()

    @cached_property
    def placed(self) -> list[Allocation]:
        periods = range(self.inputs.periods)
        return [
            a for a in self.allocations if (a.stakeholder, a.bid) in self._numbers and a.period in periods
        ]

    @cached_property
    def trades(self) -> Trades:
        return fill_changes(
            self.inputs.book,
            np.array([self._numbers[a.stakeholder, a.bid] for a in self.placed], dtype=np.int64),
            np.array([a.period for a in self.placed], dtype=np.int64),
            np.array([a.quantity for a in self.placed], dtype=np.float64),
        )
