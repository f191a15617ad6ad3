"""Choosing, from millions of columns in the money, the few that are worth adding to an LP."""

from collections.abc import Callable, Sequence

import numpy as np

from app.clearing.arrays import Floats, Ints, Mask
from app.clearing.model.columns import Block, Columns

_GOLDEN_RATIO = 0.6180339887498949

Score = Callable[[Block], tuple[Mask, Floats]]
"""Which columns of a block are candidates, and how good each is."""


def best_per_point(blocks: Sequence[Block], point_count: int, score: Score) -> Columns:
    """The best candidate into each point, and the best out of it.

    Only the best so far are kept, so that the candidates are never all in memory.
    """
    best = np.full(2 * point_count, -np.inf)
    leaders = []
    for block in blocks:
        wanted, merit = score(block)
        if not wanted.any():
            continue
        row, offset = np.divmod(at := np.flatnonzero(wanted), block.length)
        # Among equal lanes every point would pick the same hub. A fixed scatter spreads them out.
        merit = merit.ravel()[at] * (1 + 1e-6 * ((block.bid + 1) ** 2 * _GOLDEN_RATIO % 1))[row]
        ends = _ends(block, row, offset)
        for end in ends:
            np.maximum.at(best, end, merit)
        leads = (best[ends] == merit).any(axis=0)
        leaders.append((block, at[leads].astype(np.int32), merit[leads]))
    chosen = []
    for block, cells, merit in leaders:
        row, offset = np.divmod(cells.astype(np.int64), block.length)
        wins = (best[_ends(block, row, offset)] == merit).any(axis=0)
        chosen.append(block.columns(row[wins], offset[wins]))
    return Columns.join(chosen)


def _ends(block: Block, row: Ints, offset: Ints) -> Ints:
    """(terms, columns): twice each term's point, and one more if it gives."""
    ends: Ints = np.take(2 * block.point + (block.amount > 0), row, axis=1) + 2 * offset
    return ends
