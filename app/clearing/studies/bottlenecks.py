"""The capacities, limits and ramps that hold a market back, ranked by what one more unit is worth."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from app.clearing.arrays import groups, sum_by
from app.clearing.checking.checks import LEAST_PRICE, RELATIVE
from app.clearing.checking.published import Figures
from app.clearing.model.changes import twins
from app.market.studies import Bottleneck

_Binding = tuple[tuple[str, str, str], int, float]
"""(stakeholder, id, rule), the period, and what one more unit would earn in it."""


def bottlenecks(figures: Figures) -> list[Bottleneck]:
    limits = (((u.stakeholder, u.bid, u.rule), u.period, u.rent) for u in figures.limits if u.rent)
    by_rule = defaultdict(list)
    for key, period, worth in (*_full_bids(figures), *limits):
        by_rule[key].append((worth, -period))
    found = [
        Bottleneck(
            stakeholder=owner,
            bid=bid,
            rule=rule,
            worth=sum(worth for worth, _ in own),
            times=len(own),
            peak=max(own)[0],
            peak_period=-max(own)[1],
        )
        for (owner, bid, rule), own in sorted(by_rule.items())
    ]
    return sorted(found, key=lambda each: -each.worth)


def _full_bids(figures: Figures) -> Iterator[_Binding]:
    """Where every step of a bid is full, the margin of its last, net of rents."""
    book, trades = figures.inputs.book, figures.trades
    holding = np.union1d(trades.columns.id, twins(book)[0].id)
    active = np.isin(np.arange(book.leg_count), np.r_[trades.columns.bid, book.origin[book.sign < 0]])
    columns = book.where(lambda block: (active & (book.sign > 0))[block.bid, None])
    matrix, holds = book.matrix(columns).T, np.isin(columns.id, holding)
    margin = matrix @ figures.price - columns.cost
    gains = margin > LEAST_PRICE + RELATIVE * (abs(matrix) @ np.abs(figures.price))
    full = trades.quantity_of(columns) >= columns.capacity * (1 - RELATIVE)
    heads, cell = groups(columns.bid, columns.period)
    least = np.full(len(heads), np.inf)
    np.minimum.at(least, cell[holds], np.where(gains, margin, 0)[holds])
    binds = np.isfinite(least) & (least > 0) & (sum_by(cell, ~full, len(heads)) == 0)
    names, rows = book.bids.arrays, (columns.bid[heads], columns.period[heads], least)
    for bid, period, worth in zip(*(each[binds].tolist() for each in rows), strict=True):
        yield (names.stakeholder[bid], names.id[bid], "capacity"), period, worth
