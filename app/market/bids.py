"""The kinds of bid. Each states its signed terms; nothing downstream needs to know more.

Each field has an `About`, which sheets, the form and the docs read: see `description`.
"""

import math
from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal, NamedTuple, get_args

from pydantic import Field

from app.market.bid_fields import (
    CAPACITY,
    FEE,
    PER_UNIT,
    PRICE,
    RAMP_DOWN,
    RAMP_UP,
    ByproductsField,
    CapacityField,
    EfficiencyField,
    NodeField,
    ProductField,
    SpanField,
    UsesField,
    Yields,
)
from app.market.description import About, BidField, Notation, fields_of, names_in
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
)

MAX_STEPS = 1000

BidKind = Literal["supply", "demand", "transport", "storage", "technology"]
Kind = Literal[BidKind, "limit"]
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


class _Entry(Document):
    """Anything in a book."""

    id: Annotated[Id, About(Notation.ID, "Unique among its stakeholder's bids in the auction.", "manure")]
    stakeholder: Annotated[
        Id | None,
        About(Notation.ID, "Whose bid it is. Needed from the operator.", "farm-7", refers_to="stakeholder"),
    ] = None

    @property
    def duration(self) -> int:
        """How many periods after its start the bid ends."""
        return 0


class _Bid(_Entry):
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
            advanced=True,
        ),
    ] = Field(None, exclude_if=lambda price: price is None)
    uses: UsesField = Field(None, exclude_if=lambda uses: uses is None)
    ramp_up: Annotated[Capacity | None, RAMP_UP] = Field(None, exclude_if=lambda ramp: ramp is None)
    ramp_down: Annotated[Capacity | None, RAMP_DOWN] = Field(None, exclude_if=lambda ramp: ramp is None)

    @property
    def has_ramp(self) -> bool:
        return self.ramp_up is not None or self.ramp_down is not None

    def periods_in(self, horizon: int) -> Sequence[int]:
        """The bid's periods, in the order of its series."""
        return self.periods or range(horizon - self.duration)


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

    price: Annotated[FeePerPeriod, FEE]
    capacity: CapacityField

    def offers(self) -> Sequence[tuple[PerPeriod, PerPeriod]]:
        """(price, capacity) of its one step."""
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


class TransportBid(_Service):
    """Carry a product from one node to another. Price and capacity count what is sent."""

    kind: Literal["transport"]
    from_node: Annotated[Id, About(Notation.ID, "Where it leaves.", "north", "From", refers_to="node")]
    to_node: Annotated[Id, About(Notation.ID, "Where it arrives.", "south", "To", refers_to="node")]
    product: ProductField
    delay: Annotated[Period, About(Notation.WHOLE, "How long it is on the way.", 1, unit="periods")] = 0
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


class StorageBid(_Service):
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


class TechnologyBid(_Service):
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

    @property
    def product(self) -> str:
        """The reference input."""
        return self.reference or next(iter(self.inputs))

    @property
    def stream(self) -> Stream:
        return "technologies"

    def terms(self) -> list[Term]:
        return [*_yields(self.node, self.inputs, sign=-1), *_yields(self.node, self.outputs)]


class Limit(_Entry):
    """Bound what several of your bids use together: a fleet, a shared tank or a crop."""

    kind: Literal["limit"]
    capacity: Annotated[
        CapacityPerPeriod,
        About(
            Notation.PER_PERIOD, "The most that its bids may use in a span: one number, or one per span.", 100
        ),
    ]
    span: SpanField = 1

    # It trades nothing itself.
    periods: ClassVar[None] = None
    exit_price: ClassVar[None] = None
    uses: ClassVar[None] = None
    ramp_up: ClassVar[None] = None
    ramp_down: ClassVar[None] = None
    has_ramp: ClassVar[bool] = False
    stream: ClassVar[Stream] = "suppliers"

    def offers(self) -> Sequence[tuple[PerPeriod, PerPeriod]]:
        return []

    def terms(self) -> list[Term]:
        return []

    def span_in(self, horizon: int) -> int:
        """The span's length in periods."""
        return horizon if self.span == "auction" else self.span

    def periods_in(self, horizon: int) -> Sequence[int]:
        """The first period of each span, in the order of its capacities."""
        return range(0, horizon, self.span_in(horizon))


Bid = SupplyBid | DemandBid | TransportBid | StorageBid | TechnologyBid
AnyEntry = Bid | Limit
Entry = Annotated[AnyEntry, Field(discriminator="kind")]

MODELS: dict[str, type[AnyEntry]] = {
    get_args(model.model_fields["kind"].annotation)[0]: model for model in get_args(AnyEntry)
}


def fields_of_kind(kind: str) -> dict[str, BidField]:
    return fields_of(MODELS[kind])


FIELDS = {
    name: next(fields[name] for fields in map(fields_of_kind, KINDS) if name in fields)
    for kind in KINDS
    for name in fields_of_kind(kind)
}
"""The fields of all kinds. Where kinds describe one differently, the first kind's description stands."""
PER_PERIOD_FIELDS = tuple(
    name for name, field in FIELDS.items() if field.about.notation is Notation.PER_PERIOD
)
"""The fields that take one number, or one for each period."""


def nodes_of(bid: Entry) -> dict[str, str]:
    """The nodes that a bid names, by field."""
    return names_in(bid, "node")


def products_of(bid: Entry) -> dict[str, str]:
    """The products that a bid names, by field. A `reference` only repeats one of the inputs."""
    products = names_in(bid, "product")
    products.pop("reference", None)
    return products


def column_count(bid: Entry, horizon: int) -> int:
    """How many LP columns the bid becomes. A limit counts one for each span."""
    return max(len(bid.offers()), 1) * len(bid.periods_in(horizon))
