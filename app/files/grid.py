"""A table of cells as the user sees it, whichever kind of file it came from."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, time
from typing import NamedTuple

from app.market.faults import printable

HEADER_WITHIN = 100
"""How many rows, not counting empty ones, are searched for the header."""


class Figure(NamedTuple):
    """A workbook's number. Its format matters in an id, where 7 may be shown as 007."""

    value: float
    format: str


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
