"""Sheets that count from 1: their first period has the number 1, or is named by the time at which it ends.

Only the option `first_hour` makes them so. A sheet that looks like one gets a note.
"""

import math
from contextlib import suppress
from datetime import datetime, time, timedelta

from app.files.grids.grid import Cell
from app.files.sheets.layout.table import Table
from app.market.auction import Auction
from app.market.calendar import Duration, shifted, wall_clock

_MINUTE = timedelta(minutes=1)


def read_ends(table: Table) -> None:
    """A time that ends its period becomes the one that starts it."""
    rows = [(record, cell) for record, cell in table.column("time") if "end" not in record.cells]
    if (
        table.counted
        or table.options.first_hour == 0
        or not (instants := _instants(table, {c for _, c in rows}))
    ):
        return
    first, last = (wall_clock(pick(instants.values()), table.to.zone) for pick in (min, max))
    length = _length(table, sorted(instants.values()))
    if table.options.first_hour is None:
        if last.time() == time() != first.time() and (first - length.minutes * _MINUTE).time() == time():
            table.note(
                f"Times run from {first:%H:%M} to midnight, and were read as the starts of periods. "
                "If they are the ends, set the option `first_hour` to 1."
            )
    elif first.time() == time():
        table.note("The first time is midnight, so times were read as starts, in spite of `first_hour`.")
    else:
        table.note(f"Each time was read as the end of a period of {length.in_words}.")
        starts = {cell: shifted(end, length, table.to.zone, -1) for cell, end in instants.items()}
        for record, cell in rows:
            record.cells["time"] = starts.get(cell, cell)


def _instants(table: Table, cells: set[Cell]) -> dict[Cell, datetime]:
    """Of the cells that have one. The reader reports the others."""
    times, found = table.times(cells), {}
    for cell in cells:
        with suppress(ValueError):
            found[cell] = times.read(cell)
    return found


def _length(table: Table, ends: list[datetime]) -> Duration:
    """Of a period: the auction's, or for a lone sheet that is told none, the longest that fits its times."""
    auction = table.to.auction or table.to.frame or Auction(id="sheet", periods=1)
    minutes = math.gcd(*((end - (auction.start or ends[0])) // _MINUTE for end in ends))
    return Duration.parse(f"PT{minutes}M") if minutes and table.to.any_length else auction.period_length


def first_period(table: Table, spans: list[range]) -> int:
    """The number that the sheet gives to the auction's first period."""
    if table.counted or table.options.first_hour == 0 or not spans:
        return 0
    first, last = min(span.start for span in spans), max(span[-1] for span in spans)
    if table.options.first_hour is None:
        if first == 1 and last > 1 and sum(map(len, set(spans))) >= last:
            table.note(
                f"Periods count from 0, and the sheet names 1 to {last}. "
                "If 1 is the first, set the option `first_hour` to 1."
            )
        return 0
    table.note("Periods were counted from 1." if first else "One period is 0, so they were counted from 0.")
    return min(first, 1)
