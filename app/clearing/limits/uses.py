"""How much of each limit was used, and its rent. Only its owner and the operator may see either."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import hstack

from app.clearing.arrays import Floats, Mask, entry_columns
from app.clearing.limits.allowances import for_pricing
from app.clearing.limits.rows import Rows, Use
from app.clearing.lots.decisions import count_changes
from app.clearing.model.book import Book
from app.clearing.model.columns import Trades
from app.clearing.model.graphs import linked
from app.clearing.publishing.result import LimitUses, PassedRamp
from app.clearing.rules.pinning import open_rents
from app.market.outcome import RULES, LimitUse

_SLACK = 1e-6
"""By which rounding error may pass a ramp."""


def use_of(book: Book, rows: Rows, trades: Trades) -> Use:
    """By the quantities, and by the lots that carry them."""
    matrix, amount = book.matrix(trades.columns), trades.quantity
    if len(book.decisions):
        matrix = hstack([matrix, book.decisions.terms], format="csc")
        amount = np.r_[amount, count_changes(book, trades)]
    return rows.use(matrix, amount)


def use_table(book: Book, trades: Trades, prices: Floats) -> LimitUses:
    """A row for each span of each limit, and for each ramp wherever it binds."""
    if (rows := book.rows) is None:
        return LimitUses.none()
    use, rent = use_of(book, rows, trades), prices[rows.head]
    is_limit = book.is_a("limit")[rows.bid]
    # With whole loads a rent is that of fractions, which can use up a ramp that the loads do not.
    row, down = np.nonzero(np.column_stack([is_limit | use.at_top | (rent > 0), use.at_bottom | (rent < 0)]))
    rule = np.select(
        [is_limit[row], down == 1], [RULES.index("limit"), RULES.index("ramp_down")], RULES.index("ramp_up")
    )
    order = np.lexsort((row, rule, rows.bid[row]))
    row, down, rule = row[order], down[order], rule[order]
    sign, capacity = 1 - 2 * down, np.where(down, rows.bottom[row], rows.top[row])
    used = sign * (rows.before + use.taken)[row] + 0.0
    at_capacity = np.where(down, use.at_bottom[row], use.at_top[row]) & np.isclose(used, capacity, 1e-9, 1e-8)
    if len(book.decisions):
        hidden = (rent != 0) & (rows.summed(_beside_untraded(book, trades)) > 0)
    else:
        hidden = _rest_on_untraded(book, rows, trades, use)[rows.head]
    return LimitUses(
        bid=rows.bid[row],
        rule=rule,
        period=rows.period[row],
        periods=np.where(is_limit, np.bincount(rows.row), 1)[row],
        used=np.where(at_capacity, capacity, used),
        capacity=capacity,
        rent=np.maximum(sign * rent[row], 0) + 0.0,
        traded=~hidden[row],
    )


def passed_ramps(book: Book, trades: Trades) -> list[PassedRamp]:
    """For each bid whose positions still pass its ramp, the first period in which they do."""
    if (rows := book.rows) is None or not ((rows.before > rows.top) | (-rows.before > rows.bottom)).any():
        return []
    rise = rows.before + use_of(book, rows, trades).taken
    ramp = np.where(rise > 0, rows.top, rows.bottom)
    passed = np.flatnonzero(~book.is_a("limit")[rows.bid] & (np.abs(rise) > ramp * (1 + _SLACK) + _SLACK))
    found = []
    for row in passed[np.unique(rows.bid[passed], return_index=True)[1]]:
        bid, period = book.bids[int(rows.bid[row])], int(rows.period[row])
        found.append(PassedRamp(str(bid.stakeholder), bid.id, period, float(rise[row]), float(ramp[row])))
    return found


def with_rents(book: Book, prices: Floats, published: Sequence[LimitUse]) -> Floats:
    """The prices, with the published rents at the private points."""
    if (rows := book.rows) is None:
        return prices
    named = zip(rows.bid.tolist(), rows.period.tolist(), strict=True)
    number = {
        (book.bids[bid].stakeholder, book.bids[bid].id, period): n for n, (bid, period) in enumerate(named)
    }
    rents = np.zeros(len(rows))
    for each in published:
        if (row := number.get((each.stakeholder, each.bid, each.period))) is not None:
            rents[row] += (each.rent or 0) * (-1 if each.rule == "ramp_down" else 1)
    return rows.priced(prices, rents)


def _beside_untraded(book: Book, trades: Trades) -> Floats:
    """Above zero at the private points of columns that touch an untraded point."""
    untraded = book.is_public & (book.flow(trades) == 0)
    columns = book.where(lambda b: b.touches(untraded) & b.touches(~book.is_public) & (b.capacity > 0))
    return np.bincount(book.matrix(columns).indices, minlength=book.point_count).astype(np.float64)


def _rest_on_untraded(book: Book, rows: Rows, trades: Trades, use: Use) -> Mask:
    """The private points whose rent could give away the figure of an untraded point.

    With a limit of 0 on a bid that faces one sealed bid, the rent would be the gap between the two.
    """
    priced, equal = for_pricing(book, rows, use)
    free, untraded = open_rents(priced, trades, equal), book.is_public & (book.flow(trades) == 0)
    if not free.any():
        return free
    exposed = np.zeros(book.point_count, dtype=np.bool_)
    one, other = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    for block in priced.blocks:
        if len(columns := block.where(block.touches(free) & (block.capacity > 0))):
            matrix = priced.matrix(columns)
            unknown = free[matrix.indices]
            point, column = matrix.indices[unknown], entry_columns(matrix)[unknown]
            exposed[point[(abs(matrix).T @ untraded > 0)[column]]] = True
            together = column[1:] == column[:-1]
            one.append(point[1:][together])
            other.append(point[:-1][together])
    group = linked(np.concatenate(one), np.concatenate(other), book.point_count)
    return np.isin(group, group[exposed])
