"""A run's allocations, added up by the day of delivery."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, case, func, literal_column, select

from app.store import tables
from app.store.records import RunRecord


class DayOfBid(NamedTuple):
    """Those of a bid's allocations on one day whose quantities have one sign, and whose prices have one."""

    stakeholder: str
    bid: str
    kind: str
    product: str
    settled: Decimal
    """What the run's statement gives the bid, for all days."""
    date: dt.date
    quantity: float
    revenue: float
    lots: int | None


def of_run(connection: Connection, run: RunRecord) -> list[DayOfBid]:
    """By stakeholder, bid and day."""
    auction, lines, figures = run.auction, tables.settlement_lines.c, tables.allocations.c
    first_periods = {auction.delivery_day(period): period for period in reversed(range(auction.periods))}
    keys = (
        figures.line,
        _last_up_to(figures.period, sorted(first_periods.values())).label("first_period"),
        (figures.quantity < 0).label("undone"),
        (figures.price < 0).label("below_zero"),
    )
    rows = select(*keys, *figures["quantity", "revenue", "lots"]).where(figures.run_pk == run.pk).subquery()
    groups = rows.c["line", "first_period", "undone", "below_zero"]
    sums = select(*groups[:2], *map(func.sum, rows.c["quantity", "revenue", "lots"]))
    names = select(*lines["line", "stakeholder", "bid", "kind", "product", "amount"])
    bids = {row[0]: row[1:] for row in connection.execute(names.where(lines.run_pk == run.pk))}
    return [
        DayOfBid._make((*bids[line], auction.delivery_day(period), quantity, revenue, lots and int(lots)))
        for line, period, quantity, revenue, lots in connection.execute(
            sums.group_by(*groups).order_by(*groups)
        )
    ]


def _last_up_to(column: ColumnElement[int], numbers: Sequence[int]) -> ColumnElement[Any]:
    """The last of some rising numbers that is not above a column's value, by binary search."""
    middle = len(numbers) // 2
    pivot: ColumnElement[Any] = literal_column(str(numbers[middle]))
    if not middle:
        return pivot
    below, above = _last_up_to(column, numbers[:middle]), _last_up_to(column, numbers[middle:])
    return case((column < pivot, below), else_=above)
