"""Choosing, from millions of columns in the money, the few that are worth adding to an LP."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from app.clearing.arrays import Floats, Ints, Mask
from app.clearing.columns import Block, Columns

_GOLDEN_RATIO = 0.6180339887498949

Score = Callable[[Block], tuple[Mask, Floats]]
"""Which columns of a block are candidates, and how good each is."""


def best_per_point(blocks: Sequence[Block], point_count: int, score: Score) -> Columns:
    """The best candidate into each point, and the best out of it.

    One pass finds each point's best score and a second finds the columns that have it, so that the
    candidates are never all in memory.
    """
    best = np.full(2 * point_count, -np.inf)
    with_candidates = []
    for block in blocks:
        for _, _, merit, ends in _candidates(block, score):
            with_candidates.append(block)
            for end in ends:
                np.maximum.at(best, end, merit)
    chosen = []
    for block in with_candidates:
        for row, offset, merit, ends in _candidates(block, score):
            wins = (best[ends] == merit).any(axis=0)
            chosen.append(block.columns(row[wins], offset[wins]))
    return Columns.join(chosen)


def _candidates(block: Block, score: Score) -> Iterator[tuple[Ints, Ints, Floats, Ints]]:
    wanted, merit = score(block)
    if wanted.any():
        row, offset = np.divmod(np.flatnonzero(wanted), block.length)
        # Among equal lanes every point would pick the same hub. A fixed scatter spreads them out.
        scatter = 1 + 1e-6 * ((block.bid[row] + 1) ** 2 * _GOLDEN_RATIO % 1)
        ends = 2 * (block.point[:, row] + offset) + (block.amount[:, row] > 0)
        yield row, offset, merit[row, offset] * scatter, ends
