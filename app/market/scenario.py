"""What-ifs: changes to a copy of the book, for an indicative run."""

from collections.abc import Container, Iterable, Sequence
from functools import cached_property
from typing import Annotated, Any, Self, cast

from pydantic import Field, Tag, model_validator

from app.market.bids import Bid, DemandBid, SupplyBid, TechnologyBid
from app.market.cards import route_of, with_route
from app.market.entries import FIELDS, Clearable, Kind, fields_of_kind, nodes_of
from app.market.fields import (
    MANY,
    MAX_CAPACITY,
    MAX_YIELD,
    MIN_YIELD,
    ONE,
    Capacity,
    Document,
    Flag,
    Id,
    Name,
    OneOrMany,
    Period,
    PerPeriod,
    Price,
    omitted_if_none,
)
from app.market.limits import Limit, limits_among
from app.market.rules import Setting, as_sent, parse_bids

Kinds = Annotated[Annotated[Kind, Tag(ONE)] | Annotated[list[Kind], Tag(MANY)], OneOrMany]
Ids = Annotated[Annotated[Id, Tag(ONE)] | Annotated[list[Id], Tag(MANY)], OneOrMany]
Share = Annotated[float, Field(strict=True, ge=MIN_YIELD, le=1)]
Factor = Annotated[float, Field(strict=True, ge=0, le=MAX_YIELD)]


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
    """Drop the selected bids, or set or scale their price, capacity or efficiency, in every step.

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

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        prices = (self.set_price is not None) + (self.scale_price is not None)
        capacities = (self.set_capacity is not None) + (self.scale_capacity is not None)
        shares = (self.set_efficiency is not None) + (self.scale_efficiency is not None)
        if max(prices, capacities, shares) > 1:
            raise ValueError("either set or scale a figure, not both")
        if self.drop == bool(prices + capacities + shares):
            raise ValueError("either drop the bids, or set or scale their price or capacity or efficiency")
        if shares and self.select.periods:
            raise ValueError("a bid has one efficiency for all of its periods")
        return self

    def selects(self, bid: Clearable, horizon: int) -> bool:
        """Of the bids that match, those that have an efficiency or a period to change, if that is asked."""
        if not self.select.matches(bid):
            return False
        figures = (self.set_price, self.scale_price, self.set_capacity, self.scale_capacity)
        if not self.drop and all(figure is None for figure in figures):
            return "efficiency" in fields_of_kind(bid.kind)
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
        if (share := getattr(bid, "efficiency", None)) and (self.set_efficiency, self.scale_efficiency) != (
            None,
            None,
        ):
            document["efficiency"] = _changed(share, self.set_efficiency, self.scale_efficiency, 1.0)
        return self._figures(document, within)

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
        return fields | {name: _mixed(fields[name], new, within) for name, new in changed.items()}


def _mixed(old: PerPeriod, new: PerPeriod, within: list[bool] | None) -> PerPeriod:
    if within is None or old == new:
        return new
    sides = [values if isinstance(values, list) else [values] * len(within) for values in (old, new)]
    return [sides[chosen][n] for n, chosen in enumerate(within)]


def _changed(
    values: PerPeriod, value: float | None, factor: float | None, most: float = float("inf")
) -> PerPeriod:
    if value is not None:
        return value
    if factor is None:
        return values
    return [min(v * factor, most) for v in values] if isinstance(values, list) else min(values * factor, most)


def _free_of(limits: Container[tuple[str, str]], bid: Clearable) -> Clearable:
    kept = {
        field: {name: amount for name, amount in uses.items() if (bid.stakeholder, name) not in limits}
        for field in ("uses", "uses_per_lot")
        if (uses := getattr(bid, field, None))
    }
    return bid.model_copy(update=kept) if kept else bid


class Scenario(Document):
    """Changes apply in order, each to the book that the one before left."""

    name: Name | None = None
    changes: list[Change] = Field(default_factory=list, max_length=100)
    quasi_steady_state: Flag = Field(False, description="Drop every bid that crosses periods.")

    def apply(self, bids: Sequence[Clearable], horizon: int) -> tuple[dict[int, Clearable], list[str]]:
        """The bids that remain, by their position in `bids`, and a warning for each idle change.

        Raises `InvalidInputError` if a change makes a bid that nobody could have sent.
        """
        book = dict(enumerate(bids))
        if self.quasi_steady_state:
            book = {n: entry for n, entry in book.items() if not any(bid.duration for bid in entry.samples())}
        warnings = []
        for number, change in enumerate(self.changes, start=1):
            chosen = [n for n, bid in book.items() if change.selects(bid, horizon)]
            if not chosen:
                warnings.append(f"Change {number} of the scenario selects no bid.")
            if change.drop and not change.select.periods:
                if lifted := limits_among([book.pop(n) for n in chosen]):
                    book = {n: _free_of(lifted, bid) for n, bid in book.items()}
            else:
                changed = [change.applied(book[n], horizon) for n in chosen]
                valid = cast(list[Clearable], parse_bids(changed, Setting(horizon, derived=True)))
                parsed = zip(chosen, valid, strict=True)
                book |= {n: with_route(bid, route_of(book[n])) for n, bid in parsed}
        return book, warnings
