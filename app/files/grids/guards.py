"""What the readers of packed files share: their limits, their refusals and the choice of a worksheet."""

import re
from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple

from app.files.grids.grid import HEADER_WITHIN, Cell, Figure, Grid, Row, Unreadable, column_list, row_list
from app.files.options import FileTooLargeError, refusal
from app.market.faults import InvalidInputError, printable

BYTES_PER_ELEMENT = 12
"""A parsed cell or element takes far more memory than the few bytes in which it can be written."""
RECALCULATE = (
    "open the file in a spreadsheet, recalculate every formula (Ctrl+Shift+F9 in LibreOffice, "
    "Ctrl+Alt+F9 in Excel) and save it"
)
_FIGURE_AS_TEXT = re.compile(r"(?!.*[^\W\d]{4}).*\d.*|inf(inity)?|unlimited|∞", re.IGNORECASE)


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


def worksheet_grid(
    rows: list[Row],
    limit: int,
    *,
    merged: Iterable[tuple[range, range]],
    hidden_rows: set[int],
    hidden_columns: Iterable[range],
    zero_formulas: Collection[int],
) -> Grid:
    """With notes on what its user may not have seen. A merged range is its rows and its columns."""
    used = sorted({column for row in rows for column in row.cells})
    _fill_merged(rows, used, merged, limit)
    notes = []
    if hidden := hidden_rows & {row.number for row in rows}:
        notes.append(f"Hidden rows were read like the others: {row_list(hidden)}.")
    if columns := _covered(used, hidden_columns):
        notes.append(f"Hidden columns were read like the others: {column_list(columns)}.")
    if zero_formulas:
        notes.append(
            f"A formula's saved result is 0, in {row_list(zero_formulas)}. If that is wrong, {RECALCULATE}."
        )
    return within(Grid(rows, notes=notes), limit)


def _covered(numbers: list[int], ranges: Iterable[range]) -> list[int]:
    """Those of the sorted numbers that lie in a range. Ranges that overlap cost no more."""
    found, done = [], 0
    for each in sorted(ranges, key=lambda each: each.start):
        start, end = max(done, bisect_left(numbers, each.start)), bisect_left(numbers, each.stop)
        found += numbers[start:end]
        done = max(done, end)
    return found


def _fill_merged(rows: list[Row], used: list[int], merged: Iterable[tuple[range, range]], limit: int) -> None:
    """A merged cell speaks for each of its rows, and a figure for each of its columns too.

    Words that are merged across are a title, a footer or the label of a total, so stand once.
    """
    by_number = {row.number: row for row in rows}
    numbers, filled = sorted(by_number), set()
    for down, across in merged:
        if not (top := by_number.get(down.start)) or (cell := top.cells.get(across.start)) is None:
            continue
        columns = _covered(used, [across]) if len(top.cells) > 1 and _is_figure(cell) else [across.start]
        for number in _covered(numbers, [down]):
            for column in columns:
                if (number, column) in filled:
                    raise ValueError("merged ranges overlap")
                filled.add((number, column))
                by_number[number].cells[column] = cell
            if len(filled) * BYTES_PER_ELEMENT > limit:
                raise too_large(limit)


def _is_figure(cell: Cell) -> bool:
    if isinstance(cell, str):
        return bool(_FIGURE_AS_TEXT.fullmatch(cell[:100]))
    return isinstance(cell, Figure | Unreadable)
