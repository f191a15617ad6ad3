"""A market: its places, its products, its members and its money."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

import iso4217
from pydantic import AfterValidator, Field, ValidationInfo, field_validator

from app.market import zones
from app.market.faults import Fault
from app.market.fields import (
    Address,
    Capacity,
    Document,
    Email,
    Flag,
    Id,
    Name,
    Phone,
    Price,
    omitted_if_none,
)
from app.market.geography import Detour, Distance, Geography

UntradedPrices = Literal["shown", "hidden"]
LedgerDates = Literal["auction", "delivery"]

NOT_A_ZONE = "should be an IANA time zone, such as America/Chicago"
_NOT_A_CURRENCY = "should be an ISO 4217 currency code in capitals, such as USD"


def minor_digits(currency: str) -> int:
    """How many decimals the currency's smallest unit has, by ISO 4217.

    >>> minor_digits("USD"), minor_digits("JPY")
    (2, 0)
    """
    try:
        digits: int | None = iso4217.Currency(currency).exponent
    except ValueError:
        digits = None
    if digits is None:
        raise ValueError(_NOT_A_CURRENCY)
    return digits


def _timezone(name: str) -> str:
    if not zones.is_zone(name):
        raise ValueError(NOT_A_ZONE)
    return name


class _Identified(Document):
    id: Id


class NodeDetails(Document):
    """What can change about a node."""

    name: Name | None = None
    latitude: Annotated[float, Field(strict=True, ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(strict=True, ge=-180, le=180)] | None = None
    address: Address | None = omitted_if_none("Where a driver finds it.")


class Node(NodeDetails, _Identified):
    """A location."""


class ProductDetails(Document):
    """What can change about a product. Its bounds hold for the supply and demand bids entered later."""

    name: Name | None = None
    unit: Name | None = None
    price_floor: Price | None = omitted_if_none("The lowest price that may be bid.")
    price_cap: Price | None = omitted_if_none("The highest price that may be bid.")
    min_capacity: Capacity | None = omitted_if_none(
        "The least that a bid may offer in a period, other than 0."
    )
    max_capacity: Capacity | None = omitted_if_none("The most that a bid may offer in a period.")
    dispatch: Flag | None = omitted_if_none("If true, the loads of its lanes are consignments.")

    @field_validator("price_cap", "max_capacity")
    @classmethod
    def _not_below_its_floor(cls, most: float | None, info: ValidationInfo) -> float | None:
        lower = "price_floor" if info.field_name == "price_cap" else "min_capacity"
        if most is not None and (least := info.data.get(lower)) is not None and most < least:
            raise ValueError(f"should not be below {lower}, which is {least:.15g}")
        return most


class Product(ProductDetails, _Identified):
    """Something that is traded."""


class StakeholderDetails(Document):
    """What can change about a member."""

    name: Name | None = None
    email: Email | None = Field(None, description="Where it gets the market's events.")
    address: Address | None = Field(None, description="Its postal address, for invoices.")
    phone: Phone | None = Field(None, description="The other parties to its consignments see it.")


class Stakeholder(StakeholderDetails, _Identified):
    """A party that bids and is settled."""


class Market(Document):
    id: Id
    name: Name | None = None
    minor_digits: Annotated[int, Field(strict=True, ge=0, le=4)] | None = omitted_if_none(
        "Decimals of the currency. Default: by ISO 4217. A code that it no longer lists needs them."
    )
    currency: Annotated[str, Field(strict=True)] = "USD"
    timezone: Annotated[str, Field(strict=True), AfterValidator(_timezone)] = "UTC"
    nodes: list[Node]
    products: list[Product]
    untraded_prices: UntradedPrices = Field(
        "shown", description="Whether members get a figure for a point where nothing traded."
    )
    detour: Detour | None = omitted_if_none("How much longer a road is than the great circle. Default: 1.3.")
    distances: list[Distance] | None = omitted_if_none(
        "For rate cards. A service takes them here, and lists them at their own route."
    )
    ledger_dates: LedgerDates = Field(
        "auction",
        description="Whether a run's settlements and fees are booked for its auction's first day, "
        "or for each day of delivery.",
    )

    @field_validator("currency")
    @classmethod
    def _known(cls, code: str, info: ValidationInfo) -> str:
        if info.data.get("minor_digits") is None:
            minor_digits(code)
        elif not (len(code) == 3 and code.isascii() and code.isalpha() and code.isupper()):
            raise ValueError(_NOT_A_CURRENCY)
        return code

    @field_validator("nodes", "products")
    @classmethod
    def _distinct(cls, items: list[Node] | list[Product]) -> list[Node] | list[Product]:
        for name, count in Counter(item.id for item in items).items():
            if count > 1:
                raise ValueError(f"the id {name!r} is used twice")
        return items

    @property
    def geography(self) -> Geography:
        nodes = ((node.id, node.latitude, node.longitude) for node in self.nodes)
        return Geography.of(
            nodes, ((d.from_node, d.to_node, d.km) for d in self.distances or ()), self.detour
        )

    def faults(self, within: str = "") -> list[Fault]:
        """Of its distances. `within` is the path to the market in its document."""
        found = misplaced(self.distances or (), {node.id for node in self.nodes})
        return [Fault(each.message, f"{within}distances[{each.index}].{each.field}") for each in found]

    @property
    def zone(self) -> ZoneInfo:
        return zones.zone(self.timezone)

    @property
    def digits(self) -> int:
        """Decimals of the market's money."""
        return minor_digits(self.currency) if self.minor_digits is None else self.minor_digits


def misplaced(distances: Sequence[Distance], nodes: Container[str]) -> Iterator[Fault]:
    """Each distance that names an unknown node, or repeats another."""
    seen = set()
    for index, each in enumerate(distances):
        for field in ("from_node", "to_node"):
            if (name := getattr(each, field)) not in nodes:
                yield Fault(f"the market has no node {name!r}", field, index=index)
        if (ends := (each.from_node, each.to_node)) in seen:
            yield Fault("this direction has a distance already", "to_node", index=index)
        seen.add(ends)
