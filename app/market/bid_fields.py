"""The fields that several kinds of bid share, each described once."""

from dataclasses import replace
from typing import Annotated

from pydantic import Field

from app.market.description import About, Notation
from app.market.fields import CapacitySeries, Efficiency, Id, Yield

MAX_YIELDS = 64

Yields = Annotated[dict[Id, Yield], Field(max_length=MAX_YIELDS)]

PER_UNIT = "{currency}/{unit}"
PER_PERIOD = "{unit} per period"

PRICE = About(
    Notation.SERIES,
    "For each unit. Below zero, supply pays to have the product taken and demand asks a fee.",
    12,
    unit=PER_UNIT,
)
FEE = replace(PRICE, help="The fee for each unit.")
CAPACITY = About(Notation.SERIES, "The most that may clear.", 100, unit=PER_PERIOD)

CapacityField = Annotated[CapacitySeries, CAPACITY]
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
