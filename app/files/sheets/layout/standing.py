"""In a series' sheet, clock times and weekdays become the periods of a day or a week."""

import re
from collections import defaultdict
from datetime import time

from app.files.grids.grid import Cell, Unreadable
from app.files.options import FileTooLargeError
from app.files.sheets.layout.hours import hour_ending, move
from app.files.sheets.layout.table import Table, TableRow
from app.files.values.clocks import clock, clock_range
from app.files.values.timetable import tells_times

_COLUMNS = ("time", "period", "periods")
_MOST_COMPARISONS = 5_000_000
"""Each time that a sheet lists is compared with each period of the week."""


def read_times(table: Table) -> None:
    if (timetable := table.to.timetable) is None:
        return
    timed = [
        (record, name, cell)
        for name in _COLUMNS
        for record, cell in table.column(name)
        if not isinstance(cell, Unreadable)
        and (name == "time" or isinstance(cell, time) or (isinstance(cell, str) and tells_times(cell)))
    ]
    shift = hour_ending(table, {minutes for *_, cell in timed if (minutes := clock(cell)) is not None})
    # A bid's rows are read together: if one names a weekday, the others count from Monday too.
    bids: dict[object, list[tuple[TableRow, str, str]]] = defaultdict(list)
    for record, name, cell in timed:
        day = record.cells.pop("date", None)
        owner = record.cells.get("stakeholder", table.to.stakeholder)
        text = f"{day} {_text(cell, shift)}" if day else _text(cell, shift)
        bids[owner, record.cells.get("id", record.number)].append((record, name, text))
    listed = sum(1 + len(re.findall(r"[;,|\n]", text)) for rows in bids.values() for *_, text in rows)
    if listed * len(timetable.edges) > _MOST_COMPARISONS:
        raise FileTooLargeError(f"the sheet lists {listed:,} times, which is too many: number the periods")
    for rows in bids.values():
        cells: list[Cell]
        try:
            cells = ["; ".join(map(str, each)) for each in timetable.read([text for *_, text in rows])]
        except ValueError as error:
            cells = [Unreadable(str(error))] * len(rows)
        for (record, name, _), periods in zip(rows, cells, strict=True):
            move(record, name, "periods", periods)
    if bids:
        table.counted = True
        table.note(
            "A time stands for every day, unless it names a weekday. A range has its capacity in each period."
        )


def _text(cell: Cell, shift: int) -> str:
    def spelled(minutes: int) -> str:
        return "{:02}:{:02}".format(*divmod(minutes, 60))

    if (minutes := clock(cell)) is not None:
        return spelled(minutes - shift)
    if (span := clock_range(cell, bare=True)) and span[0] is None:
        return f"{spelled(span[1])}-{spelled(span[2] % (24 * 60))}"
    return str(cell)
