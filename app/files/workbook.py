"""xlsx workbooks.

openpyxl's public readers either build every cell that a merged range or a claimed dimension spans, or
hide merges and formulas. Its worksheet parser does neither, so this module drives that directly.
"""

import io
import re
import warnings
import zipfile
from bisect import bisect_left
from collections.abc import Callable, Iterator
from datetime import date, time
from functools import cache
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.reader.excel import ExcelReader
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from app.files.grid import HEADER_WITHIN, Cell, Figure, Grid, Row, Unreadable, row_list, trimmed
from app.files.options import TooLargeError, refusal
from app.market.faults import InvalidInputError, printable

_MAX_PARTS = 2000
_CHUNK = 2**20
# A parsed element takes far more memory than the four bytes in which it can be written.
_BYTES_PER_ELEMENT = 12
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')

# It warns of each feature that it would lose in saving the workbook, which is never saved.
warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")


def read_workbook(data: bytes, worksheet: str | None, limit: int, wanted: Callable[[Row], bool]) -> Grid:
    """The worksheet that is named, or else the only visible one with a `wanted` row near its top."""
    try:
        unpacked, calculated = _unpack(data, limit)
        reader = _Reader(unpacked, read_only=True, data_only=True, keep_links=False)
        reader.read()
        sheet = _named(reader.wb, worksheet) if worksheet else _found(reader.wb, wanted)
        grid = _Parser(sheet, calculated=calculated).grid()
    except InvalidInputError:
        raise
    except Exception as error:  # A damaged file can raise anything from inside zipfile or openpyxl.
        raise refusal(
            "this is not an xlsx workbook, or it is damaged: save it again as xlsx or CSV"
        ) from error
    # A workbook stores a text once, however many cells show it.
    if sum(len(cell) for row in grid.rows for cell in row.cells.values() if isinstance(cell, str)) > limit:
        raise _too_large(limit)
    return grid


def _too_large(limit: int) -> TooLargeError:
    return TooLargeError(f"the workbook unpacks to more than the limit of {limit:,} bytes allows")


def _unpack(data: bytes, limit: int) -> tuple[io.BytesIO, bool]:
    """The archive stored plainly, and whether a spreadsheet has calculated its formulas.

    Read in chunks, a part yields no more than the size that it declares. Read whole, as openpyxl
    does, a part that lies about its size is inflated first. So openpyxl only sees this copy.
    """
    unpacked, elements, calculated = io.BytesIO(), 0, True
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(unpacked, "w") as copy:
        parts = source.infolist()
        if len(parts) > _MAX_PARTS or sum(part.file_size for part in parts) > limit:
            raise _too_large(limit)
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("other methods cannot be read a chunk at a time")
            with source.open(part) as reader, copy.open(part.filename, "w") as writer:
                while chunk := reader.read(_CHUNK):
                    elements += chunk.count(b"<") - chunk.count(b"</")
                    if elements * _BYTES_PER_ELEMENT > limit:
                        raise _too_large(limit)
                    if part.filename.endswith("workbook.xml") and _NEVER_CALCULATED.search(chunk):
                        calculated = False
                    writer.write(chunk)
    return unpacked, calculated


def _titles(sheets: list[Any]) -> str:
    return printable(", ".join(repr(sheet.title) for sheet in sheets))


def _named(book: openpyxl.Workbook, name: str) -> Any:
    for sheet in book.worksheets:
        if sheet.title.strip().casefold() == name.strip().casefold():
            return sheet
    raise refusal(f"the workbook has no worksheet {printable(name)!r}, only {_titles(book.worksheets)}")


def _found(book: openpyxl.Workbook, wanted: Callable[[Row], bool]) -> Any:
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    found = [sheet for sheet in visible if any(map(wanted, islice(_Parser(sheet).rows(), HEADER_WITHIN)))]
    if len(found) > 1:
        raise refusal(f"the worksheets {_titles(found)} each hold bids: name one with the option `worksheet`")
    return (found or visible)[0]


class _Reader(ExcelReader):
    def read_worksheets(self) -> None:
        parts = [link.target for _, link in self.parser.find_sheets()]
        if len(set(parts)) < len(parts):
            raise ValueError("one part poses as many worksheets, which the limit on size would count once")
        self.shared_strings = [trimmed(text) for text in self.shared_strings]
        super().read_worksheets()


class _Parser(WorkSheetParser):
    def __init__(self, sheet: Any, *, calculated: bool = True) -> None:
        book = sheet.parent
        source, strings = sheet._get_source(), sheet._shared_strings
        super().__init__(source, strings, True, book.epoch, book._date_formats, book._timedelta_formats)
        self._calculated = calculated
        self._format = cache(lambda style: ReadOnlyCell(sheet, 1, 1, None, style_id=style).number_format)

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell = super().parse_cell(element)
        # A program that writes a formula leaves its result empty or 0, until a spreadsheet opens the file.
        pending = cell["value"] is None or (cell["value"] == 0 and not self._calculated)
        if pending and cell["data_type"] == "n" and element.find(FORMULA_TAG) is not None:
            cell["value"] = Unreadable(
                "this formula has no result yet: open and save the file in a spreadsheet"
            )
        return cell

    def rows(self) -> Iterator[Row]:
        for number, parsed in self.parse():
            found = ((cell["column"] - 1, self._cell(cell)) for cell in parsed if cell["value"] is not None)
            if cells := {column: cell for column, cell in found if cell != ""}:
                yield Row(number, cells)

    def grid(self) -> Grid:
        rows = sorted(self.rows(), key=lambda row: row.number)
        if self.merged_cells:
            _fill_merged(rows, self.merged_cells.mergeCell)
        hidden = {
            int(row) for row, look in self.row_dimensions.items() if look.get("hidden") in ("1", "true")
        }
        hidden &= {row.number for row in rows}
        return Grid(
            rows, notes=[f"Hidden rows were read like the others: {row_list(hidden)}."] if hidden else []
        )

    def _cell(self, cell: dict[str, Any]) -> Cell:
        match value := cell["value"]:
            case str() if cell["data_type"] == "e":
                return Unreadable(f"this cell shows the error {printable(value)}")
            case str():
                return trimmed(value)
            case bool():
                return Unreadable(f"this cell holds {str(value).upper()}, not a number or text")
            case int() | float():
                return Figure(float(value), self._format(cell["style_id"]))
            case date() | time() | Unreadable():
                return value
        return Unreadable("this cell holds a duration, not a number or text")


def _fill_merged(rows: list[Row], ranges: Any) -> None:
    """A cell that is merged down over several rows speaks for each of them."""
    numbers = [row.number for row in rows]
    filled = set()
    for merged in ranges:
        column = merged.min_col - 1
        first, end = bisect_left(numbers, merged.min_row), bisect_left(numbers, merged.max_row + 1)
        if first < end and numbers[first] == merged.min_row and column in rows[first].cells:
            for row in rows[first + 1 : end]:
                if (row.number, column) in filled:
                    raise ValueError("merged ranges overlap")
                filled.add((row.number, column))
                row.cells[column] = rows[first].cells[column]
