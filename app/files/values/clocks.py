"""Times of day, and ranges of them, as minutes from midnight."""

import re
from datetime import time

from app.files.grids.grid import Cell

DAY = 24 * 60
_CLOCK = re.compile(r"(\d\d?)(?:[:h](\d\d)(?::00)?)? ?(?:([ap])\.?m\.?)?", re.IGNORECASE)
_RANGE = re.compile(
    r"(?:(.{6,30}?)[ T])?(\d\d?(?::\d\d)?(?: ?[ap]m)?) ?(?:-|–|to) ?(\d\d?(?::\d\d)?(?: ?[ap]m)?)",
    re.IGNORECASE,
)


def clock(cell: Cell, *, bare: bool = False) -> int | None:
    """With `bare`, a number by itself is a full hour.

    >>> clock("6:30"), clock("2 PM"), clock("24:00"), clock("6")
    (390, 840, 1440, None)
    """
    if isinstance(cell, time):
        return round(cell.hour * 60 + cell.minute + cell.second / 60)
    found = _CLOCK.fullmatch(cell) if isinstance(cell, str) else None
    if not found or not (found[2] or found[3] or bare):
        return None
    hour, minute = int(found[1]), int(found[2] or 0)
    if found[3]:
        hour = hour % 12 + 12 * (found[3].lower() == "p") if 1 <= hour <= 12 else 99
    return hour * 60 + minute if minute < 60 and hour * 60 + minute <= DAY else None


def clock_range(cell: Cell, *, bare: bool = False, tight: bool = False) -> tuple[str | None, int, int] | None:
    """The date if there is one, the start and the end, which may be on the next day.

    After a date, `-05:00` is an offset from UTC, unless `tight` says that it ends a range.

    >>> clock_range("22:00-06:00"), clock_range("1.3.2027 06:00 - 07:00")
    ((None, 1320, 1800), ('1.3.2027', 360, 420))
    """
    found = _RANGE.fullmatch(cell) if isinstance(cell, str) else None
    if not found or (found[1] and not tight and not re.search(r"- |–|to", found[0][found.end(2) :])):
        return None
    start, end = clock(found[2], bare=bare), clock(found[3], bare=bare)
    if start is None or end is None or found[2][-1].isdigit() != found[3][-1].isdigit():
        return None
    return found[1], start, end if end > start else end + DAY
