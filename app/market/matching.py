"""From positions to loads: how many a lane makes, whose goods each one takes, and who gets them.

A market clears at points, and does not say who trades with whom. At one point, with these positions,

    north supplies 30, south supplies 25, and a haulier leaves with two loads of 25 and one of 5

the loads take 25 of south's, 25 of north's and 5 of north's. Any other matching would move the same money.
"""

from bisect import bisect_left, insort
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import NamedTuple

from app.market.bids import Bid, TransportBid
from app.market.settled import Point, Shape

MOST_LOADS = 1000
"""Of one haulier in one period. Past that, each of its positions is one load: lots can be tiny."""

_ROUNDING = 1e-7
"""The share of a load by which a solver's figures may fail to add up."""


class Held(NamedTuple):
    """A position, in a period of its chain."""

    bid: Bid
    period: int
    quantity: float


class LoadKey(NamedTuple):
    """Which load of a chain. It lasts through changes of quantity and parties."""

    haulier: str
    bid: str
    terms: str
    chain_period: int
    nth: int


class Load(NamedTuple):
    key: LoadKey
    lane: TransportBid
    quantity: float
    senders: dict[str, float]
    receivers: dict[str, float]
    """Of what arrives, after the lane's losses."""


@dataclass
class _Heap:
    """A member's goods or its need at a point, or one end of a load."""

    owner: str
    left: float
    parties: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.dust = _ROUNDING * self.left

    def meet(self, other: "_Heap") -> None:
        moved = min(self.left, other.left)
        for one, party in ((self, other.owner), (other, self.owner)):
            one.left -= moved
            one.parties[party] = one.parties.get(party, 0) + moved


@dataclass
class _Yard:
    """All that happens at one point."""

    net: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    """What each member puts in less what it takes out, other than by a load."""
    leaving: list[_Heap] = field(default_factory=list)
    arriving: list[_Heap] = field(default_factory=list)

    def match(self) -> None:
        goods = [_Heap(owner, net) for owner, net in sorted(self.net.items()) if net > 0]
        needs = [_Heap(owner, -net) for owner, net in sorted(self.net.items()) if net < 0]
        pairs = (self.leaving, goods), (self.arriving, needs), (self.leaving, self.arriving)
        for loads, heaps in pairs:
            own = _by_owner(heaps)
            for owner, own_loads in _by_owner(loads).items():
                _fill(own_loads, own[owner])
        for loads, heaps in pairs:
            _fill(loads, heaps)
        for load in (*self.leaving, *self.arriving):
            if not load.parties:  # It is too small for the point's balance to show.
                load.parties[load.owner] = load.left


def _by_owner(heaps: Iterable[_Heap]) -> dict[str, list[_Heap]]:
    found = defaultdict(list)
    for heap in heaps:
        found[heap.owner].append(heap)
    return found


def _fill(loads: Sequence[_Heap], heaps: Sequence[_Heap]) -> None:
    """Best fit decreasing: a load takes the smallest heap that covers it, or else begins with the largest.

    The loads that no heap covers wait for a second pass, so that they split no heap that another could use.
    """
    size = attrgetter("left")
    rest = sorted((heap for heap in heaps if heap.left > heap.dust), key=size)
    for may_split in (False, True):
        for load in sorted(loads, key=size, reverse=True):
            while rest and load.left > load.dust:
                fitting = bisect_left(rest, load.left - load.dust, key=size)
                if fitting == len(rest) and not may_split:
                    break
                heap = rest.pop(min(fitting, len(rest) - 1))
                load.meet(heap)
                if heap.left > min(heap.dust, load.dust):
                    insort(rest, heap, key=size)


def loads_of(positions: Iterable[Held], products: Container[str]) -> list[Load]:
    """The loads of these products. Give every position that touches their ends, always in the same order."""
    yards: dict[Point, _Yard] = defaultdict(_Yard)
    lanes: list[tuple[TransportBid, int, float]] = []
    for bid, period, quantity in positions:
        terms = bid.terms()
        if isinstance(bid, TransportBid) and bid.product in products and bid.from_node != bid.to_node:
            lanes.append((bid, period, quantity))
            terms = bid.byproduct_terms()
        for node, product, delay, amount in terms:
            if product in products:
                yards[node, product, period + delay].net[str(bid.stakeholder)] += amount * quantity

    lots: Counter[tuple[str | None, int]] = Counter()
    for lane, period, quantity in lanes:
        lots[lane.stakeholder, period] += lane.lots_in(quantity) or 1
    found = []
    for lane, period, quantity in lanes:
        haulier, digest = str(lane.stakeholder), Shape.of(lane).digest
        count = (lane.lots_in(quantity) or 1) if lots[haulier, period] <= MOST_LOADS else 1
        each = quantity / count
        for nth in range(count):
            sent, received = _Heap(haulier, each), _Heap(haulier, each * lane.efficiency)
            yards[lane.from_node, lane.product, period].leaving.append(sent)
            yards[lane.to_node, lane.product, period + lane.delay].arriving.append(received)
            key = LoadKey(haulier, lane.id, digest, period, nth)
            found.append(Load(key, lane, each, sent.parties, received.parties))
    for yard in yards.values():
        yard.match()
    return found
