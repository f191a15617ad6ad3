"""What a weighed load is worth to its parties. The service books by this, and `verify` checks by it.

A load of 25 t weighs 27. Its farm sold at -4, and its plant bought at 3:

    party     more by   price   gets
    farm         2       -4      -8
    plant        2       -3      -6
    haulier      2        7      14
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from app.market.fields import Capacity, Document, Name
from app.market.imbalance import excused_quote, histories
from app.market.money import deviation, in_minor_units, negated, total
from app.market.outcome import Money
from app.market.settled import Point, SettledRun

Weighed = Mapping[tuple[str, Point], float]
"""What weights have found each member to put in (+) or take out (-) at a point, beyond its positions."""


class Weight(Document):
    """A weighbridge's figure for a load."""

    quantity: Capacity = Field(description="What was sent, in the product's unit. 0 if the load did not go.")
    ticket: Annotated[Name, Field(min_length=1, max_length=64)] = Field(description="The ticket's number.")


class WeighedLoad(BaseModel):
    """A load and its weight. Periods are those of its chain."""

    id: str
    product: str
    haulier: str
    from_node: str
    to_node: str
    chain_period: int
    arrival_period: int
    quantity: float
    senders: dict[str, float]
    receivers: dict[str, float]
    weight: Weight

    @property
    def ends(self) -> tuple[Point, Point]:
        return (
            (self.from_node, self.product, self.chain_period),
            (self.to_node, self.product, self.arrival_period),
        )

    def flows(self) -> Iterator[tuple[str, Point, float]]:
        """What each sender put in (+) and each receiver took out (-), beyond its part of the load."""
        excess = (self.weight.quantity - self.quantity) / self.quantity
        for parties, point, sign in zip((self.senders, self.receivers), self.ends, (1, -1), strict=True):
            yield from ((member, point, sign * excess * part) for member, part in parties.items())


class Share(BaseModel):
    """One party's deviation for a weight."""

    stakeholder: str
    role: Literal["sender", "receiver", "haulier"]
    position: float
    quantity: float
    price: float
    amount: Money


def shares(loads: Sequence[WeighedLoad], runs: Sequence[SettledRun], digits: int) -> list[list[Share]]:
    """Of each load, the haulier's last. `runs` are the final runs of their chain, oldest first."""
    history = histories(runs, {point for load in loads for point in load.ends})

    def of(load: WeighedLoad) -> list[Share]:
        if not (excess := load.weight.quantity - load.quantity):
            return []
        found, worth = [], 0.0
        for member, point, flow in load.flows():
            sends = point == load.ends[0]
            sign, price = 1 if sends else -1, excused_quote(history.get(point, []), member).long
            worth += flow * price
            found.append(
                Share(
                    stakeholder=member,
                    role="sender" if sends else "receiver",
                    position=(load.senders if sends else load.receivers)[member],
                    quantity=sign * flow,
                    price=sign * price + 0.0,
                    amount=deviation(sign * flow, sign * price, 0, digits),
                )
            )
        rest: Decimal = negated(total((each.amount for each in found), in_minor_units(0, digits)))
        figures = {"position": load.quantity, "quantity": excess, "price": -worth / excess + 0.0}
        return [*found, Share(stakeholder=load.haulier, role="haulier", amount=rest, **figures)]

    return list(map(of, loads))


def weighed_flows(loads: Iterable[WeighedLoad]) -> Weighed:
    found: dict[tuple[str, Point], float] = defaultdict(float)
    for load in loads:
        for member, point, flow in load.flows():
            found[member, point] += flow
            found[load.haulier, point] -= flow
    return dict(found)
