"""From compiled bids to their terms as one sparse matrix, and their columns as blocks."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress, groupby
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csc_array

from app.clearing.arrays import Floats, Ints, entry_columns, groups, members, spread
from app.clearing.model.columns import Block
from app.clearing.model.compiled import Arrays, Figures

_BLOCK_COLUMNS = 1 << 16
"""Small enough for a block's arithmetic to stay in the processor's cache."""

Place = tuple[str, str]


def first_points(places: list[Place], horizon: int) -> dict[Place, int]:
    return {place: number * horizon for number, place in enumerate(places)}


def packed_terms(bids: Arrays, horizon: int) -> tuple[list[Place], list[Place], csc_array]:
    """The market's places, the private places, and the terms."""
    terms = bids.terms
    private = set(compress(terms.place, terms.private.tolist()))
    names = sorted(set(terms.place) - private) + sorted(private)
    number = {name: n for n, name in enumerate(names)}
    point = np.fromiter(map(number.__getitem__, terms.place), np.int64) * horizon + terms.delay
    # Terms at one point add up. Any that cancel stay as zeros, so that every column has a term.
    matrix = coo_array((terms.amount, (point, terms.bid)), shape=(len(names) * horizon, len(bids.id)))
    places = [(node, product) for node, product in (name.split("\t") for name in names)]
    return places[: len(names) - len(private)], places[len(names) - len(private) :], matrix.tocsc()


class _Runs(NamedTuple):
    """The unbroken runs of periods in which bids stand, by bid."""

    bid: Ints
    first: Ints
    length: Ints
    start: Ints
    """Where each run begins in `in_series`."""
    in_series: Ints
    """For each period of a run, its index in the bid's series."""


def _rows(figures: Figures, steps: Ints, runs: _Runs, run: Ints) -> Floats:
    """A row for each of these steps in its run. If they do not vary, it has one entry."""
    at = figures.start[steps, None]
    if figures.varies[steps[0]]:
        at = at + runs.in_series[runs.start[run, None] + np.arange(runs.length[run[0]])]
    return np.asarray(figures.values[at])


def packed_blocks(bids: Arrays, horizon: int, terms: csc_array, sign: Floats, public: int) -> Iterator[Block]:
    """A row for each step and run. Those of one shape share blocks, in the order of their bids."""
    price, capacity, counts, runs = bids.price, bids.capacity, bids.step_count, _runs(bids, horizon)
    run, step = spread(counts[runs.bid])
    bid = runs.bid[run]
    offer = (np.cumsum(counts) - counts)[bid] + step

    width = np.diff(terms.indptr)
    private = np.bincount(entry_columns(terms)[terms.indices >= public], minlength=len(counts))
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
                cost=np.broadcast_to(sign[owner, None] * _rows(price, offer[rows], runs, run[rows]), grid),
                capacity=np.broadcast_to(_rows(capacity, offer[rows], runs, run[rows]), grid),
                point=terms.indices[entry] + first,
                amount=terms.data[entry],
            )
            start += len(rows) * length


def heads(blocks: list[Block], length: int) -> list[Block]:
    """The first few columns of each row, again in blocks of about the usual size."""

    def shape(block: Block) -> tuple[int, ...]:
        return block.length, len(block.point), block.cost.strides[1], block.capacity.strides[1]

    joined: list[Block] = []
    for _, alike in groupby(blocks, shape):
        run = list(alike)
        size = max(run[0].length // length, 1)
        joined += [_stacked([b.head(length) for b in run[at : at + size]]) for at in range(0, len(run), size)]
    return joined


def _stacked(blocks: list[Block]) -> Block:
    """Blocks of one shape that follow each other, as one."""
    first = blocks[0]
    if len(blocks) == 1:
        return first

    def grid(field: str) -> Floats:
        width = first.length if getattr(first, field).strides[1] else 1
        figures = np.concatenate([getattr(block, field)[:, :width] for block in blocks])
        return np.broadcast_to(figures, (len(figures), first.length))

    def rows(field: str) -> Any:
        return np.concatenate([getattr(block, field) for block in blocks], axis=-1)

    by_row = {field: rows(field) for field in ("id", "bid", "step", "first", "point", "amount")}
    return replace(first, cost=grid("cost"), capacity=grid("capacity"), **by_row)


def _runs(bids: Arrays, horizon: int) -> _Runs:
    counts, period = bids.period_count, bids.period
    bid, index = spread(counts)
    order = np.lexsort((period, bid))
    bid, index, period = bid[order], index[order], period[order]
    starts = np.flatnonzero((np.diff(bid, prepend=-1) != 0) | (np.diff(period, prepend=-1) != 1))
    # A bid that names no periods has one run from period 0, and its series are in order.
    always = np.flatnonzero(counts == 0)
    runs = np.c_[
        [bid[starts], period[starts], np.diff(starts, append=len(bid)), horizon + starts],
        [always, 0 * always, horizon - bids.duration[always], 0 * always],
    ]
    owner, first, length, start = runs[:, np.argsort(runs[0], kind="stable")]
    return _Runs(owner, first, length, start, np.r_[np.arange(horizon), index])
