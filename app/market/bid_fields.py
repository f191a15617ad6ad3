"""The fields that several kinds of bid share, each described once."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from app.market.auction import CALENDAR_PERIODS, CalendarPeriod, Day
from app.market.description import About, Notation
from app.market.fields import (
    MAX_CAPACITY,
    MAX_PERIODS,
    MAX_YIELD,
    MIN_YIELD,
    CapacityPerPeriod,
    Efficiency,
    Fee,
    Flag,
    Id,
    Period,
    Yield,
)

MAX_YIELDS = 64
MIN_LOT = 1e-6

Yields = Annotated[dict[Id, Yield], Field(max_length=MAX_YIELDS)]

PER_UNIT = "{currency}/{unit}"
PER_PERIOD = "{unit} per period"

PRICE = About(
    Notation.PER_PERIOD,
    "For each unit. Below zero, supply pays to have the product taken and demand asks a fee.",
    12,
    unit=PER_UNIT,
    is_price=True,
)
FEE = replace(PRICE, help="The fee for each unit.")
CAPACITY = About(Notation.PER_PERIOD, "The most that may clear.", 100, unit=PER_PERIOD)

CapacityField = Annotated[CapacityPerPeriod, CAPACITY]
NodeField = Annotated[Id, About(Notation.ID, "Where the bid stands.", "north", refers_to="node")]
ProductField = Annotated[
    Id, About(Notation.ID, "What is traded, carried or stored.", "waste", refers_to="product")
]
EfficiencyField = Annotated[Efficiency, About(Notation.SHARE, "The share that arrives.", 0.95)]
ByproductsField = Annotated[
    Yields,
    About(
        Notation.AMOUNTS,
        "What each unit also gives off, such as emissions. Some other bid has to take them.",
        {"co2": 2},
        label="By-products",
        refers_to="product",
        advanced=True,
    ),
]


def _measurable(amount: float) -> float:
    if 0 < abs(amount) < MIN_YIELD:
        raise ValueError(f"should be 0, or at least {MIN_YIELD:g} away from it")
    return amount


def _span(value: object) -> object:
    if value not in ("auction", *CALENDAR_PERIODS) and not (type(value) is int and 1 <= value <= MAX_PERIODS):
        raise ValueError(
            f"should be a whole number of periods from 1 to {MAX_PERIODS:,}, or 'auction', P1D, P1W or P1M"
        )
    return value


_Amount = Annotated[float, Field(strict=True, ge=-MAX_YIELD, le=MAX_YIELD), AfterValidator(_measurable)]
UsesField = Annotated[
    Annotated[dict[Id, _Amount], Field(max_length=MAX_YIELDS)] | None,
    About(
        Notation.AMOUNTS,
        "How much of each of your limits one unit uses. An amount may be negative.",
        {"hours": 2},
        label="Uses of limits",
        advanced=True,
    ),
]
TravelField = Annotated[Period, About(Notation.WHOLE, "How long it is on the way.", 1, unit="periods")]
RetentionField = Annotated[
    Period, About(Notation.WHOLE, "How long after the inputs go in the outputs come out.", 1, unit="periods")
]
FromDateField = Annotated[
    Day | None,
    About(Notation.DATE, "The first day of a standing bid.", "2035-02-16", "First day", standing=True),
]
ToDateField = Annotated[
    Day | None,
    About(Notation.DATE, "The last day of a standing bid.", "2035-08-31", "Last day", standing=True),
]
MinimumField = Annotated[
    CapacityPerPeriod | None,
    About(
        Notation.PER_PERIOD,
        "In each period the bid clears nothing, or at least this. With a lot, it is the least in one lot.",
        10,
        unit="{unit}",
        whole_loads=True,
    ),
]
LotField = Annotated[
    Annotated[float, Field(strict=True, ge=MIN_LOT, le=MAX_CAPACITY)] | None,
    About(
        Notation.NUMBER,
        "The bid clears in whole lots of this size, such as lorries. With no minimum, each is full.",
        25,
        unit="{unit}",
        whole_loads=True,
    ),
]
FixedCostField = Annotated[
    Fee | None,
    About(
        Notation.NUMBER,
        "For each lot, or else for each period in use, or once for a block. A buyer's lessens what it pays.",
        50,
        unit="{currency}",
        whole_loads=True,
    ),
]
BlockField = Annotated[
    Flag | None,
    About(
        Notation.FLAG,
        "One decision for all of the bid's periods. It clears in full unless there is a minimum.",
        True,
        whole_loads=True,
    ),
]
BlockStartsField = Annotated[
    Annotated[list[Period], Field(min_length=1, fail_fast=True)] | None,
    About(
        Notation.PERIODS,
        "Makes the bid several blocks: a new one begins in each of these periods.",
        [0, 4],
        advanced=True,
    ),
]
UsesPerLotField = Annotated[
    Annotated[dict[Id, Annotated[_Amount, Field(ge=0)]], Field(max_length=MAX_YIELDS)] | None,
    About(
        Notation.AMOUNTS,
        "How much of each of your limits one lot uses, or else each period in use, or a block.",
        {"hours": 0.5},
        label="Uses of limits per lot",
        whole_loads=True,
    ),
]
RAMP_UP = About(
    Notation.NUMBER,
    "The most by which the quantity may rise from one of the bid's periods to the next.",
    20,
    unit=PER_PERIOD,
    advanced=True,
)
RAMP_DOWN = replace(RAMP_UP, help=RAMP_UP.help.replace("rise", "fall"))
SpanField = Annotated[
    Annotated[int, Field(ge=1, le=MAX_PERIODS)] | Literal["auction", CalendarPeriod],
    BeforeValidator(_span),
    About(
        Notation.WHOLE,
        "How many periods share one capacity, counted from the auction's start, or 'auction' for all. "
        "P1D, P1W and P1M are the days, weeks and months of the market's calendar.",
        4,
        unit="periods",
    ),
]
