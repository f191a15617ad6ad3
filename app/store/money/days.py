"""A run's allocations, added up by the day of delivery."""

import datetime as dt
import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, select

from app.clearing.arrays import groups, sum_by
from app.store import figures, tables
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
    auction, lines = run.auction, tables.settlement_lines.c
    days, day = np.unique(
        [auction.delivery_day(period).toordinal() for period in range(auction.periods)], return_inverse=True
    )
    rows = figures.read(connection, run, figures.ALLOCATIONS)
    line, day = rows["number"].astype(np.int64), day[rows["period"]]
    heads, group = groups(line, day, rows["quantity"] < 0, rows["price"] < 0)
    sums = (sum_by(group, rows[name], len(heads)).tolist() for name in ("quantity", "revenue", "lots"))
    names = select(*lines["line", "stakeholder", "bid", "kind", "product", "amount"])
    bids = {row[0]: row[1:] for row in connection.execute(names.where(lines.run_pk == run.pk))}
    dates = list(map(dt.date.fromordinal, days.tolist()))
    return [
        DayOfBid._make((*bids[n], dates[on], quantity, revenue, None if math.isnan(lots) else int(lots)))
        for n, on, quantity, revenue, lots in zip(
            line[heads].tolist(), day[heads].tolist(), *sums, strict=True
        )
    ]
