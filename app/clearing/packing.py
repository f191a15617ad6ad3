"""From bids to arrays: their terms as one sparse matrix, and their columns as blocks."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csc_array

from app.clearing.arrays import Floats, entry_columns
from app.clearing.columns import Block
from app.clearing.limits.rows import private_terms
from app.market.bids import Bid
from app.market.fields import Series

_BLOCK_COLUMNS = 1 << 16
"""Small enough for a block's arithmetic to stay in the processor's cache."""


class _Row(NamedTuple):
    """One step of a bid, over consecutive periods."""

    bid: int
    step: int
    first: int
    price: Series
    capacity: Series


def first_points(places: list[tuple[str, str]], horizon: int) -> dict[tuple[str, str], int]:
    return {place: number * horizon for number, place in enumerate(places)}


def packed_terms(
    bids: list[Bid], horizon: int
) -> tuple[list[tuple[str, str]], list[tuple[str, str]], csc_array]:
    """The market's places, the private places, and the terms."""
    terms = [(number, *term) for number, bid in enumerate(bids) for term in bid.terms()]
    own = [(number, *term) for number, bid in enumerate(bids) for term in private_terms(bid)]
    public, private = (sorted({(node, product) for _, node, product, _, _ in each}) for each in (terms, own))
    places, terms = public + private, terms + own
    start = first_points(places, horizon)
    point = np.array([start[node, product] + delay for _, node, product, delay, _ in terms], dtype=np.int64)
    bid = np.array([term[0] for term in terms], dtype=np.int64)
    amount = np.array([term[4] for term in terms], dtype=np.float64)
    # Terms at one point add up. Any that cancel stay as zeros, so that every column has a term.
    return (
        public,
        private,
        coo_array((amount, (point, bid)), shape=(len(places) * horizon, len(bids))).tocsc(),
    )


def packed_blocks(
    bids: list[Bid], horizon: int, terms: csc_array, sign: Floats, public: int
) -> Iterator[Block]:
    widths = np.diff(terms.indptr).tolist()
    private = np.bincount(entry_columns(terms)[terms.indices >= public], minlength=len(bids)).tolist()
    alike: dict[tuple[int, int, int, bool, bool], list[_Row]] = defaultdict(list)
    for number, bid in enumerate(bids):
        for length, row in _rows(number, bid, horizon):
            shape = (
                length,
                widths[number],
                private[number],
                isinstance(row.price, list),
                isinstance(row.capacity, list),
            )
            alike[shape].append(row)
    start = 0
    for (length, width, *_), rows in alike.items():
        size = max(_BLOCK_COLUMNS // length, 1)
        for at in range(0, len(rows), size):
            owner, step, first, price, capacity = map(np.array, zip(*rows[at : at + size], strict=True))
            entry = terms.indptr[owner] + np.arange(width)[:, None]
            grid = (len(owner), length)
            yield Block(
                id=start + length * np.arange(len(owner)),
                bid=owner,
                step=step,
                first=first,
                length=length,
                cost=np.broadcast_to(sign[owner, None] * price.reshape(len(owner), -1), grid),
                capacity=np.broadcast_to(capacity.reshape(len(owner), -1).astype(np.float64), grid),
                point=terms.indices[entry] + first,
                amount=terms.data[entry],
            )
            start += len(owner) * length


def _rows(number: int, bid: Bid, horizon: int) -> Iterator[tuple[int, _Row]]:
    """A row, with its length, for each step and each unbroken run of periods."""
    periods = bid.periods_in(horizon)
    if isinstance(periods, range) or periods == list(range(periods[0], periods[0] + len(periods))):
        for step, (price, capacity) in enumerate(bid.offers()):
            yield len(periods), _Row(number, step, periods[0], price, capacity)
        return
    order = np.argsort(periods)
    runs = [run.tolist() for run in np.split(order, np.flatnonzero(np.diff(np.sort(periods)) > 1) + 1)]
    for step, offer in enumerate(bid.offers()):
        for run in runs:
            price, capacity = ([s[n] for n in run] if isinstance(s, list) else s for s in offer)
            yield len(run), _Row(number, step, periods[run[0]], price, capacity)
