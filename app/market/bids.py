"""The five kinds of bid. Each states its signed terms, from which the engine makes its columns.

Each field has an `About`, which sheets, the form and the docs read: see `description`.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from itertools import chain
from typing import Annotated, Any, Literal, NamedTuple, Self, cast, get_args

from pydantic import Field

from app.market.bid_fields import (
    CAPACITY,
    FEE,
    PER_UNIT,
    PRICE,
    RAMP_DOWN,
    RAMP_UP,
    BlockField,
    BlockStartsField,
    ByproductsField,
    CapacityField,
    EfficiencyField,
    FixedCostField,
    FromDateField,
    LotField,
    MinimumField,
    NodeField,
    ProductField,
    RetentionField,
    ToDateField,
    TravelField,
    UsesField,
    UsesPerLotField,
    Yields,
)
from app.market.description import About, Notation
from app.market.entry import BaseEntry
from app.market.fields import (
    MAX_CAPACITY,
    Capacity,
    CapacityPerPeriod,
    Document,
    FeePerPeriod,
    Id,
    Period,
    PerPeriod,
    Price,
    PricePerPeriod,
    omitted_if_none,
)

MAX_STEPS = 1000

BidKind = Literal["supply", "demand", "transport", "storage", "technology"]
BID_KINDS: tuple[BidKind, ...] = get_args(BidKind)

Stream = Literal[
    "consumers",
    "suppliers",
    "transport_spatial",
    "transport_temporal",
    "transport_spatiotemporal",
    "technologies",
]
STREAMS: tuple[Stream, ...] = get_args(Stream)

LOT_ROUNDING = 1e-11
"""A quantity that passes a whole number of lots by this share needs no further lot."""

PERIOD_LISTS = ("periods", "block_starts")
"""The fields whose lists hold periods. Any other list of numbers has one for each period."""

StepSize = Annotated[float, Field(strict=True, gt=0, le=MAX_CAPACITY)]


class Term(NamedTuple):
    """What one unit of a bid puts in (+) or takes out (-), `delay` periods after its own period."""

    node: str
    product: str
    delay: int
    amount: float


class Step(Document):
    """A block of a stepped bid. Each block clears by itself, so their order does not matter."""

    price: PricePerPeriod
    capacity: CapacityPerPeriod


OFFER = tuple(Step.model_fields)
"""The fields that each step of a bid has for itself. The steps share all others."""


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


class _Bid(BaseEntry):
    periods: Annotated[
        Annotated[list[Period], Field(fail_fast=True)] | None,
        About(
            Notation.PERIODS,
            "Numbers from 0. Default: every period from which the bid ends inside the horizon.",
            [0, 1, 2, 3, 4, 5, 8],
        ),
    ] = Field(None, min_length=1)
    exit_price: Annotated[
        PricePerPeriod | None,
        About(
            Notation.PER_PERIOD,
            "The price at which any part of a position above the capacity is undone. "
            "Default: the price of the bid's last step.",
            12,
            unit=PER_UNIT,
            is_price=True,
            advanced=True,
        ),
    ] = omitted_if_none()
    uses: UsesField = omitted_if_none()
    ramp_up: Annotated[Capacity | None, RAMP_UP] = omitted_if_none()
    ramp_down: Annotated[Capacity | None, RAMP_DOWN] = omitted_if_none()
    minimum: MinimumField = omitted_if_none()
    lot: LotField = omitted_if_none()
    fixed_cost: FixedCostField = omitted_if_none()
    block: BlockField = omitted_if_none()
    block_starts: BlockStartsField = omitted_if_none()
    uses_per_lot: UsesPerLotField = omitted_if_none()
    from_date: FromDateField = omitted_if_none()
    to_date: ToDateField = omitted_if_none()

    @property
    def is_block(self) -> bool:
        return bool(self.block or self.block_starts)

    @property
    def is_indivisible(self) -> bool:
        """Whether clearing it takes a decision that is a whole number: how many lots, or whether at all."""
        if self.lot or self.fixed_cost or self.block or self.block_starts:
            return True
        least = max(self.minimum, default=0) if isinstance(self.minimum, list) else self.minimum
        return bool(least or (self.uses_per_lot and any(self.uses_per_lot.values())))

    def lots_in(self, quantity: float) -> int | None:
        """The fewest lots that hold a position, if the bid has a lot. More would only cost more."""
        return math.ceil(quantity / self.lot * (1 - LOT_ROUNDING)) if self.lot else None

    def decision_count(self, horizon: int) -> int:
        if self.is_block:
            return len(self.block_starts or [0])
        return len(self.periods_in(horizon)) if self.is_indivisible else 0

    @property
    def has_ramp(self) -> bool:
        return self.ramp_up is not None or self.ramp_down is not None

    @property
    def duration(self) -> int:
        """How many periods after its start the bid ends."""
        return 0

    def periods_in(self, horizon: int) -> Sequence[int]:
        return self.periods or range(horizon - self.duration)

    @abstractmethod
    def offers(self) -> Sequence[tuple[PerPeriod, PerPeriod]]:
        """(price, capacity) of each step."""

    @property
    def varies(self) -> bool:
        """Whether any figure is given period by period."""
        figures = [value for name, value in self if name not in (*PERIOD_LISTS, "steps")]
        return any(isinstance(value, list) for value in chain(figures, *self.offers()))

    def samples(self) -> Sequence["Bid"]:
        return [cast("Bid", self)]

    def limits_used(self) -> dict[str, str]:
        named = (("uses", self.uses), ("uses_per_lot", self.uses_per_lot))
        return {f"{field}.{name}": name for field, amounts in named for name in amounts or ()}

    def column_count(self, horizon: int) -> int:
        return len(self.offers()) * len(self.periods_in(horizon))

    def only(self, indices: Sequence[int], periods: Sequence[int] | None) -> Self:
        """The bid in the periods that have these `indices` among its own, which become `periods`."""

        def cut(offer: Document) -> dict[str, Any]:
            lists = {
                name: value for name, value in offer if isinstance(value, list) and name not in PERIOD_LISTS
            }
            return {
                name: [s.model_copy(update=cut(s)) for s in value]
                if name == "steps"
                else [value[n] for n in indices]
                for name, value in lists.items()
            }

        changes = cut(self) | ({} if periods is None else {"periods": list(periods)})
        return self.model_copy(update=changes) if changes else self


def _yields(node: str, yields: dict[str, float], delay: int = 0, sign: int = 1) -> list[Term]:
    return [Term(node, product, delay, sign * amount) for product, amount in yields.items()]


class _Trade(_Bid):
    """Supply or demand: `price` and `capacity`, or `steps`, or `curve` and `capacity`."""

    node: NodeField
    product: ProductField
    price: Annotated[PricePerPeriod | None, PRICE] = None
    capacity: Annotated[CapacityPerPeriod | None, CAPACITY] = None
    steps: Annotated[
        Annotated[list[Step], Field(fail_fast=True)] | None,
        About(
            Notation.STEPS,
            "In place of price and capacity. Each step clears by itself.",
            [{"price": 25, "capacity": 10}, {"price": 30, "capacity": 5}],
            replaces=("price", "capacity"),
        ),
    ] = Field(None, min_length=1, max_length=MAX_STEPS)
    curve: Annotated[
        Curve | None,
        About(
            Notation.CURVE,
            "In place of price: the q-th unit's is constant + linear × q + quadratic × q², cut into steps.",
            {"constant": 5, "linear": 2, "quadratic": 1, "step": 10},
            replaces=("price",),
        ),
    ] = None
    byproducts: ByproductsField = Field(default_factory=dict)

    def offers(self) -> Sequence[tuple[PerPeriod, PerPeriod]]:
        if self.steps:
            return [(step.price, step.capacity) for step in self.steps]
        assert self.capacity is not None, "the rules require a capacity"
        if self.curve:
            assert not isinstance(self.capacity, list), "the rules allow a curve one capacity"
            return self.curve.steps(self.capacity)
        assert self.price is not None, "the rules require a price"
        return [(self.price, self.capacity)]


class Service(_Bid):
    """Transport, storage or technology: work done on a product, for a fee."""

    price: Annotated[FeePerPeriod, FEE]
    capacity: CapacityField

    def offers(self) -> Sequence[tuple[PerPeriod, PerPeriod]]:
        return [(self.price, self.capacity)]


class SupplyBid(_Trade):
    """Sell a product at a node. A negative price pays to have it taken away."""

    kind: Literal["supply"]

    @property
    def stream(self) -> Stream:
        return "suppliers"

    def terms(self) -> list[Term]:
        own = Term(self.node, self.product, 0, 1.0)
        return [own, *_yields(self.node, self.byproducts)] if self.byproducts else [own]


class DemandBid(_Trade):
    """Buy a product at a node. A negative price asks a tipping fee."""

    kind: Literal["demand"]

    @property
    def stream(self) -> Stream:
        return "consumers"

    def terms(self) -> list[Term]:
        own = Term(self.node, self.product, 0, -1.0)
        return [own, *_yields(self.node, self.byproducts)] if self.byproducts else [own]


class TransportBid(Service):
    """Carry a product from one node to another. Price and capacity count what is sent."""

    kind: Literal["transport"]
    from_node: Annotated[Id, About(Notation.ID, "Where it leaves.", "north", "From", refers_to="node")]
    to_node: Annotated[Id, About(Notation.ID, "Where it arrives.", "south", "To", refers_to="node")]
    product: ProductField
    delay: TravelField = 0
    efficiency: EfficiencyField = 1
    byproducts: ByproductsField = Field(default_factory=dict)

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
        return [self.sent, self.delivered, *(self.byproduct_terms() if self.byproducts else ())]


class StorageBid(Service):
    """Hold a product until the next period. Price and capacity count what goes in."""

    kind: Literal["storage"]
    node: NodeField
    product: ProductField
    efficiency: EfficiencyField = 1
    byproducts: ByproductsField = Field(default_factory=dict)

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


class TechnologyBid(Service):
    """Turn inputs into outputs. Price and capacity count the reference input, whose yield is 1."""

    kind: Literal["technology"]
    node: NodeField
    inputs: Annotated[
        Yields,
        About(
            Notation.AMOUNTS,
            "Units used per unit of the reference input, whose own yield is 1.",
            {"waste": 1, "water": 2},
            refers_to="product",
        ),
    ] = Field(min_length=1)
    outputs: Annotated[
        Yields,
        About(
            Notation.AMOUNTS,
            "Units made per unit of the reference input.",
            {"power": 3, "heat": 2},
            refers_to="product",
        ),
    ] = Field(min_length=1)
    reference: Annotated[
        Id | None,
        About(
            Notation.ID,
            "The input that price and capacity count. Needed with several inputs.",
            "waste",
            label="Reference input",
            refers_to="product",
        ),
    ] = None
    delay: RetentionField = Field(0, exclude_if=lambda delay: not delay)

    @property
    def duration(self) -> int:
        return self.delay

    @property
    def product(self) -> str:
        """The reference input."""
        return self.reference or next(iter(self.inputs))

    @property
    def stream(self) -> Stream:
        return "technologies"

    def terms(self) -> list[Term]:
        return [*_yields(self.node, self.inputs, sign=-1), *_yields(self.node, self.outputs, self.delay)]


Bid = SupplyBid | DemandBid | TransportBid | StorageBid | TechnologyBid
