"""The real price that stands closest to a point where nothing traded."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping

from app.market.market import Node
from app.market.outcome import PointPrice

Point = tuple[str, str, int]
"""(node, product, period)"""


def nearest_prices(
    points: Iterable[Point], traded_prices: Mapping[Point, float], nodes: Iterable[Node] = ()
) -> dict[Point, PointPrice]:
    """For each point, the nearest at which its product traded. A product that never traded is left out.

    The nearest period comes first, then the nearest node. Nodes without coordinates come last, and
    what is still equal goes to the earlier period and then to the first id.

    >>> traded = {("a", "x", 0): 9.0, ("b", "x", 2): 14.2}
    >>> {at: near.price for at, near in nearest_prices([("a", "x", 1), ("a", "x", 2)], traded).items()}
    {('a', 'x', 1): 9.0, ('a', 'x', 2): 14.2}
    """
    by_id = {node.id: node for node in nodes}
    traded_at: dict[str, dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
    for node, product, period in traded_prices:
        traded_at[product][period].append(node)
    periods = {product: sorted(by_period) for product, by_period in traded_at.items()}

    nearest = {}
    for node, product, period in points:
        if product in periods:
            after = bisect_left(periods[product], period)
            *_, when, where = min(
                (abs(t - period), other != node, _distance(by_id.get(node), by_id.get(other)), t, other)
                for t in periods[product][max(after - 1, 0) : after + 1]
                for other in traded_at[product][t]
            )
            nearest[node, product, period] = PointPrice(
                node=where,
                period=when,
                product=product,
                price=traded_prices[where, product, when],
                traded=True,
            )
    return nearest


def _distance(one: Node | None, other: Node | None) -> float:
    """The straight line between two places on a globe of radius 1. It ranks them as the great circle does."""
    ends = []
    for node in (one, other):
        if node is None or node.latitude is None or node.longitude is None:
            return math.inf
        north, east = math.radians(node.latitude), math.radians(node.longitude)
        ends.append((math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)))
    return math.dist(*ends)
