"""What the readers of packed files share: their limits, their refusals and the choice of a worksheet."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple

from app.files.grids.grid import HEADER_WITHIN, Grid, Row, row_list
from app.files.options import FileTooLargeError, refusal
from app.market.faults import InvalidInputError, printable

BYTES_PER_ELEMENT = 12
"""A parsed cell or element takes far more memory than the few bytes in which it can be written."""


class Worksheet(NamedTuple):
    title: str
    visible: bool
    rows: Callable[[], Iterable[Row]]
    grid: Callable[[], Grid]


def too_large(limit: int) -> FileTooLargeError:
    return FileTooLargeError(f"the workbook unpacks to more than the limit of {limit:,} bytes allows")


@contextmanager
def refusing(cause: str) -> Iterator[None]:
    """A damaged file can raise anything from inside the library that reads it."""
    try:
        yield
    except InvalidInputError:
        raise
    except Exception as error:
        raise refusal(f"{cause}: save it again as xlsx or CSV") from error


def within(grid: Grid, limit: int) -> Grid:
    """A packed file stores a text once, however many cells show it."""
    if sum(len(cell) for row in grid.rows for cell in row.cells.values() if isinstance(cell, str)) > limit:
        raise too_large(limit)
    return grid


def chosen(sheets: Sequence[Worksheet], name: str | None, wanted: Callable[[Row], bool]) -> Worksheet:
    """The worksheet that is named, or else the only visible one with a `wanted` row near its top."""
    if name:
        for sheet in sheets:
            if sheet.title.strip().casefold() == name.strip().casefold():
                return sheet
        raise refusal(f"the workbook has no worksheet {printable(name)!r}, only {_titles(sheets)}")
    visible = [sheet for sheet in sheets if sheet.visible]
    found = [sheet for sheet in visible if any(map(wanted, islice(sheet.rows(), HEADER_WITHIN)))]
    if len(found) > 1:
        raise refusal(f"the worksheets {_titles(found)} each hold bids: name one with the option `worksheet`")
    return (found or visible)[0]


def _titles(sheets: Sequence[Worksheet]) -> str:
    return printable(", ".join(repr(sheet.title) for sheet in sheets))


def hidden_notes(rows: Sequence[Row], hidden: set[int]) -> list[str]:
    read = hidden & {row.number for row in rows}
    return [f"Hidden rows were read like the others: {row_list(read)}."] if read else []


def fill_merged(rows: list[Row], ranges: Iterable[tuple[int, int, int]]) -> None:
    """A cell that is merged down speaks for each row. A range is its column, first row and last row."""
    numbers = [row.number for row in rows]
    filled = set()
    for column, top, bottom in ranges:
        first, end = bisect_left(numbers, top), bisect_left(numbers, bottom + 1)
        if first < end and numbers[first] == top and column in rows[first].cells:
            for row in rows[first + 1 : end]:
                if (row.number, column) in filled:
                    raise ValueError("merged ranges overlap")
                filled.add((row.number, column))
                row.cells[column] = rows[first].cells[column]
