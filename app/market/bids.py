"""The five kinds of bid. Each states its signed terms; nothing downstream needs to know more."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple, get_args

from pydantic import Field

from app.market.fields import (
    MAX_CAPACITY,
    CapacitySeries,
    Document,
    Efficiency,
    FeeSeries,
    Id,
    Period,
    Price,
    PriceSeries,
    Series,
    Yield,
)

MAX_STEPS = 1000
MAX_YIELDS = 64

Kind = Literal["supply", "demand", "transport", "storage", "technology"]
KINDS: tuple[Kind, ...] = get_args(Kind)

Stream = Literal[
    "consumers",
    "suppliers",
    "transport_spatial",
    "transport_temporal",
    "transport_spatiotemporal",
    "technologies",
]
STREAMS: tuple[Stream, ...] = get_args(Stream)

Yields = Annotated[dict[Id, Yield], Field(max_length=MAX_YIELDS)]
StepSize = Annotated[float, Field(strict=True, gt=0, le=MAX_CAPACITY)]


class Term(NamedTuple):
    """What one unit of a bid puts in (+) or takes out (-), `delay` periods after its own period."""

    node: str
    product: str
    delay: int
    amount: float


class Step(Document):
    """A block of a stepped bid. Each block clears by itself, so their order does not matter."""

    price: PriceSeries
    capacity: CapacitySeries


class Curve(Document):
    """The price of the q-th unit is `constant + linear·q + quadratic·q²`.

    The bid's capacity is cut into steps, each priced at its far end.
    """

    constant: Price = 0
    linear: Price = 0
    quadratic: Price = 0
    step: StepSize
    first_step: StepSize | None = Field(None, description="Size of the first step; default: `step`.")

    def step_count(self, capacity: float) -> float:
        rest = (capacity - (self.first_step or self.step)) / self.step
        # Without the allowance, 0.3 in steps of 0.1 could end in a sliver of rounding error.
        return 1 + max(math.ceil(rest - 1e-9), 0) if math.isfinite(rest) else math.inf

    def steps(self, capacity: float) -> list[tuple[float, float]]:
        """(price, capacity) of each step.

        >>> Curve(quadratic=0.5, step=2, first_step=4).steps(7)
        [(8.0, 4.0), (18.0, 2.0), (24.5, 1.0)]
        """
        first = self.first_step or self.step
        ends = [first + n * self.step for n in range(int(self.step_count(capacity)) - 1)] + [float(capacity)]
        return [
            (self.constant + self.linear * end + self.quadratic * end**2, end - start)
            for start, end in zip([0.0, *ends], ends, strict=False)
        ]


class _Bid(Document):
    id: Id = Field(description="Unique among its stakeholder's bids in the auction.")
    stakeholder: Id | None = Field(None, description="Needed from the operator.")
    periods: Annotated[list[Period], Field(fail_fast=True)] | None = Field(
        None, min_length=1, description="Default: every period from which the bid ends inside the horizon."
    )
    exit_price: PriceSeries | None = Field(
        None,
        description="The price at which any part of a position above the capacity is undone. "
        "Default: the price of the bid's last step.",
        exclude_if=lambda price: price is None,
    )

    @property
    def duration(self) -> int:
        """How many periods after its start the bid ends."""
        return 0

    def periods_in(self, horizon: int) -> Sequence[int]:
        """The bid's periods, in the order of its series."""
        return self.periods or range(horizon - self.duration)


def _yields(node: str, yields: dict[str, float], delay: int = 0, sign: int = 1) -> list[Term]:
    return [Term(node, product, delay, sign * amount) for product, amount in yields.items()]


class _Trade(_Bid):
    """Supply or demand: `price` and `capacity`, or `steps`, or `curve` and `capacity`."""

    node: Id
    product: Id
    price: PriceSeries | None = None
    capacity: CapacitySeries | None = None
    steps: Annotated[list[Step], Field(fail_fast=True)] | None = Field(
        None, min_length=1, max_length=MAX_STEPS
    )
    curve: Curve | None = None
    byproducts: Yields = Field(default_factory=dict)

    def offers(self) -> Sequence[tuple[Series, Series]]:
        """(price, capacity) of each step."""
        if self.steps:
            return [(step.price, step.capacity) for step in self.steps]
        assert self.capacity is not None, "the rules require a capacity"
        if self.curve:
            assert not isinstance(self.capacity, list), "the rules allow a curve one capacity"
            return self.curve.steps(self.capacity)
        assert self.price is not None, "the rules require a price"
        return [(self.price, self.capacity)]


class _Service(_Bid):
    """Transport, storage or technology: work done on a product, for a fee."""

    price: FeeSeries
    capacity: CapacitySeries

    def offers(self) -> Sequence[tuple[Series, Series]]:
        """(price, capacity) of its one step."""
        return [(self.price, self.capacity)]


class SupplyBid(_Trade):
    """Sells a product. A negative price pays to have it taken."""

    kind: Literal["supply"]

    @property
    def stream(self) -> Stream:
        return "suppliers"

    def terms(self) -> list[Term]:
        return [Term(self.node, self.product, 0, 1.0), *_yields(self.node, self.byproducts)]


class DemandBid(_Trade):
    """Buys a product. A negative price asks a tipping fee."""

    kind: Literal["demand"]

    @property
    def stream(self) -> Stream:
        return "consumers"

    def terms(self) -> list[Term]:
        return [Term(self.node, self.product, 0, -1.0), *_yields(self.node, self.byproducts)]


class TransportBid(_Service):
    """Carries a product along a lane. Price and capacity count what is sent."""

    kind: Literal["transport"]
    from_node: Id
    to_node: Id
    product: Id
    delay: Period = 0
    efficiency: Efficiency = 1
    byproducts: Yields = Field(default_factory=dict)

    @property
    def duration(self) -> int:
        return self.delay

    @property
    def stream(self) -> Stream:
        if self.from_node == self.to_node:
            return "transport_temporal"
        return "transport_spatiotemporal" if self.delay else "transport_spatial"

    @property
    def sent(self) -> Term:
        return Term(self.from_node, self.product, 0, -1.0)

    @property
    def delivered(self) -> Term:
        return Term(self.to_node, self.product, self.delay, self.efficiency)

    def byproduct_terms(self) -> list[Term]:
        return _yields(self.to_node, self.byproducts, self.delay)

    def terms(self) -> list[Term]:
        return [self.sent, self.delivered, *self.byproduct_terms()]


class StorageBid(_Service):
    """Holds a product until the next period. Price and capacity count what goes in."""

    kind: Literal["storage"]
    node: Id
    product: Id
    efficiency: Efficiency = 1
    byproducts: Yields = Field(default_factory=dict)

    @property
    def duration(self) -> int:
        return 1

    @property
    def stream(self) -> Stream:
        return "transport_temporal"

    @property
    def sent(self) -> Term:
        return Term(self.node, self.product, 0, -1.0)

    @property
    def delivered(self) -> Term:
        return Term(self.node, self.product, 1, self.efficiency)

    def byproduct_terms(self) -> list[Term]:
        return _yields(self.node, self.byproducts, 1)

    def terms(self) -> list[Term]:
        return [self.sent, self.delivered, *self.byproduct_terms()]


class TechnologyBid(_Service):
    """Turns inputs into outputs. Price and capacity count the reference input, whose yield is 1."""

    kind: Literal["technology"]
    node: Id
    inputs: Yields = Field(min_length=1)
    outputs: Yields = Field(min_length=1)
    reference: Id | None = Field(None, description="Needed with several inputs.")

    @property
    def product(self) -> str:
        """The reference input."""
        return self.reference or next(iter(self.inputs))

    @property
    def stream(self) -> Stream:
        return "technologies"

    def terms(self) -> list[Term]:
        return [*_yields(self.node, self.inputs, sign=-1), *_yields(self.node, self.outputs)]


AnyBid = SupplyBid | DemandBid | TransportBid | StorageBid | TechnologyBid
Bid = Annotated[AnyBid, Field(discriminator="kind")]


def nodes_of(bid: Bid) -> dict[str, str]:
    """The nodes that a bid names, by field."""
    if isinstance(bid, TransportBid):
        return {"from_node": bid.from_node, "to_node": bid.to_node}
    return {"node": bid.node}


def products_of(bid: Bid) -> dict[str, str]:
    """The products that a bid names, by field."""
    if isinstance(bid, TechnologyBid):
        return {f"inputs.{p}": p for p in bid.inputs} | {f"outputs.{p}": p for p in bid.outputs}
    return {"product": bid.product} | {f"byproducts.{p}": p for p in bid.byproducts}


def column_count(bid: Bid, horizon: int) -> int:
    """How many LP columns the bid becomes."""
    return len(bid.offers()) * len(bid.periods_in(horizon))
