"""Market rule 2 between bids that are equal but for their limits and ramps."""

import numpy as np

from app.clearing.arrays import Ints, groups
from app.clearing.limits.rows import Rows
from app.clearing.model.book import Book
from app.clearing.model.columns import Columns, Trades

_ROUNDING = 1e-12


def within_limits(book: Book, rows: Rows, shape: Ints, trades: Trades, shared: Trades) -> Trades:
    """Move from `trades` to `shared` in each group of equal columns, unless that takes a row past its bound.

    Both have the same cost and balance, so what keeps to the rows is optimal too.
    """
    columns = Columns.join([trades.columns, shared.columns[trades.quantity_of(shared.columns) == 0]])
    before, after = trades.quantity_of(columns), shared.quantity_of(columns)
    use = rows.use(book.matrix(columns), before)
    differs = after != before
    columns, change, after = columns[differs], (after - before)[differs], after[differs]
    matrix = book.matrix(columns)
    group = groups(shape[columns.bid], columns.period, columns.cost)[1]
    moves = np.ones(len(columns), dtype=np.bool_)
    while True:
        more = rows.use(matrix, change * moves)
        slip = _ROUNDING * (use.gross + more.gross)
        past = (more.taken > np.maximum(rows.rise - use.taken, 0) + slip) | (
            -more.taken > np.maximum(rows.fall + use.taken, 0) + slip
        )
        if not past.any():
            return trades.updated(columns[moves], after[moves])
        blocked = abs(matrix).T @ rows.priced(np.zeros(book.point_count), past.astype(np.float64)) > 0
        moves &= ~np.isin(group, group[blocked])
