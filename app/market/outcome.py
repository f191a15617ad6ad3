"""What a run reports, in the shapes that the API, the command and the exports share."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime
from decimal import Decimal
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, Field, PlainSerializer, WithJsonSchema

from app.market.bids import BidKind

Method = Literal["auto", "cvxpy", "sifting"]

Stage = Literal[
    "queued", "loading", "building", "solving", "ties", "pricing", "certifying", "settling", "storing"
]
"""What a run is doing, in order. After a failure, solving and the next three stages are repeated."""

Money = Annotated[
    Decimal,
    PlainSerializer(lambda amount: f"{amount:f}", return_type=str, when_used="json"),
    WithJsonSchema({"type": "string", "pattern": r"^-?\d+(\.\d+)?$", "examples": ["-20.00"]}),
]
"""Whole minor units of the market's currency. Positive is received, negative is paid."""


def _opt_in(description: str) -> Any:
    """A field that only some runs have. The others leave it out."""
    return Field(None, description=description, exclude_if=lambda value: value is None)


class Revenue(BaseModel):
    """What each group receives. The streams sum to zero."""

    consumers: float
    suppliers: float
    transport_spatial: float
    transport_temporal: float
    transport_spatiotemporal: float
    technologies: float


class Summary(BaseModel):
    surplus: float
    revenue: Revenue
    bids: int
    columns: int
    missed_profit: float | None = _opt_in(
        "With whole loads: what members would earn at these prices with fractions, less what they do."
    )
    surplus_bound: float | None = _opt_in(
        "With whole loads: no allocation has a greater surplus, whether it has prices or not."
    )
    forgone_surplus: float | None = _opt_in(
        "With whole loads: how much more surplus the search found in an allocation that has no prices."
    )

    @property
    def has_whole_loads(self) -> bool:
        return self.missed_profit is not None


class SearchProgress(BaseModel):
    """Where the search among whole loads stands."""

    surplus: float = Field(description="The best so far that has prices.")
    bound: float = Field(description="No allocation has more.")

    def __str__(self) -> str:
        return f"best surplus {self.surplus:z,.2f}, bound {self.bound:z,.2f}"


class Check(BaseModel):
    """One guarantee, with the residual that came closest to its own tolerance, or furthest past it."""

    name: str
    passed: bool
    residual: float
    tolerance: float


class Certificate(BaseModel):
    passed: bool
    checks: list[Check]


class Suspect(BaseModel):
    """One of a small set of bids without which a book that failed does clear."""

    stakeholder: str
    bid: str


class PointPrice(BaseModel):
    node: str
    period: int
    product: str
    price: float | None = Field(description="Null for an untraded point, where the market hides those.")
    traded: bool
    start: datetime | None = Field(None, description="The period's start, if the auction has one.")


class _OfLane(BaseModel):
    card: str | None = _opt_in("For a lane of a rate card: the card's id.")
    product: str | None = _opt_in("For a lane of a rate card.")
    from_node: str | None = _opt_in("For a lane of a rate card.")
    to_node: str | None = _opt_in("For a lane of a rate card.")


class Allocation(_OfLane):
    stakeholder: str
    bid: str
    period: int
    quantity: float = Field(description="In a following auction, the change: it may be negative.")
    price: float = Field(description="The bid's cleared price: paid by demand, received by the others.")
    revenue: float
    profit: float
    position: float | None = _opt_in("In a following auction, the total after the change.")
    lots: int | None = _opt_in("For a bid with a lot: how many. In a following auction, the change.")
    start: datetime | None = Field(None, description="The period's start, if the auction has one.")


class Position(_OfLane):
    """What one bid has traded for one period, over all the auctions of its chain."""

    stakeholder: str
    bid: str
    period: int = Field(description="Negative if it began before the auction's horizon, and is under way.")
    quantity: float
    changed_by: str | None = _opt_in("The last final run that has changed it since, if one has.")
    quantity_now: float | None = _opt_in("What that run left.")
    lots: int | None = _opt_in("For a bid with a lot: how many.")
    start: datetime | None = Field(None, description="The period's start, if the auction has one.")


Rule = Literal["limit", "ramp_down", "ramp_up"]
RULES: tuple[Rule, ...] = get_args(Rule)


def passes(quantity: float, capacity: float) -> bool:
    """Whether a quantity is above a capacity by more than the solver's tolerance."""
    return quantity > capacity + 1e-6 * max(capacity, 1)


class LimitUse(BaseModel):
    """One span of a limit, or a ramp where it binds. Only its owner and the operator see it."""

    stakeholder: str
    bid: str = Field(description="The id of the limit, or of the bid with the ramp.")
    rule: Rule
    period: int = Field(description="The span's first period in the horizon, or the later of a ramp's two.")
    periods: int = Field(description="How many of the span's periods are in the horizon. 1 for a ramp.")
    used: float = Field(description="By the positions after the run. For a ramp, their rise or fall.")
    capacity: float
    rent: float | None = Field(description="What one more unit of capacity would earn. It moves no money.")
    traded: bool = Field(
        description="False if the rent rests on the figure of an untraded point. "
        "It is then null where the market hides those."
    )
    start: datetime | None = Field(None, description="The period's start, if the auction has one.")

    def as_seen(self, hide_untraded: bool) -> "LimitUse":
        return self.model_copy(update={"rent": None}) if hide_untraded and not self.traded else self


class Settlement(BaseModel):
    stakeholder: str
    amount: Money
    profit: Money


class SettlementLine(BaseModel):
    bid: str
    kind: BidKind
    product: str = Field(description="What `quantity` counts: for a technology, its reference input.")
    quantity: float
    amount: Money
    profit: Money


class Statement(Settlement):
    """A settlement with a line per cleared bid. The lines add up to it exactly."""

    lines: list[SettlementLine]


def statements_of(totals: Iterable[Settlement], lines: Iterable[Mapping[str, Any]]) -> list[Statement]:
    """Each total with its member's lines, which have a `stakeholder` and the fields of `SettlementLine`."""
    by_owner = defaultdict(list)
    for line in lines:
        by_owner[line["stakeholder"]].append(SettlementLine.model_validate(line))
    return [Statement(**dict(total), lines=by_owner[total.stakeholder]) for total in totals]


class Explanation(BaseModel):
    """Why one step of a bid got what it got in one period."""

    period: int
    step: int = Field(
        description="Counts from 0. A bid without steps has one. "
        "Any part of a position above the capacity is one more."
    )
    status: Literal["full", "marginal", "rejected"]
    quantity: float = Field(
        description="In a following auction, the change. `status` is then of the position."
    )
    position_before: float | None = _opt_in(
        "In a following auction, the step's part of the position before it."
    )
    position: float | None = _opt_in("In a following auction, the step's part of the position after it.")
    capacity: float
    bid_price: float
    cleared_price: float | None = Field(
        description="No quote if `traded` is false. It is then null where the market hides untraded prices, "
        "as are `margin` and `capacity_value`."
    )
    margin: float | None = Field(
        description="Gain per unit at the cleared price. Negative: how far it fell short."
    )
    capacity_value: float | None = Field(
        description="λ: what one more unit of capacity would earn at these prices."
    )
    rent: float | None = _opt_in("Per unit, the rents of the bid's limits and ramps. λ is net of them.")
    limited_by: list[str] | None = _opt_in(
        "The limits that have those rents, and for a ramp the bid's own id."
    )
    lots: int | None = _opt_in("For a bid with a lot: how many its position in this period has.")
    missed_profit: float | None = _opt_in(
        "With whole loads: how much more it could have earned at these prices. "
        "For an indivisible bid, the figure is that of the whole period or block."
    )
    traded: bool | None = Field(None, description="Whether something traded at every point of the bid.")
    nearest: PointPrice | None = Field(
        None, description="If not: the traded point nearest the first that did not."
    )
    isolated: bool = Field(
        False, description="No lane or store starts or ends at that untraded point's place."
    )
    reason: str
    start: datetime | None = Field(None, description="The period's start, if the auction has one.")


class ProductPeriod(BaseModel):
    """One product in one period. The prices are those of the nodes where it traded."""

    period: int
    made: float
    used: float
    moved: float
    stored: float
    lowest_price: float
    highest_price: float
    start: datetime | None = Field(None, description="The period's start, if the auction has one.")


class ProductNode(BaseModel):
    """One product at one node, over the periods in which it traded there."""

    node: str
    lowest_price: float
    highest_price: float


class ProductReport(BaseModel):
    product: str
    spread_over_space: float = Field(description="The widest price gap between two nodes in one period.")
    spread_over_time: float = Field(description="The widest price gap between two periods at one node.")
    periods: list[ProductPeriod]
    nodes: list[ProductNode]
