"""Each member's result in one run, valued at its bids in another.

A profit is measured against the bid. A member that marks its price up shows less profit while it earns more.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from app.clearing.arrays import Floats, Ints
from app.clearing.lots.decisions import held_counts
from app.clearing.model.compiled import Compiled
from app.market.bids import Bid
from app.market.outcome import Allocation

Key = tuple[str, str]


def markups(
    base: Compiled, run: Compiled, horizon: int, allocations_of: Callable[[set[Key]], Iterable[Allocation]]
) -> dict[str, float]:
    """By member: what its trades cost at the run's bids, less what they cost at the base's.

    A bid that the base lacks, or has with other terms, has no markup.
    """
    was = {key: n for n, key in enumerate(base.keys())}
    pairs = {
        key: (was[key], n)
        for n, key in enumerate(run.keys())
        if key in was and base.form(was[key]) != run.form(n)
    }
    rows = defaultdict(list)
    for row in allocations_of(set(pairs)) if pairs else ():
        rows[row.stakeholder, row.bid].append(row)
    found: dict[str, float] = defaultdict(float)
    for key in sorted(rows.keys() & pairs.keys()):
        old, new = base[pairs[key][0]], run.bid(pairs[key][1])
        if old.kind == new.kind and (before := old.samples()[0]).product == new.product:
            found[key[0]] += _cost(new, horizon, rows[key]) - _cost(before, horizon, rows[key])
    return found


def _cost(bid: Bid, horizon: int, rows: Sequence[Allocation]) -> float:
    period, change = np.array([row.period for row in rows]), np.array([row.quantity for row in rows])
    after = np.array([row.quantity if row.position is None else row.position for row in rows])
    return _asked(bid, horizon, period, after) - _asked(bid, horizon, period, after - change)


def _asked(bid: Bid, horizon: int, period: Ints, position: Floats) -> float:
    """For positions that fill the steps in merit order. Past the capacity, the last step's price goes on."""
    own = np.asarray(bid.periods_in(horizon))
    order = np.argsort(own)
    index = order[np.minimum(np.searchsorted(own[order], period), len(own) - 1)]
    steps = np.array([[np.broadcast_to(each, len(own))[index] for each in offer] for offer in bid.offers()])
    cost = (-1 if bid.kind == "demand" else 1) * steps[:, 0]
    merit = np.argsort(cost, axis=0, kind="stable")
    cost, capacity = (np.take_along_axis(each, merit, 0) for each in (cost, steps[:, 1]))
    below = np.cumsum(capacity, axis=0) - capacity
    capacity[-1] = np.inf
    held = position > 0
    counts = held_counts(bid, period[held], position[held], horizon)[1].sum() if bid.fixed_cost else 0
    return float(np.sum(cost * np.clip(position - below, 0, capacity)) + (bid.fixed_cost or 0) * counts)
