"""A bid with its whole loads relaxed to fractions, to show what wholeness costs."""

import math
from bisect import bisect_right
from collections import defaultdict
from typing import Any

from app.market.bids import Bid, DemandBid, Step, SupplyBid
from app.market.fields import PerPeriod

_WHOLE_LOADS = ("minimum", "lot", "fixed_cost", "block", "block_starts", "uses_per_lot")


def divisible(bid: Bid, horizon: int) -> Bid:
    """Each unit bears its share of the fixed cost and of `uses_per_lot`, as if every count were full.

    >>> farm = SupplyBid(id="1", kind="supply", node="a", product="x", price=1, capacity=90)
    >>> divisible(farm.model_copy(update={"lot": 25, "fixed_cost": 50}), horizon=1).price
    3.0
    """
    if not bid.is_indivisible:
        return bid
    sizes = _sizes(bid, horizon)
    sign = -1 if isinstance(bid, DemandBid) else 1
    shares = [sign * (bid.fixed_cost or 0) / size if size else 0 for size in sizes]

    def dearer(price: PerPeriod) -> PerPeriod:
        if not isinstance(price, list) and len(set(shares)) == 1:
            return price + shares[0]
        return [_at(price, n) + share for n, share in enumerate(shares)]

    fields: dict[str, Any] = dict.fromkeys(_WHOLE_LOADS)
    if isinstance(bid, SupplyBid | DemandBid) and bid.price is None:
        steps = [Step.model_construct(price=dearer(price), capacity=size) for price, size in bid.offers()]
        fields |= {"steps": steps, "curve": None, "capacity": None}
    else:
        fields["price"] = dearer(bid.offers()[0][0])
    if bid.exit_price is not None:
        fields["exit_price"] = dearer(bid.exit_price)
    if bid.uses_per_lot and (size := max(sizes)):
        uses = bid.uses or {}
        fields["uses"] = uses | {
            name: uses.get(name, 0) + each / size for name, each in bid.uses_per_lot.items()
        }
    return bid.model_copy(update=fields)


def _at(values: PerPeriod, index: int) -> float:
    return values[index] if isinstance(values, list) else values


def _sizes(bid: Bid, horizon: int) -> list[float]:
    """For each of the bid's periods, the most that one count of it can hold."""
    periods, offers = bid.periods_in(horizon), bid.offers()
    if bid.lot:
        return [bid.lot] * len(periods)
    capacities = [math.fsum(_at(size, n) for _, size in offers) for n in range(len(periods))]
    if not bid.is_block:
        return capacities
    blocks = [bisect_right(bid.block_starts or [], period) for period in periods]
    totals: dict[int, float] = defaultdict(float)
    for block, capacity in zip(blocks, capacities, strict=True):
        totals[block] += capacity
    return [totals[block] for block in blocks]
