"""A run's fees. Undoing part of a position refunds its fee at the rate that was paid, the latest first."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from pydantic import BaseModel

from app.market.money import CHARGED_KINDS, Tariff, rounded
from app.market.settled import SettledRun, Shape, Trade

_ROUNDING = 1e-12


class Refund(BaseModel):
    """A quantity that a run undid, whose fee was paid at another rate than the run's own."""

    stakeholder: str
    product: str
    rate: float
    quantity: float
    period: int = 0
    """As the run's auction counts it."""


class Charge(NamedTuple):
    product: str
    rate: float
    quantity: float
    """Negative for a refund."""
    amount: Decimal


def quantities(
    traded: Mapping[str, Mapping[str, float]], tariff: Tariff, refunds: Iterable[Refund]
) -> dict[tuple[str, str, float], float]:
    """What fees are on, by member, product and rate. `traded` is what each supplied and demanded, net."""
    found: dict[tuple[str, str, float], float] = defaultdict(float)
    for owner, own in traded.items():
        for product, quantity in own.items():
            found[owner, product, tariff.fees.get(product, 0)] = quantity
    for each in refunds:
        found[each.stakeholder, each.product, tariff.fees.get(each.product, 0)] += each.quantity
        found[each.stakeholder, each.product, each.rate] -= each.quantity
    return found


def charges(
    traded: Mapping[str, Mapping[str, float]], tariff: Tariff, refunds: Iterable[Refund], digits: int
) -> dict[str, list[Charge]]:
    """Each member's fees, one for each product and rate. An amount may be zero."""
    found = defaultdict(list)
    for (owner, product, rate), quantity in quantities(traded, tariff, refunds).items():
        found[owner].append(Charge(product, rate, quantity, rounded(-rate * quantity, digits)))
    return found


def refunds(run: SettledRun, earlier: Sequence[SettledRun]) -> list[Refund]:
    """`earlier` are the final runs before it in its chain that share periods with it, oldest first."""
    fees = run.tariff.fees
    repriced = {
        product
        for each in earlier
        for product in fees.keys() | each.tariff.fees.keys()
        if each.tariff.fees.get(product, 0) != fees.get(product, 0)
    }
    if not repriced:
        return []

    def charged(shape: Shape) -> bool:
        return shape.kind in CHARGED_KINDS and shape.product in repriced

    undone = [trade for trade in run.trades(run.periods, charged) if trade.quantity < 0]
    paid: dict[tuple[str, str, Shape, int], list[tuple[float, float]]] = {_position(t): [] for t in undone}
    for each in earlier if undone else ():
        for trade in each.trades(run.periods, charged):
            if (layers := paid.get(_position(trade))) is None:
                continue
            if trade.quantity > 0:
                layers.append((each.tariff.fees.get(trade.shape.product, 0), trade.quantity))
            else:
                take_latest(layers, -trade.quantity)
    parts = defaultdict(list)
    for trade in undone:
        for rate, quantity in take_latest(paid[_position(trade)], -trade.quantity):
            if rate != fees.get(trade.shape.product, 0):
                period = trade.period - run.periods.start
                parts[trade.stakeholder, trade.shape.product, rate, period].append(quantity)
    return [
        Refund(stakeholder=owner, product=product, rate=rate, quantity=math.fsum(own), period=period)
        for (owner, product, rate, period), own in sorted(parts.items())
    ]


def take_latest(layers: list[tuple[float, float]], quantity: float) -> list[tuple[float, float]]:
    """Remove a quantity from the end of a list of (rate, quantity), and return what was removed.

    >>> layers = [(0.5, 10), (2, 4)]
    >>> take_latest(layers, 6), layers
    ([(2, 4), (0.5, 2)], [(0.5, 8)])
    """
    taken, least = [], _ROUNDING * quantity
    while layers and quantity > least:
        rate, held = layers.pop()
        taken.append((rate, min(held, quantity)))
        if held > quantity:
            layers.append((rate, held - quantity))
        quantity -= held
    return taken


def _position(trade: Trade) -> tuple[str, str, Shape, int]:
    return trade.stakeholder, trade.bid, trade.shape, trade.period
