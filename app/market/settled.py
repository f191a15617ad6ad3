"""What deviations and fees need to know of a final run, whether it is stored or exported.

Periods here count from the start of the run's chain, so that all of its runs agree on them.
"""

import hashlib
import json
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol, Self

from app.market.bids import Bid, Term
from app.market.money import Tariff

Place = tuple[str, str]
"""(node, product)"""

Point = tuple[str, str, int]
"""(node, product, period)"""

Slot = tuple[str, str, int]
"""(stakeholder, bid, period)"""


@dataclass(frozen=True)
class Shape:
    """What one unit of a bid puts in and takes out. An id that comes back in another shape is another bid."""

    kind: str
    product: str
    terms: tuple[Term, ...]

    @classmethod
    def of(cls, bid: Bid) -> Self:
        terms = sorted(term._replace(amount=float(term.amount)) for term in bid.terms())
        return cls(bid.kind, bid.product, tuple(terms))

    @cached_property
    def digest(self) -> str:
        """A short name for the terms. Readings are stored under it, so it must never change."""
        return hashlib.sha256(json.dumps(self.terms).encode()).hexdigest()[:32]

    @cached_property
    def duration(self) -> int:
        return max(term.delay for term in self.terms)

    @cached_property
    def places(self) -> set[Place]:
        return {(term.node, term.product) for term in self.terms}

    def flows(self, period: int) -> dict[Point, float]:
        """What one unit that starts in a period puts in (+) or takes out (-) at each point."""
        found: dict[Point, float] = {}
        for node, product, delay, amount in self.terms:
            point = node, product, period + delay
            found[point] = found.get(point, 0) + amount
        return found


class Trade(NamedTuple):
    """An allocation. In a following auction it is a change, and may be negative."""

    stakeholder: str
    bid: str
    shape: Shape
    period: int
    quantity: float


class SettledRun(Protocol):
    id: str
    auction: str
    periods: range
    tariff: Tariff

    def positions(self, slot: Slot) -> Mapping[Shape, float]:
        """What the run left under one id: more than one position, if the id has had other terms."""

    def shape(self, stakeholder: str, bid: str) -> Shape | None:
        """Of a bid in the run's book."""

    def trades(self, periods: range, wanted: Callable[[Shape], bool]) -> Iterable[Trade]:
        """The allocations that start in these periods, by stakeholder, bid and period."""

    def prices(self, places: Collection[Place], periods: range) -> Mapping[Point, float]:
        """At those of these points where something traded."""
