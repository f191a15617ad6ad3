"""One change of a scenario: which bids it selects, and what it makes of them."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import Field, Tag, model_validator

from app.market.bids import Bid, DemandBid, SupplyBid, TechnologyBid
from app.market.cards import route_of
from app.market.entries import FIELDS, Clearable, Kind, nodes_of
from app.market.fields import (
    MANY,
    MAX_CAPACITY,
    MAX_YIELD,
    MIN_YIELD,
    ONE,
    Capacity,
    Document,
    Fee,
    Flag,
    Id,
    OneOrMany,
    Period,
    PerPeriod,
    Price,
    Yield,
    omitted_if_none,
)
from app.market.limits import Limit
from app.market.rules import as_sent

Kinds = Annotated[Annotated[Kind, Tag(ONE)] | Annotated[list[Kind], Tag(MANY)], OneOrMany]
Ids = Annotated[Annotated[Id, Tag(ONE)] | Annotated[list[Id], Tag(MANY)], OneOrMany]
Share = Annotated[float, Field(strict=True, ge=MIN_YIELD, le=1)]
Factor = Annotated[float, Field(strict=True, ge=0, le=MAX_YIELD)]

_YIELDS = (
    "By product, of inputs, outputs and by-products. One number is for the selected `product`, "
    "or else for every output and by-product. A reference input stays 1."
)
_OPERATIONS = {
    "price": ("set_price", "scale_price", "add_price"),
    "capacity": ("set_capacity", "scale_capacity"),
    "efficiency": ("set_efficiency", "scale_efficiency"),
    "yield": ("set_yield", "scale_yield"),
    "fixed_cost": ("set_fixed_cost", "scale_fixed_cost"),
}
"""The ways in which a change can act on each figure."""
OPERATIONS = tuple(name for names in _OPERATIONS.values() for name in names)


class Selection(Document):
    """The bids that meet every field given. A field takes one value, or a list of alternatives."""

    kind: Kinds | None = None
    product: Ids | None = Field(None, description="A bid's product, or a technology's input or output.")
    node: Ids | None = Field(None, description="A bid's node, or either end of a lane.")
    stakeholder: Ids | None = None
    bid: Ids | None = None
    periods: Annotated[list[Period], Field(min_length=1, fail_fast=True)] | None = omitted_if_none(
        "Change the bids in these periods only."
    )

    def matches(self, bid: Clearable) -> bool:
        """A card's lanes are changed one by one. Each also answers to its card's id and kind."""
        route = route_of(bid)
        products = [product for each in bid.samples() for product in _traded_products(each)]
        return (
            _among(self.kind, [bid.kind, route and "rate_card"])
            and _among(self.product, products)
            and _among(self.node, nodes_of(bid).values())
            and _among(self.stakeholder, [bid.stakeholder])
            and _among(self.bid, [bid.id, route and route.card])
        )


def _traded_products(bid: Bid) -> list[str]:
    return [*bid.inputs, *bid.outputs] if isinstance(bid, TechnologyBid) else [bid.product]


def _among(wanted: str | Sequence[str] | None, names: Iterable[str | None]) -> bool:
    if wanted is None:
        return True
    return wanted in names if isinstance(wanted, str) else any(name in wanted for name in names)


class Change(Document):
    """Drop the selected bids, or set or scale their figures, in every step.

    A limit that is dropped no longer binds its bids. Dropped in some periods, a bid has no capacity
    in them.
    """

    select: Selection
    drop: Flag = False
    set_price: Price | None = None
    scale_price: Factor | None = None
    set_capacity: Capacity | None = None
    scale_capacity: Factor | None = None
    set_efficiency: Share | None = omitted_if_none("Of lanes and stores.")
    scale_efficiency: Factor | None = omitted_if_none("Of lanes and stores, up to an efficiency of 1.")
    add_price: Price | None = omitted_if_none("Such as a tax, or a subsidy if it is negative.")
    set_yield: Yield | dict[Id, Yield] | None = omitted_if_none(_YIELDS)
    scale_yield: Factor | dict[Id, Factor] | None = omitted_if_none(_YIELDS)
    set_fixed_cost: Fee | None = omitted_if_none("Of the bids that give one.")
    scale_fixed_cost: Factor | None = omitted_if_none()

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        if any(sum(getattr(self, name) is not None for name in names) > 1 for names in _OPERATIONS.values()):
            raise ValueError("either set or scale a figure, not both")
        if self.drop == bool(self.figures):
            raise ValueError(
                "either drop the bids, or set or scale their price or capacity or another figure"
            )
        if self.select.periods and (whole := self.figures - {"price", "capacity"}):
            raise ValueError(f"a bid has one {min(whole)} for all of its periods")
        return self

    @cached_property
    def figures(self) -> set[str]:
        """Those that it changes."""
        return {key for key, names in _OPERATIONS.items() if any(getattr(self, n) is not None for n in names)}

    def selects(self, bid: Clearable, horizon: int) -> bool:
        """Of the bids that match, those that have a figure and a period to change."""
        if not self.select.matches(bid):
            return False
        if not self.drop and not self.figures & {"price", "capacity"}:
            return any(getattr(bid, name, None) is not None for name in self.figures) or bool(
                self._yields(bid)
            )
        if self.select.periods is None:
            return True
        spans_periods = isinstance(bid, Limit) and bid.span_in(horizon) > 1
        return not spans_periods and not self._periods.isdisjoint(bid.periods_in(horizon))

    @cached_property
    def _periods(self) -> frozenset[int]:
        return frozenset(self.select.periods or ())

    def applied(self, bid: Clearable, horizon: int = 1) -> dict[str, Any]:
        document = as_sent(bid)
        within = [period in self._periods for period in bid.periods_in(horizon)] if self._periods else None
        if isinstance(bid, SupplyBid | DemandBid) and bid.price is None:
            steps = [
                self._figures({"price": price, "capacity": size}, within) for price, size in bid.offers()
            ]
            document |= {"steps": steps, "curve": None, "capacity": None}
        if "efficiency" in self.figures and (share := getattr(bid, "efficiency", None)):
            document["efficiency"] = _changed(share, self.set_efficiency, self.scale_efficiency, 1.0)
        if (cost := document.get("fixed_cost")) is not None:
            document["fixed_cost"] = _changed(cost, self.set_fixed_cost, self.scale_fixed_cost)
        document |= self._yields(bid)
        return self._figures(document, within)

    def _yields(self, bid: Clearable) -> dict[str, dict[str, float]]:
        """Each of a bid's inputs, outputs and byproducts in which a yield is to change, as it then is."""
        if (asked := self.scale_yield if self.set_yield is None else self.set_yield) is None:
            return {}
        changed = {}
        for field in ("inputs", "outputs", "byproducts"):
            own: dict[str, float] = getattr(bid, field, {})
            wanted = asked
            if not isinstance(wanted, dict):
                chosen = own if field != "inputs" or self.select.product else ()
                wanted = {name: wanted for name in chosen if _among(self.select.product, [name])}
            new = {
                name: figure if self.scale_yield is None else own[name] * figure
                for name, figure in wanted.items()
                if name in own and (field, name) != ("inputs", getattr(bid, "product", None))
            }
            if new:
                changed[field] = {name: amount for name, amount in (own | new).items() if amount}
        return changed

    def _figures(self, fields: dict[str, Any], within: list[bool] | None) -> dict[str, Any]:
        """A bid or a step, with its capacity and each of its prices changed in the periods `within`."""
        changed: dict[str, PerPeriod] = {}
        for name, value in fields.items():
            if value is not None and name == "capacity" and self.drop:
                changed[name] = MAX_CAPACITY if fields.get("kind") == "limit" else 0.0
            elif value is not None and name == "capacity":
                # A capacity at the limit means "plenty", and stays so when it is scaled up.
                changed[name] = _changed(value, self.set_capacity, self.scale_capacity, MAX_CAPACITY)
            elif value is not None and name in FIELDS and FIELDS[name].about.is_price:
                changed[name] = _changed(value, self.set_price, self.scale_price)
                changed[name] = _plus(changed[name], self.add_price or 0)
        return fields | {name: _mixed(fields[name], new, within) for name, new in changed.items()}


def _mixed(old: PerPeriod, new: PerPeriod, within: list[bool] | None) -> PerPeriod:
    if within is None or old == new:
        return new
    sides = [values if isinstance(values, list) else [values] * len(within) for values in (old, new)]
    return [sides[chosen][n] for n, chosen in enumerate(within)]


def _plus(values: PerPeriod, amount: float) -> PerPeriod:
    return [each + amount for each in values] if isinstance(values, list) else values + amount


def _changed(
    values: PerPeriod, value: float | None, factor: float | None, most: float = float("inf")
) -> PerPeriod:
    if value is not None:
        return value
    if factor is None:
        return values
    return [min(v * factor, most) for v in values] if isinstance(values, list) else min(values * factor, most)
