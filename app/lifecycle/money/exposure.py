"""The most that one bid can cost its member in one auction.

Nobody loses at its own bids, so a member pays at most the sum over its columns of the largest -c·change.
"""

import math
from typing import NamedTuple

import numpy as np

from app.clearing.arrays import Floats
from app.clearing.lots.decisions import held_counts
from app.market.bids import Bid
from app.market.money import CHARGED_KINDS, Tariff


class PositionRange(NamedTuple):
    """The least and the most that a position can be, by period: an earlier auction may not have settled."""

    low: Floats
    high: Floats


class Cost(NamedTuple):
    units: int
    """In minor units, rounded up, with fees."""
    after: PositionRange
    """What its position can be once the auction has cleared."""


def most_cost(bid: Bid, held: PositionRange, tariff: Tariff, digits: int) -> Cost:
    """
    A farm that has sold 10 and has 6 may buy 6 back at its price of 5, and 4 at its exit price of 50:

    >>> from app.market.rules import ENTRY
    >>> farm = {"id": "1", "kind": "supply", "node": "a", "product": "x", "price": 5, "capacity": 6}
    >>> sold = PositionRange(np.array([10.0]), np.array([10.0]))
    >>> most_cost(ENTRY.validate_python(farm | {"exit_price": 50}), sold, Tariff(), 0).units
    230
    """
    periods = np.asarray(bid.periods_in(len(held.low)))
    sign = -1 if bid.kind == "demand" else 1
    offers = bid.offers()
    cost, capacity = np.empty((2, len(offers), len(periods)))
    for step, (price, size) in enumerate(offers):
        cost[step], capacity[step] = price, size
    cost *= sign
    offered, low, high = capacity.sum(axis=0), held.low[periods], held.high[periods]
    if high.any():
        # A position fills the steps in merit order.
        order = np.argsort(cost, axis=0, kind="stable")
        cost, capacity = np.take_along_axis(cost, order, 0), np.take_along_axis(capacity, order, 0)
        below = np.cumsum(capacity, axis=0) - capacity
        more = np.maximum(-cost, 0) * (capacity - np.clip(low - below, 0, capacity))
        less = np.maximum(cost, 0) * np.clip(high - below, 0, capacity)
        exit_cost = cost[-1] if bid.exit_price is None else sign * np.asarray(bid.exit_price)
        trade = (more + less).sum() + (np.maximum(exit_cost, 0) * np.maximum(high - offered, 0)).sum()
        if bid.fixed_cost:
            # Undoing a lot saves its fixed cost, so the member may be asked to pay that back.
            trade += (
                bid.fixed_cost * held_counts(bid, periods[high > 0], high[high > 0], len(held.low))[1].sum()
            )
    else:
        trade = np.vdot(np.maximum(-cost, 0), capacity)
    fee = tariff.fees.get(bid.product, 0) if bid.kind in CHARGED_KINDS else 0
    fees = fee and fee * np.maximum(offered - low, 0).sum()
    after = PositionRange(held.low.copy(), held.high.copy())
    after.low[periods], after.high[periods] = 0, np.maximum(high, offered)
    return Cost(sum(math.ceil(round(float(part) * 10**digits, 6)) for part in (trade, fees)), after)
