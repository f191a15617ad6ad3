"""The price of a deviation at one point: two-price imbalance settlement, as in power markets.

A member is long at a point if it put in more, or took out less, than it had traded, and otherwise short.
Only runs in which product changed hands between different members give a price that can earn it money.
So no trade of a member with itself, at whatever price, makes a deviation pay.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from app.market.settled import Point, SettledRun

_ROUNDING = 1e-12
"""What is left, as a share of its flows, when a member's flows at a point cancel."""
_SLACK = 1 + 1e-9
"""By which rounding error may take a deviation past the quantity that changed hands."""


@dataclass(frozen=True)
class Exchange:
    """What one run traded at one point."""

    price: float
    net: Mapping[str, float]
    """What each member that traded there put in, less what it took out."""
    volume: float
    """The quantity that changed hands between different members."""

    @classmethod
    def of(cls, price: float, flows: Mapping[str, Sequence[float]]) -> Self:
        net = {}
        for member, own in flows.items():
            rest = math.fsum(own)
            net[member] = rest if len(flows) > 1 and abs(rest) > _ROUNDING * sum(map(abs, own)) else 0.0
        # The two sides are equal, unless one is lost in the rounding of a far larger trade with itself.
        sides = (math.fsum(max(sign * each, 0) for each in net.values()) for sign in (1, -1))
        return cls(price, net, max(sides))


def exchanges(run: SettledRun, points: Collection[Point]) -> dict[Point, Exchange]:
    """At those of these points where the run traded."""
    if not (wanted := {point for point in points if point[2] in run.periods}):
        return {}
    places, periods = {point[:2] for point in wanted}, [point[2] for point in wanted]
    span = range(min(periods), max(periods) + 1)
    flows = flows_at(run, places, span)
    return {
        point: Exchange.of(price, flows.get(point, {}))
        for point, price in run.prices(places, span).items()
        if point in wanted
    }


def histories(runs: Sequence[SettledRun], points: Collection[Point]) -> dict[Point, list[Exchange]]:
    """The exchanges at each of these points that has any, in the order of the runs."""
    found = defaultdict(list)
    for run in runs:
        for point, exchange in exchanges(run, points).items():
            found[point].append(exchange)
    return dict(found)


def flows_at(
    run: SettledRun, places: Collection[tuple[str, str]], periods: range
) -> dict[Point, dict[str, list[float]]]:
    """What each member's bids put in (+) and took out (-) at each point."""
    found: dict[Point, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    starts = range(run.periods.start, periods.stop)
    for trade in run.trades(starts, lambda shape: not shape.places.isdisjoint(places)):
        for node, product, delay, amount in trade.shape.terms:
            if trade.period + delay in periods and (node, product) in places:
                found[node, product, trade.period + delay][trade.stakeholder].append(amount * trade.quantity)
    return found


class Quote(NamedTuple):
    """A member's prices for being long and short, and the most that it can earn either on."""

    long: float
    short: float
    volume: float


def ordinary_quote(history: Sequence[Exchange], member: str) -> Quote:
    """The lowest and the highest price at which product changed hands.

    Where none did, a member earns nothing, and pays the prices at which it traded with itself.
    """
    counted = [each for each in history if each.volume] or [each for each in history if member in each.net]
    prices = [each.price for each in counted] or [0.0]
    return Quote(min(prices), max(prices), math.fsum(each.volume for each in counted))


def excused_quote(history: Sequence[Exchange], member: str) -> Quote:
    """The member's own mean price: of its sales if it is a seller there, and of its purchases if a buyer.

    Buy-backs are left out, as a mean of both can lie outside all prices, and pay for delivering less.
    One that has neither sold nor bought takes the first price, which no later trade changes.
    """
    own = [each for each in history if each.net.get(member)]
    side = math.fsum(each.net[member] for each in own)
    if own := [each for each in own if each.net[member] * side >= 0]:
        weights, first = [abs(each.net[member]) for each in own], own[0].price
        spread = math.fsum(weight * (each.price - first) for weight, each in zip(weights, own, strict=True))
        mean = first + spread / math.fsum(weights)
        return Quote(mean, mean, math.fsum(each.volume for each in own))
    earliest = next((each for each in history if each.volume or member in each.net), None)
    return Quote(earliest.price, earliest.price, earliest.volume) if earliest else Quote(0, 0, 0)


class UnitPrices(NamedTuple):
    """For each unit by which a reading leaves its member long, or short."""

    long: float
    short: float


def unit_prices(quote: Quote, deviations: Sequence[float]) -> UnitPrices:
    """For one member's deviations at a point, which together come to the worth of their sum.

    The side that earns is paid for `quote.volume` at most. Its unpaid part offsets the side that costs.

    >>> unit_prices(Quote(10, 30, volume=5), [-2]), unit_prices(Quote(10, 30, volume=5), [20])
    (UnitPrices(long=30, short=30), UnitPrices(long=2.5, short=10))
    >>> unit_prices(Quote(10, 10, volume=0), [1000, -1000])
    UnitPrices(long=0.0, short=0.0)
    """
    long, short = (math.fsum(max(sign * each, 0) for each in deviations) for sign in (1, -1))
    price = quote.short if short > long else quote.long
    earning, costing = (long, short) if price >= 0 else (short, long)
    if earning <= quote.volume * _SLACK:
        return UnitPrices(price, price)
    charged = quote.volume - min(earning - costing, quote.volume)
    earns, costs = price * quote.volume / earning, price * charged / costing if costing else price
    return UnitPrices(earns, costs) if price >= 0 else UnitPrices(costs, earns)


def member_prices(
    history: Sequence[Exchange], member: str, ordinary: Sequence[float], excused: Sequence[float]
) -> dict[bool, UnitPrices]:
    """By whether a reading is excused. `history` has the runs that traded at the point, oldest first."""
    usual, own = ordinary_quote(history, member), excused_quote(history, member)
    if excused and not own.volume:
        # The excused price is then one that the member set alone, so what is booked at it must offset nothing
        # that earns a real price.
        rest = math.fsum(ordinary)
        if rest * (offset := math.fsum(excused)) < 0:
            usual = usual._replace(volume=min(usual.volume, max(abs(rest) - abs(offset), 0)))
    return {False: unit_prices(usual, ordinary), True: unit_prices(own, excused)}
