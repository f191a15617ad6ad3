"""xlsx workbooks.

openpyxl's public readers either build every cell that a merged range or a claimed dimension spans, or
hide merges and formulas. Its worksheet parser does neither, so this module drives that directly.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

from app.files.grids import guards
from app.files.grids.grid import Cell, Figure, Grid, Row, Unreadable, cell_of, trimmed
from app.files.options import FileTooLargeError
from app.market.faults import printable

_MAX_PARTS = 2000
_CHUNK = 2**20
_ELEMENTS_PER_VALUE = 6
_SPARE_ELEMENTS = 1_200_000
"""Elements that no value accounts for. Enough for a worksheet whose every row has a format."""
_VALUE_END = re.compile(rb"</(?:\w+:)?[vt]>")
_EMPTY_CELLS = re.compile(rb"(?:<c(?: [^<>]*)?/>)++(</row>)?")
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')

# It warns of each feature that it would lose in saving the workbook, which is never saved.
warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")


def read_workbook(data: bytes, worksheet: str | None, limit: int, wanted: Callable[[Row], bool]) -> Grid:
    """The worksheet that is named, or else the only visible one with a `wanted` row near its top."""
    with guards.refusing("this is not an xlsx workbook, or it is damaged"):
        unpacked, calculated = unpack(data, limit)
        reader = _Reader(unpacked, read_only=True, data_only=True, keep_links=False)
        reader.read()
        sheets = [_worksheet(sheet, calculated, limit) for sheet in reader.wb.worksheets]
        return guards.chosen(sheets, worksheet, wanted).grid()


def _worksheet(sheet: Any, calculated: bool, limit: int) -> guards.Worksheet:
    parser = partial(_Parser, sheet, calculated=calculated)
    visible = sheet.sheet_state == "visible"
    return guards.Worksheet(sheet.title, visible, lambda: parser().rows(), lambda: parser().grid(limit))


def unpack(data: bytes, limit: int) -> tuple[io.BytesIO, bool]:
    """The archive stored plainly, and whether a spreadsheet has calculated its formulas.

    Read in chunks, a part yields no more than the size that it declares. Read whole, as openpyxl
    does, a part that lies about its size is inflated first. So openpyxl only sees this copy.
    """
    unpacked, elements, spare, calculated = io.BytesIO(), 0, 0, True
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(unpacked, "w") as copy:
        parts = source.infolist()
        if len(parts) > _MAX_PARTS or sum(part.file_size for part in parts) > limit:
            raise guards.too_large(limit)
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("other methods cannot be read a chunk at a time")
            with source.open(part) as reader, copy.open(part.filename, "w") as writer:
                while chunk := reader.read(_CHUNK):
                    elements += _elements(chunk)
                    if elements * guards.BYTES_PER_ELEMENT > limit:
                        raise guards.too_large(limit)
                    if part.filename.endswith("workbook.xml") and _NEVER_CALCULATED.search(chunk):
                        calculated = False
                    if "worksheets/" in part.filename:
                        # Empty cells that end a row give no other cell its place, and are slow to parse.
                        chunk = _EMPTY_CELLS.sub(lambda run: run[1] or run[0], chunk)
                    spare += _elements(chunk) - _ELEMENTS_PER_VALUE * len(_VALUE_END.findall(chunk))
                    writer.write(chunk)
    if spare > _SPARE_ELEMENTS:
        raise FileTooLargeError(
            "the workbook is mostly empty cells: copy the bids to a new one, or save it as CSV"
        )
    return unpacked, calculated


def _elements(xml: bytes) -> int:
    return xml.count(b"<") - xml.count(b"</")


def _text(stored: str) -> str:
    """A workbook writes a carriage return as `_x000D_`, and those very letters as `_x005F_x000D_`."""
    return trimmed(unescape(stored))


def _is_hidden(look: dict[str, str], size: str) -> bool:
    return look.get("hidden") in ("1", "true") or look.get(size) in ("0", "0.0")


class _Reader(ExcelReader):
    def read_strings(self) -> None:
        """openpyxl's own decodes `_x005F_` alone, after which an escape and its letters look the same."""
        package: Any = self.package
        if (part := package.find(SHARED_STRINGS)) is not None:
            with self.archive.open(part.PartName[1:]) as source:
                for _, node in iterparse(source):
                    if node.tag == f"{{{SHEET_MAIN_NS}}}si" and (text := Text.from_tree(node)) is not None:
                        self.shared_strings.append(_text(text.content))
                        node.clear()

    def read_worksheets(self) -> None:
        parts = [link.target for _, link in self.parser.find_sheets()]
        if len(set(parts)) < len(parts):
            raise ValueError("one part poses as many worksheets, which the limit on size would count once")
        super().read_worksheets()


class _Parser(WorkSheetParser):
    def __init__(self, sheet: Any, *, calculated: bool = True) -> None:
        book = sheet.parent
        source, strings = sheet._get_source(), sheet._shared_strings
        super().__init__(source, strings, True, book.epoch, book._date_formats, book._timedelta_formats)
        self._calculated, self._day_zero = calculated, book.epoch.date()
        self._zero_formulas: set[int] = set()
        self._format = cache(lambda style: ReadOnlyCell(sheet, 1, 1, None, style_id=style).number_format)

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell = super().parse_cell(element)
        if isinstance(cell["value"], str) and element.get("t") != "s":
            cell["value"] = _text(cell["value"])
        if cell["value"] in (None, 0) and cell["data_type"] == "n" and element.find(FORMULA_TAG) is not None:
            # A program that writes a formula leaves its result empty or 0. LibreOffice keeps such a 0.
            if cell["value"] is None or not self._calculated:
                cell["value"] = Unreadable(f"this formula has no result yet: {guards.RECALCULATE}")
            else:
                self._zero_formulas.add(cell["row"])
        return cell

    def rows(self) -> Iterator[Row]:
        for number, parsed in self.parse():
            found = ((cell["column"] - 1, self._cell(cell)) for cell in parsed if cell["value"] is not None)
            if cells := {column: cell for column, cell in found if cell != ""}:
                yield Row(number, cells)

    def grid(self, limit: int) -> Grid:
        rows = sorted(self.rows(), key=lambda row: row.number)
        return guards.worksheet_grid(
            rows,
            limit,
            merged=[
                (range(each.min_row, each.max_row + 1), range(each.min_col - 1, each.max_col))
                for each in (self.merged_cells.mergeCell if self.merged_cells else ())
            ],
            hidden_rows={int(row) for row, look in self.row_dimensions.items() if _is_hidden(look, "ht")},
            hidden_columns=[
                range(int(look["min"]) - 1, int(look.get("max", look["min"])))
                for look in self.column_dimensions.values()
                if _is_hidden(look, "width")
            ],
            zero_formulas=self._zero_formulas,
        )

    def _cell(self, cell: dict[str, Any]) -> Cell:
        match value := cell["value"]:
            case str() if cell["data_type"] == "e":
                return Unreadable(f"this cell shows the error {printable(value)}")
            case str():
                return value
            case int() | float() if not isinstance(value, bool):
                return Figure(float(value), self._format(cell["style_id"]), self._day_zero)
            case Unreadable():
                return value
        return cell_of(value) or ""
