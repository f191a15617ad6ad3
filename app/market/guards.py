"""What a market asks of a valid bid: permissions and bounds refuse it, and past prices warn of it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from pydantic import Field

from app.market.bids import BidKind, DemandBid, SupplyBid
from app.market.cards import RateCard
from app.market.entries import Entry, nodes_of, products_of
from app.market.faults import Fault
from app.market.fields import Document, Id, PerPeriod
from app.market.market import Product

FAR = 10
"""How many times away from the usual prices a bid must be to get a warning."""


class PriceRange(NamedTuple):
    """A product's prices in the last final run in which it traded."""

    lowest: float
    highest: float

    def __str__(self) -> str:
        return " to ".join(dict.fromkeys(f"{end:,.6g}" for end in self))

    def is_far_from(self, other: "PriceRange") -> bool:
        """Whether its largest price is ten times above all of the other's, or below them."""
        largest = max(map(abs, self))
        return bool(largest) and _is_far(largest, other)


def _is_far(price: float, usual: PriceRange) -> bool:
    largest = max(map(abs, usual))
    smallest = 0 if usual.lowest <= 0 <= usual.highest else min(map(abs, usual))
    return bool(largest) and not smallest / FAR < abs(price) < largest * FAR


class Permissions(Document):
    """What a member's bids may name. Null is no limit, and an empty list allows nothing."""

    kinds: list[BidKind] | None = Field(None, description="A limit is always allowed: it only restrains.")
    nodes: list[Id] | None = Field(None, description="A lane needs both of its ends.")
    products: list[Id] | None = Field(None, description="Inputs, outputs and by-products count too.")


def _kinds_of(entry: Entry) -> dict[str, str]:
    return next(({"kind": bid.kind} for bid in entry.samples()), {})


def trespasses(bids: Sequence[Entry], permissions: Permissions) -> Iterator[Fault]:
    for noun, allowed, named in (
        ("kind", permissions.kinds, _kinds_of),
        ("node", permissions.nodes, nodes_of),
        ("product", permissions.products, products_of),
    ):
        if allowed is not None:
            names = set(allowed)
            for index, bid in enumerate(bids):
                for field, name in named(bid).items():
                    if name not in names:
                        cause = f"the operator has not allowed you the {noun} {name!r}"
                        yield Fault(cause, field, bid.id, index)
    for index, card in enumerate(bids if permissions.nodes is not None else ()):
        for field in ("from_nodes", "to_nodes") if isinstance(card, RateCard) else ():
            if getattr(card, field) is None:
                yield Fault(
                    "list these, as the operator has not allowed you every node", field, card.id, index
                )


def out_of_bounds(bids: Sequence[Entry], products: Mapping[str, Product]) -> Iterator[Fault]:
    for index, bid in enumerate(bids):
        if isinstance(bid, SupplyBid | DemandBid) and (product := products.get(bid.product)):
            yield from (Fault(cause, field, bid.id, index) for field, cause in _breaches(bid, product))


def _breaches(bid: SupplyBid | DemandBid, product: Product) -> Iterator[tuple[str, str]]:
    def past(figure: float, side: str, name: str, bound: float) -> str:
        return f"{figure:,.15g} is {side} the {name} of {product.id!r}, which is {bound:,.15g}"

    if product.price_floor is not None or product.price_cap is not None:
        for field, prices in _prices(bid):
            if product.price_floor is not None and min(prices) < product.price_floor:
                yield field, past(min(prices), "below", "price floor", product.price_floor)
            if product.price_cap is not None and max(prices) > product.price_cap:
                yield field, past(max(prices), "above", "price cap", product.price_cap)
    if product.min_capacity is not None or product.max_capacity is not None:
        field = "steps" if bid.steps else "capacity"
        offered = [total for total in _total_capacities(bid) if total]
        if offered and product.min_capacity is not None and min(offered) < product.min_capacity:
            yield field, past(min(offered), "below", "least capacity", product.min_capacity)
        if offered and product.max_capacity is not None and max(offered) > product.max_capacity:
            yield field, past(max(offered), "above", "greatest capacity", product.max_capacity)


def _prices(bid: SupplyBid | DemandBid) -> Iterator[tuple[str, list[float]]]:
    """Each field that states prices, with those prices."""
    if bid.exit_price is not None:
        yield "exit_price", _listed(bid.exit_price)
    if bid.curve:
        yield "curve", [value for price, _ in bid.offers() for value in _listed(price)]
    else:
        for step, (price, _) in enumerate(bid.offers()):
            yield f"steps[{step}].price" if bid.steps else "price", _listed(price)


def _total_capacities(bid: SupplyBid | DemandBid) -> list[float]:
    """Of all steps together, by period."""
    if bid.capacity is not None:
        return _listed(bid.capacity)
    steps = [_listed(capacity) for _, capacity in bid.offers()]
    periods = max(map(len, steps))
    # Rounded, so that steps of 0.1 and 0.2 do not pass a bound of 0.3.
    return [float(f"{sum(step[n % len(step)] for step in steps):.14g}") for n in range(periods)]


def _listed(values: PerPeriod) -> list[float]:
    return values if isinstance(values, list) else [values]


def far_from(bid: Entry, ranges: Mapping[str, PriceRange]) -> str | None:
    """A warning, if the bid has a price ten times larger or smaller than its product last traded at.

    A price of 0 gets none: it takes whatever the market pays, and is seldom a slip.
    """
    if not isinstance(bid, SupplyBid | DemandBid) or (last := ranges.get(bid.product)) is None:
        return None
    for price in (price for field, prices in _prices(bid) if field != "exit_price" for price in prices):
        if price and _is_far(price, last):
            return f"Bid {bid.id!r} has the price {price:,.15g}, but {bid.product!r} last traded at {last}."
    return None
