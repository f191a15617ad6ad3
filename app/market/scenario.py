"""What-ifs: changes to a copy of the book, for an indicative run."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Any, Self

from pydantic import Field, Tag, model_validator

from app.market.bids import FIELDS, Bid, DemandBid, Kind, Limit, SupplyBid, TechnologyBid, nodes_of
from app.market.fields import (
    MANY,
    MAX_CAPACITY,
    MAX_YIELD,
    ONE,
    Capacity,
    Document,
    Flag,
    Id,
    Name,
    OneOrMany,
    Price,
    Series,
)
from app.market.rules import Setting, as_sent, parse_bids

Kinds = Annotated[Annotated[Kind, Tag(ONE)] | Annotated[list[Kind], Tag(MANY)], OneOrMany]
Ids = Annotated[Annotated[Id, Tag(ONE)] | Annotated[list[Id], Tag(MANY)], OneOrMany]
Factor = Annotated[float, Field(strict=True, ge=0, le=MAX_YIELD)]


class Selection(Document):
    """The bids that meet every field given. A field takes one value, or a list of alternatives."""

    kind: Kinds | None = None
    product: Ids | None = Field(None, description="A bid's product, or a technology's input or output.")
    node: Ids | None = Field(None, description="A bid's node, or either end of a lane.")
    stakeholder: Ids | None = None
    bid: Ids | None = None

    def matches(self, bid: Bid) -> bool:
        if isinstance(bid, Limit):
            products = []
        else:
            products = [*bid.inputs, *bid.outputs] if isinstance(bid, TechnologyBid) else [bid.product]
        return (
            _among(self.kind, [bid.kind])
            and _among(self.product, products)
            and _among(self.node, nodes_of(bid).values())
            and _among(self.stakeholder, [bid.stakeholder])
            and _among(self.bid, [bid.id])
        )


def _among(wanted: str | Sequence[str] | None, names: Iterable[str | None]) -> bool:
    if wanted is None:
        return True
    return wanted in names if isinstance(wanted, str) else any(name in wanted for name in names)


class Change(Document):
    """Drop the selected bids, or set or scale their price or capacity, in every period and step.

    A limit that is dropped no longer binds its bids.
    """

    select: Selection
    drop: Flag = False
    set_price: Price | None = None
    scale_price: Factor | None = None
    set_capacity: Capacity | None = None
    scale_capacity: Factor | None = None

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        prices = (self.set_price is not None) + (self.scale_price is not None)
        capacities = (self.set_capacity is not None) + (self.scale_capacity is not None)
        if prices > 1 or capacities > 1:
            raise ValueError("either set or scale a figure, not both")
        if self.drop == bool(prices + capacities):
            raise ValueError("either drop the bids, or set or scale their price or capacity")
        return self

    def applied(self, bid: Bid) -> dict[str, Any]:
        document = as_sent(bid)
        if isinstance(bid, SupplyBid | DemandBid) and bid.price is None:
            steps = [self._figures({"price": price, "capacity": size}) for price, size in bid.offers()]
            document |= {"steps": steps, "curve": None, "capacity": None}
        return self._figures(document)

    def _figures(self, fields: dict[str, Any]) -> dict[str, Any]:
        """A bid or a step, with its capacity and each of its prices changed."""
        changed = {}
        for name, value in fields.items():
            if value is not None and name == "capacity":
                # A capacity at the limit means "plenty", and stays so when it is scaled up.
                changed[name] = _changed(value, self.set_capacity, self.scale_capacity, MAX_CAPACITY)
            elif value is not None and name in FIELDS and FIELDS[name].about.is_price:
                changed[name] = _changed(value, self.set_price, self.scale_price)
        return fields | changed


def _changed(series: Series, value: float | None, factor: float | None, most: float = float("inf")) -> Series:
    if value is not None:
        return value
    if factor is None:
        return series
    return [min(v * factor, most) for v in series] if isinstance(series, list) else min(series * factor, most)


def _free_of(limits: set[tuple[str | None, str]], bid: Bid) -> Bid:
    if not bid.uses:
        return bid
    uses = {name: amount for name, amount in bid.uses.items() if (bid.stakeholder, name) not in limits}
    return bid.model_copy(update={"uses": uses})


class Scenario(Document):
    """Changes apply in order, each to the book that the one before left."""

    name: Name | None = None
    changes: list[Change] = Field(default_factory=list, max_length=100)
    quasi_steady_state: Flag = Field(False, description="Drop every bid that crosses periods.")

    def apply(self, bids: Sequence[Bid], horizon: int) -> tuple[dict[int, Bid], list[str]]:
        """The bids that remain, by their position in `bids`, and a warning for each idle change.

        Raises `InvalidInputError` if a change makes a bid that nobody could have sent.
        """
        book = {n: bid for n, bid in enumerate(bids) if not (self.quasi_steady_state and bid.duration)}
        warnings = []
        for number, change in enumerate(self.changes, start=1):
            chosen = [n for n, bid in book.items() if change.select.matches(bid)]
            if not chosen:
                warnings.append(f"Change {number} of the scenario selects no bid.")
            if change.drop:
                dropped = [book.pop(n) for n in chosen]
                if lifted := {(each.stakeholder, each.id) for each in dropped if isinstance(each, Limit)}:
                    book = {n: _free_of(lifted, bid) for n, bid in book.items()}
            else:
                changed = parse_bids([change.applied(book[n]) for n in chosen], Setting(horizon))
                book.update(zip(chosen, changed, strict=True))
        return book, warnings
