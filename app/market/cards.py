"""Rate cards: one entry that stands for a lane for each product and each ordered pair of nodes."""

import hashlib
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from typing import Annotated, Any, Literal, NamedTuple, TypeVar

from pydantic import AfterValidator, Field, PrivateAttr

from app.market.bid_fields import MAX_YIELDS, ByproductsField, EfficiencyField, TravelField, Yields
from app.market.bids import Bid, Service, TransportBid
from app.market.description import About, Notation
from app.market.entry import BaseEntry
from app.market.faults import Fault, InvalidInputError
from app.market.fields import MAX_PRICE, MAX_YIELD, MIN_YIELD, Document, Fee, Id, PerPeriod, omitted_if_none
from app.market.geography import Km

MAX_CARD_ID = 40
_MAX_ID = 64
_JOINT, _JOINTS = ":", 3

_Entry = TypeVar("_Entry", bound=BaseEntry)


def _each_once(names: list[str]) -> list[str]:
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise ValueError(f"{name!r} is listed twice")
    return names


_Names = Annotated[list[Id], Field(min_length=1, fail_fast=True), AfterValidator(_each_once)]


class PerKm(Document):
    """What each km of a lane adds to the card's fields of the same names."""

    price: Annotated[
        Fee | None, About(Notation.NUMBER, "For each unit and km.", 0.1, unit="{currency}/{unit}")
    ] = omitted_if_none()
    fixed_cost: Annotated[
        Fee | None, About(Notation.NUMBER, "For each lot and km.", 2.2, "Cost of a lot", "{currency}")
    ] = omitted_if_none()
    uses: Annotated[
        Yields | None, About(Notation.AMOUNTS, "Of limits, by each unit.", {"hours": 0.01}, "Uses of limits")
    ] = omitted_if_none()
    uses_per_lot: Annotated[
        Yields | None, About(Notation.AMOUNTS, "Of limits, by each lot.", {"hours": 0.04}, "Uses per lot")
    ] = omitted_if_none()
    byproducts: Annotated[
        Yields | None, About(Notation.AMOUNTS, "Made by each unit.", {"co2": 0.1}, refers_to="product")
    ] = omitted_if_none()


class Route(NamedTuple):
    """Which lane of which card."""

    card: str
    product: str
    from_node: str
    to_node: str
    km: float
    """0 if the card takes no account of distance."""

    @property
    def id(self) -> str:
        """The lane's id as a bid. It lasts as long as the card's id, whatever its prices.

        >>> Route("tanker", "slurry", "a", "b", 7).id, Route("tanker", "slurry", "a:b", "c", 7).id[:7]
        ('tanker:slurry:a:b', 'tanker:')
        """
        return lane_id(*self[:4])

    def labels(self) -> dict[str, str]:
        """The fields by which a result names it."""
        return {name: getattr(self, name) for name in ("card", "product", "from_node", "to_node")}


def lane_id(card: str, product: str, from_node: str, to_node: str) -> str:
    """The four names joined. If that is too long for an id, or could be read in two ways, a digest."""
    plain = f"{card}:{product}:{from_node}:{to_node}"
    if len(plain) <= _MAX_ID and plain.count(_JOINT) == _JOINTS:
        return plain
    return f"{card}:{hashlib.sha256(f'{product}/{from_node}/{to_node}'.encode()).hexdigest()[:20]}"


def card_of(bid_id: str) -> str | None:
    """The id of the card that could have a lane with this id."""
    card, joint, _ = bid_id.partition(_JOINT)
    return card if joint else None


class Lane(TransportBid):
    """A transport bid that a card stands for."""

    _route: Route = PrivateAttr()


def route_of(bid: BaseEntry) -> Route | None:
    return bid._route if isinstance(bid, Lane) else None


def with_route(bid: _Entry, route: Route | None) -> _Entry | Lane:
    """A lane that was changed as a plain bid, as its card's again."""
    return bid if route is None else _lane({name: getattr(bid, name) for name in bid.model_fields_set}, route)


def _lane(fields: dict[str, Any], route: Route) -> Lane:
    lane = Lane.model_construct(**fields)
    lane._route = route
    return lane


class RateCard(Service):
    """Carry products between any two nodes, at a tariff by the km. Each field is meant for one lane."""

    kind: Literal["rate_card"]
    products: Annotated[
        _Names, About(Notation.IDS, "What it carries.", ["waste", "water"], refers_to="product")
    ] = Field(max_length=MAX_YIELDS)
    from_nodes: Annotated[
        _Names | None,
        About(
            Notation.IDS, "Where it collects. Default: at every node.", ["north"], "From", refers_to="node"
        ),
    ] = omitted_if_none()
    to_nodes: Annotated[
        _Names | None,
        About(Notation.IDS, "Where it delivers. Default: at every node.", ["south"], "To", refers_to="node"),
    ] = omitted_if_none()
    max_km: Annotated[Km | None, About(Notation.NUMBER, "The longest lane.", 40, "Longest trip", "km")] = (
        omitted_if_none()
    )
    km_per_period: Annotated[
        Annotated[Km, Field(ge=1e-3)] | None,
        About(Notation.NUMBER, "Adds the whole periods of the trip to the delay.", 60, advanced=True),
    ] = omitted_if_none()
    per_km: Annotated[
        PerKm | None,
        About(
            Notation.RATES,
            "What each km adds to price, fixed_cost, uses, uses_per_lot and byproducts.",
            {"fixed_cost": 2.2, "uses_per_lot": {"hours": 0.04}},
        ),
    ] = omitted_if_none()
    delay: TravelField = 0
    efficiency: EfficiencyField = 1
    byproducts: ByproductsField = Field(default_factory=dict)

    @property
    def duration(self) -> int:
        """Of its shortest lanes."""
        return self.delay

    @property
    def needs_distances(self) -> bool:
        return self.max_km is not None or bool(self.km_per_period) or any(self.rates().values())

    @property
    def is_indivisible(self) -> bool:
        return super().is_indivisible or any(
            self.rates().get(name) for name in ("fixed_cost", "uses_per_lot")
        )

    def rates(self) -> dict[str, Any]:
        return {name: rate for name, rate in self.per_km or () if rate}

    def samples(self) -> Sequence[Bid]:
        """Lanes of no length, between no real nodes."""
        return [self.lane(Route(self.id, product, "from", "to", 0)) for product in self.products]

    def route(self, from_node: str, to_node: str, product: str | None, nodes: Container[str]) -> Route:
        """The trip that someone asks about, whether or not the card has a lane for it."""
        product = product or (self.products[0] if len(self.products) == 1 else None)
        faults = [
            Fault(f"the market has no node {name!r}", field)
            for field, name in (("from_node", from_node), ("to_node", to_node))
            if name not in nodes
        ]
        if product not in self.products:
            faults.append(Fault(f"choose one of the card's products: {', '.join(self.products)}", "product"))
        if faults:
            raise InvalidInputError(faults)
        return Route(self.id, str(product), from_node, to_node, 0)

    def limits_used(self) -> dict[str, str]:
        rated = ((field, name) for field in ("uses", "uses_per_lot") for name in self.rates().get(field, ()))
        return super().limits_used() | {f"per_km.{field}.{name}": name for field, name in rated}

    def fields_at(self, km: Any) -> dict[str, Any]:
        """The fields that depend on the distance. If `km` is an array, so is each figure in them."""
        return dict(self._added(km))

    def _added(self, km: Any) -> Iterator[tuple[str, Any]]:
        for name, rate in self.rates().items():
            base = getattr(self, name)
            if isinstance(rate, dict):
                sums = {key: (base or {}).get(key, 0) + each * km for key, each in rate.items()}
                yield name, (base or {}) | {key: _legal_amount(amount) for key, amount in sums.items()}
            elif isinstance(base, list):
                yield name, [_at_most(each + rate * km, MAX_PRICE) for each in base]
            else:
                yield name, _at_most((base or 0) + rate * km, MAX_PRICE)

    def lane(self, route: Route, horizon: int | None = None) -> Lane:
        """With a `horizon`, it stands only in the periods from which it can end inside that."""
        fields = {
            name: getattr(self, name) for name in self.model_fields_set & TransportBid.model_fields.keys()
        }
        fields |= self.fields_at(route.km) | {"kind": "transport", "id": route.id, "product": route.product}
        fields |= {"from_node": route.from_node, "to_node": route.to_node}
        if self.km_per_period:
            fields["delay"] = self.delay + int(route.km // self.km_per_period)
        if "byproducts" in fields:
            fields["byproducts"] = {name: amount for name, amount in fields["byproducts"].items() if amount}
        if self.exit_price is not None:
            fields["exit_price"] = _no_lower(self.exit_price, fields["price"])
        lane = _lane(fields, route)
        if horizon is None or lane.delay == self.delay:
            return lane
        own = self.periods_in(horizon)
        kept = [n for n, period in enumerate(own) if period + lane.delay < horizon]
        return lane.only(kept, self.periods and [own[n] for n in kept])


def _at_most(value: Any, most: float) -> Any:
    """`min`, for a number or an array."""
    return value * (value <= most) + most * (value > most)


def _legal_amount(amount: Any) -> Any:
    return _at_most(amount, MAX_YIELD) * (abs(amount) >= MIN_YIELD)


def _no_lower(exit_price: PerPeriod, price: PerPeriod) -> PerPeriod:
    """A long lane's price can pass the card's exit price, and no exit price is below its bid's price."""
    if not isinstance(exit_price, list) and not isinstance(price, list):
        return max(exit_price, price)
    exits, prices = (each if isinstance(each, list) else [each] for each in (exit_price, price))
    return [max(exits[n % len(exits)], prices[n % len(prices)]) for n in range(max(len(exits), len(prices)))]
