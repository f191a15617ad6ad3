"""From bids to arrays: their terms as one sparse matrix, and their columns as blocks.

A book may have 100,000 bids, so each is asked for its figures once, and the rest is done on arrays.
"""

from collections.abc import Iterator, Sequence
from itertools import chain
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csc_array

from app.clearing.arrays import Floats, Ints, entry_columns, groups, members, spread
from app.clearing.columns import Block
from app.clearing.limits.rows import private_terms
from app.market.bids import Bid, Term
from app.market.fields import Series

_BLOCK_COLUMNS = 1 << 16
"""Small enough for a block's arithmetic to stay in the processor's cache."""

Place = tuple[str, str]


def first_points(places: list[Place], horizon: int) -> dict[Place, int]:
    return {place: number * horizon for number, place in enumerate(places)}


def packed_terms(bids: list[Bid], horizon: int) -> tuple[list[Place], list[Place], csc_array]:
    """The market's places, the private places, and the terms."""
    public, bid, point, amount = _entries([bid.terms() for bid in bids], horizon)
    private, own_bid, own_point, own_amount = _entries(list(map(private_terms, bids)), horizon)
    at = np.r_[point, own_point + len(public) * horizon], np.r_[bid, own_bid]
    shape = ((len(public) + len(private)) * horizon, len(bids))
    # Terms at one point add up. Any that cancel stay as zeros, so that every column has a term.
    return public, private, coo_array((np.r_[amount, own_amount], at), shape=shape).tocsc()


def _entries(by_bid: list[list[Term]], horizon: int) -> tuple[list[Place], Ints, Ints, Floats]:
    """The places of some terms, and each term's bid, point and amount."""
    terms = list(chain.from_iterable(by_bid))
    seen: dict[Place, int] = {}
    number = np.array([seen.setdefault(term[:2], len(seen)) for term in terms], dtype=np.int64)
    places = sorted(seen)
    place = np.argsort([seen[each] for each in places])[number]
    point = place * horizon + np.fromiter(map(itemgetter(2), terms), np.int64)
    bid = spread(np.fromiter(map(len, by_bid), np.int64))[0]
    return places, bid, point, np.fromiter(map(itemgetter(3), terms), np.float64)


class _Runs(NamedTuple):
    """The unbroken runs of periods in which bids stand, by bid."""

    bid: Ints
    first: Ints
    length: Ints
    start: Ints
    """Where each run begins in `in_series`."""
    in_series: Ints
    """For each period of a run, its index in the bid's series."""


class _Figures:
    """The prices or the capacities of all steps."""

    def __init__(self, series: Sequence[Series]) -> None:
        self.varies = np.array([type(each) is list for each in series], dtype=np.bool_)
        lists = [each for each in series if type(each) is list]
        self._fixed = np.array([0.0 if type(each) is list else each for each in series], dtype=np.float64)
        self._listed = np.fromiter(chain.from_iterable(lists), np.float64)
        self._start = np.zeros(len(series), dtype=np.int64)
        self._start[self.varies] = np.cumsum([0, *map(len, lists)])[:-1]

    def of(self, steps: Ints, runs: _Runs, run: Ints) -> Floats:
        """A row for each of these steps in its run. If they do not vary, it has one entry."""
        if not self.varies[steps[0]]:
            return self._fixed[steps, None]
        index = runs.in_series[runs.start[run, None] + np.arange(runs.length[run[0]])]
        return np.asarray(self._listed[self._start[steps, None] + index])


def packed_blocks(
    bids: list[Bid], horizon: int, duration: Ints, terms: csc_array, sign: Floats, public: int
) -> Iterator[Block]:
    """A row for each step and run. Those of one shape share blocks, in the order of their bids."""
    by_bid = [bid.offers() for bid in bids]
    offers = list(chain.from_iterable(by_bid))
    price, capacity = (_Figures(list(map(itemgetter(n), offers))) for n in (0, 1))
    counts, runs = np.fromiter(map(len, by_bid), np.int64), _runs(bids, horizon, duration)
    run, step = spread(counts[runs.bid])
    bid = runs.bid[run]
    offer = (np.cumsum(counts) - counts)[bid] + step

    width = np.diff(terms.indptr)
    private = np.bincount(entry_columns(terms)[terms.indices >= public], minlength=len(bids))
    shape = groups(runs.length[run], width[bid], private[bid], price.varies[offer], capacity.varies[offer])[1]
    start = 0
    for alike in members(shape):
        length = int(runs.length[run[alike[0]]])
        size = max(_BLOCK_COLUMNS // length, 1)
        for at in range(0, len(alike), size):
            rows = alike[at : at + size]
            owner, first, grid = bid[rows], runs.first[run[rows]], (len(rows), length)
            entry = terms.indptr[owner] + np.arange(width[owner[0]])[:, None]
            yield Block(
                id=start + length * np.arange(len(rows)),
                bid=owner,
                step=step[rows],
                first=first,
                length=length,
                cost=np.broadcast_to(sign[owner, None] * price.of(offer[rows], runs, run[rows]), grid),
                capacity=np.broadcast_to(capacity.of(offer[rows], runs, run[rows]), grid),
                point=terms.indices[entry] + first,
                amount=terms.data[entry],
            )
            start += len(rows) * length


def _runs(bids: list[Bid], horizon: int, duration: Ints) -> _Runs:
    named = [bid.periods or () for bid in bids]
    counts = np.fromiter(map(len, named), np.int64)
    (bid, index), period = spread(counts), np.fromiter(chain.from_iterable(named), np.int64)
    order = np.lexsort((period, bid))
    bid, index, period = bid[order], index[order], period[order]
    starts = np.flatnonzero((np.diff(bid, prepend=-1) != 0) | (np.diff(period, prepend=-1) != 1))
    # A bid that names no periods has one run from period 0, and its series are in order.
    always = np.flatnonzero(counts == 0)
    runs = np.c_[
        [bid[starts], period[starts], np.diff(starts, append=len(bid)), horizon + starts],
        [always, 0 * always, horizon - duration[always], 0 * always],
    ]
    owner, first, length, start = runs[:, np.argsort(runs[0], kind="stable")]
    return _Runs(owner, first, length, start, np.r_[np.arange(horizon), index])
