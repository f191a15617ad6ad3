"""A table of cells as the user sees it, whichever kind of file it came from."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

from app.market.faults import printable

MAX_ROWS = 2**20
HEADER_WITHIN = 100
"""How many rows, not counting empty ones, are searched for the header."""
DAY_ZERO = date(1899, 12, 30)
"""Of most workbooks' serial dates."""


class Figure(NamedTuple):
    """A workbook's number. Its format matters in an id, where 7 may be shown as 007."""

    value: float
    format: str
    day_zero: date = DAY_ZERO
    """From which it counts, if it is a date that has lost its format."""


class Unreadable(NamedTuple):
    cause: str
    flag: bool | None = None
    """If it holds TRUE or FALSE, which only a column of flags can take."""


Cell = str | Figure | date | time | Unreadable


class Row(NamedTuple):
    number: int
    """From 1, counting empty rows."""
    cells: dict[int, Cell]
    """By column, from 0. Text is trimmed, and empty cells are left out."""


@dataclass(frozen=True)
class Grid:
    rows: list[Row]
    """Without the empty ones."""
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)


class Padded(str):
    """A text that had spaces around it. They matter only if one of the market's ids has them too."""

    __slots__ = ("whole",)
    whole: str


def trimmed(text: str) -> str:
    """Without the spaces around it, visible or not."""
    bare = text.strip().strip("\ufeff\u200b\u200e\u200f").strip()
    if len(bare) == len(text):
        return text
    padded = Padded(bare)
    padded.whole = text
    return padded


def cell_of(value: Any) -> Cell | None:
    """The cell for a value that a library has read. None if it is empty."""
    match value:
        case None:
            return None
        case str():
            return trimmed(value) or None
        case bool():
            return Unreadable(f"this cell holds {str(value).upper()}, not a number or text", flag=value)
        case Real() | Decimal():
            return None if math.isnan(value) else Figure(_as_shown(value), "General")
        case datetime() if value.tzinfo and (offset := value.utcoffset()) is not None:
            # Within one zone, Python takes both runs of a repeated hour for equal.
            return value.replace(tzinfo=timezone(offset), fold=0)
        case date() | time():
            return value
        case timedelta() if timedelta() <= value <= timedelta(days=1):
            # A spreadsheet holds 24:00 as a duration.
            return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
        case Mapping():
            return json.dumps({key: each for key, each in value.items() if each is not None}, default=_plain)
        case Iterable() if not isinstance(value, bytes):
            return json.dumps(list(value), default=_plain)
    return Unreadable(
        f"this cell holds a {'duration' if isinstance(value, timedelta) else 'value'}, not a number or text"
    )


def _as_shown(number: Any) -> float:
    """numpy's narrow floats go by way of text, or 0.1 would become 0.10000000149."""
    return float(str(number) if getattr(number, "itemsize", 8) < 8 else number)


def _plain(value: Any) -> Any:
    """numpy's numbers and arrays, for JSON."""
    if not hasattr(value, "tolist"):
        return str(value)
    return list(value) if value.ndim else _as_shown(value) if value.dtype.kind == "f" else value.tolist()


def grid_of(headings: Iterable[Any], records: Iterable[Iterable[Any]]) -> Grid:
    """A table of values, as if its headings stood in row 1 of a sheet."""
    rows = (
        Row(number, {n: cell for n, value in enumerate(values) if (cell := cell_of(value)) is not None})
        for number, values in enumerate([headings, *records], start=1)
    )
    return Grid([row for row in rows if row.cells])


def quoted(cell: Cell) -> str:
    """A cell for a message."""
    return f"{cell.value:.15g}" if isinstance(cell, Figure) else repr(printable(str(cell)[:80]))


def letter(column: int) -> str:
    """A column as spreadsheets name it.

    >>> letter(0), letter(27)
    ('A', 'AB')
    """
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def row_list(numbers: Iterable[int]) -> str:
    first, *others = sorted(numbers)
    return f"row {first}" + (f" and {len(others)} more" if others else "")


def column_list(columns: Iterable[int]) -> str:
    first, *others = sorted(columns)
    return f"column {letter(first)}" + (f" and {len(others)} more" if others else "")
