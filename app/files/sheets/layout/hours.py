"""Numbered hours, clock times and ranges of them become times, or periods where the auction has no start."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta

from app.files.grids.grid import Cell, Figure, Unreadable, quoted
from app.files.options import refusal
from app.files.sheets.destination import NO_DAY
from app.files.sheets.layout.table import Table, TableRow
from app.files.values.clocks import DAY, clock, clock_range
from app.files.values.times import is_time, time_range
from app.market.calendar import in_zone, wall_clock

_HOUR = timedelta(hours=1)
_NUMBER = re.compile(r"(?:h|he|hour)? ?(\d{1,6})(?:\.0)?", re.IGNORECASE)


def find_times(table: Table) -> None:
    """A column `period` that holds times. Dates alone may be ranges such as 1-3 that a spreadsheet spoilt."""
    for name in ("period", "periods"):
        rows = list(table.column(name))
        cells = {cell for _, cell in rows}
        if all(map(_tells_time, cells)) and not all(map(_is_bare_date, cells)):
            table.note(f"The column {name!r} holds times, and was read as `time`.")
            for record, cell in rows:
                move(record, name, "time", cell)


def _tells_time(cell: Cell) -> bool:
    if isinstance(cell, Figure) or re.fullmatch(r"\d+([.,]\d+)?", str(cell)):
        return False
    return clock(cell) is not None or bool(clock_range(cell) or time_range(cell)) or is_time(cell)


def _is_bare_date(cell: Cell) -> bool:
    return cell.time() == time() if isinstance(cell, datetime) else isinstance(cell, date)


def read_hours(table: Table) -> None:
    """The column `hour`, and `ordinal`, which holds the numbers that stood across the columns."""
    for record, cell in list(table.column("hour")):
        if clock(cell) is not None or clock_range(cell, bare=True):
            move(record, "hour", "time", cell)
    dated = any("date" in record.cells for record, _ in table.column("ordinal"))
    auction = table.to.auction or table.to.frame
    for name in ("hour", "ordinal"):
        numbers = [(record, _number(cell)) for record, cell in table.column(name)]
        valid = [(record, number) for record, number in numbers if number is not None]
        for record in (record for record, number in numbers if number is None):
            move(record, name, "time", Unreadable(f"{quoted(record.cells[name])} is not an hour"))
        if not valid:
            continue
        hourly = name == "hour" or dated
        first = _first(table, valid, name, 60 if hourly or not auction else auction.period_minutes)
        counted = [(record, number - first) for record, number in valid]
        if hourly and (
            dated or any("date" in record.cells for record, _ in valid) or (auction and auction.start)
        ):
            _date_hours(table, counted, name)
            continue
        for record, number in counted:
            unfit = hourly and auction and auction.period_minutes != 60
            cause = "periods are not hours here, and have no start: number them in a column `period`"
            move(record, name, "period", Unreadable(cause) if unfit else str(number))


def _number(cell: Cell) -> int | None:
    found = _NUMBER.fullmatch(quoted(cell) if isinstance(cell, Figure) else str(cell))
    return int(found[1]) if found else None


def move(record: TableRow, source: str, target: str, cell: Cell) -> None:
    del record.cells[source]
    record.columns[target] = record.columns.get(source, source)
    record.cells[target] = (
        Unreadable("give a row's period in one column only") if target in record.cells else cell
    )


def _first(table: Table, rows: list[tuple[TableRow, int]], name: str, minutes: int) -> int:
    """The number of the first hour. A 0 settles it, and so does a last hour that would not fit after a 0."""
    numbers = {number for _, number in rows}
    auction, first = table.to.auction, table.options.first_hour
    if first is None and 0 in numbers:
        first = 0
    elif first is None:
        if any("date" in record.cells for record, _ in rows):
            full = max(numbers) >= 24
        elif auction:
            full = max(numbers) * minutes == auction.periods * auction.period_minutes
        else:
            full = len(numbers) == max(numbers) and max(numbers) % 24 == 0
        first = 1 if full else None
    noun = "hours" if name == "hour" else "numbered columns"
    if first is None:
        cause = f"the {noun} may count from 0 or from 1: set the option `first_hour` to 0 or 1"
        raise refusal(cause, table.header)
    if min(numbers) < int(first):
        raise refusal(f"the {noun} cannot count from 1, as one of them is 0", table.header)
    table.counted = True
    table.note(f"The {noun} were counted from {first}.")
    return int(first)


def _date_hours(table: Table, rows: list[tuple[TableRow, int]], name: str) -> None:
    auction, zone = table.to.auction or table.to.frame, table.to.zone
    start = wall_clock(auction.start, zone) if auction and auction.start else None
    times = table.times({record.cells["date"] for record, _ in rows if "date" in record.cells})
    days: dict[Cell | None, set[int]] = {}
    for record, hour in rows:
        days.setdefault(record.cells.get("date"), set()).add(hour)
    for record, hour in rows:
        day = record.cells.pop("date", None)
        try:
            if day is None and (start is None or start.time() != time()):
                raise ValueError("this hour needs a date, as the auction does not start at midnight")
            if day is not None and hour > 24:
                raise ValueError("a day has no such hour")
            midnight = wall_clock(times.read(day), zone) if day else start
            assert midnight is not None
            move(record, name, "time", _hour_of(table, midnight, hour, days[day]))
        except (ValueError, OverflowError) as error:
            move(record, name, "time", Unreadable(str(error)))


def _hour_of(table: Table, midnight: datetime, hour: int, hours: Collection[int]) -> datetime:
    """When the clocks change, the nth hour is not n o'clock. Only a whole day's rows show which is meant."""
    zone = table.to.zone
    start = in_zone(midnight, zone).astimezone(UTC)
    elapsed, shown = start + hour * _HOUR, midnight + hour * _HOUR
    if wall_clock(elapsed, zone) == shown:
        return elapsed
    length = (in_zone(midnight + timedelta(days=1), zone) - start) // _HOUR
    if len(hours) == max(hours) + 1 and (len(hours) == length or len(hours) > 25):
        table.note("The clocks change, and hours were counted as they pass.")
        return elapsed
    if len(hours) == length == 23:
        return in_zone(shown, zone)
    raise ValueError(
        "the clocks change on this day: give all of its hours, or clock times in a column `time`"
    )


def read_ranges(table: Table) -> None:
    """A range of two full times, as exchanges publish."""
    ranges = {cell: ends for cell in {cell for _, cell in table.column("time")} if (ends := time_range(cell))}
    times = table.times({end for ends in ranges.values() for end in ends})
    for record, cell in table.column("time"):
        if cell in ranges:
            try:
                _set_times(table, record, *map(times.as_written, ranges[cell]))
            except ValueError as error:
                record.spoil("time", str(error))


def read_clocks(table: Table) -> None:
    """A time of day joins its row's date. Without one, it must come just once in the auction."""
    cells = {cell for _, cell in table.column("time")}
    clocks = {cell: minutes for cell in cells if (minutes := clock(cell)) is not None}
    ranges = _ranges(cells)
    shift = hour_ending(table, set(clocks.values()))
    spans: dict[Cell, tuple[str | None, int, int | None]] = {**ranges}
    spans |= {cell: (None, minutes - shift, None) for cell, minutes in clocks.items()}
    rows = [(record, spans[cell]) for record, cell in table.column("time") if cell in spans]
    times = table.times({day for record, span in rows if (day := span[0] or record.cells.get("date"))})
    for record, (written, start, end) in rows:
        try:
            day = written or record.cells.pop("date", None)
            midnight = wall_clock(times.read(day), table.to.zone) if day else _day_of(table, start)
            midnight = datetime.combine(midnight, time())
            until = None if end is None else midnight + timedelta(minutes=end)
            _set_times(table, record, midnight + timedelta(minutes=start), until)
        except ValueError as error:
            record.spoil("time", str(error))
    for record, cell in table.column("time"):
        if isinstance(day := record.cells.get("date"), str | date) and isinstance(cell, str):
            del record.cells["date"]
            record.cells["time"] = f"{day.date() if isinstance(day, datetime) else day} {cell}"


def _ranges(cells: set[Cell]) -> dict[Cell, tuple[str | None, int, int]]:
    """`2027-03-01 06:00-07:00` has an offset, unless other rows show that its end moves with its start."""
    tight = {cell: found for cell in cells if (found := clock_range(cell, bare=True, tight=True))}
    starts, lengths = (
        {start for _, start, _ in tight.values()},
        {end - start for _, start, end in tight.values()},
    )
    moving = len(starts) > 2 and len(lengths) == 1
    return {cell: found for cell, found in tight.items() if moving or clock_range(cell, bare=True)}


def hour_ending(table: Table, clocks: set[int]) -> int:
    """Times from 01:00 to 24:00 may each mark the end of an hour. Gives the minutes to take off."""
    if 0 in clocks or DAY not in clocks or min(clocks) > 60:
        return 0
    if table.options.first_hour is None:
        raise refusal(
            "these times run to 24:00, so may mark the ends of periods: write when each starts, or "
            "set the option `first_hour` to 1 if each time ends its period, and to 0 if it starts it",
            table.header,
        )
    table.counted = not any(minutes % 60 for minutes in clocks)
    return 60 * int(table.options.first_hour) * table.counted


def _day_of(table: Table, minutes: int) -> datetime:
    """The day on which a time of day first comes in the auction."""
    auction, zone = table.to.auction or table.to.frame, table.to.zone
    if auction is None or auction.start is None:
        if table.to.auction:
            raise ValueError(
                "the auction has no start time, so give the period's number in a column `period`"
            )
        return NO_DAY
    start = wall_clock(auction.start, zone)
    day = datetime.combine(start, time()) + timedelta(days=minutes < start.hour * 60 + start.minute)
    end = auction.period_start(auction.periods, zone)
    if table.to.auction and end and end.utcoffset() != auction.start.utcoffset():
        raise ValueError(
            "a time of day is not a date, and the clocks change in this auction: add a column `date`"
        )
    if table.to.auction and end and day + timedelta(days=1, minutes=minutes) < wall_clock(end, zone):
        raise ValueError("this time of day comes more than once in the auction: add a column `date`")
    table.note(
        f"Times without a date were read as the first after {start:%Y-%m-%d %H:%M}, the auction's start."
    )
    return day


def _set_times(table: Table, record: TableRow, start: datetime, end: datetime | None) -> None:
    begins = record.cells["time"] = in_zone(start, table.to.zone)
    if end is not None:
        # The end of the hour before the clocks change is a time that they skip or repeat.
        ends = begins + (end.replace(tzinfo=None) - start.replace(tzinfo=None))
        with suppress(ValueError):
            ends = in_zone(end, table.to.zone)
        if ends <= begins:
            raise ValueError("this range should end after it starts")
        record.cells["end"] = ends
        table.note("A range of times stands for each period in it, with the row's capacity in each.")
