"""Excel 97 workbooks. xlrd tells an error from an empty cell, and gives a number's format."""

import io
import struct
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial
from typing import Any

import xlrd
from xlrd.compdoc import CompDoc

from app.files.grids import guards
from app.files.grids.grid import DAY_ZERO, Cell, Figure, Grid, Row, Unreadable, cell_of

_FORMULA, _END_OF_SHEET = 0x06, 0x0A
_DAYS_ZERO = (DAY_ZERO, date(1904, 1, 1))


def read_xls(data: bytes, worksheet: str | None, limit: int, wanted: Callable[[Row], bool]) -> Grid:
    with guards.refusing("this is an old .xls workbook that is damaged, or a workbook with a password"):
        _refuse_loops(CompDoc(data, logfile=io.StringIO()))
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
        )
        sheets, cells = [], 0
        for sheet in map(book.sheet_by_index, range(book.nsheets)):
            cells += sum(map(sheet.row_len, range(sheet.nrows)))
            if cells * guards.BYTES_PER_ELEMENT > limit:
                raise guards.too_large(limit)
            rows, grid = partial(_rows, sheet), partial(_grid, sheet, limit)
            sheets.append(guards.Worksheet(sheet.name, not sheet.visibility, rows, grid))
        return guards.chosen(sheets, worksheet, wanted).grid()


def _refuse_loops(document: Any) -> None:
    """xlrd would follow a looping chain of small sectors for ever. A loop links to one sector twice."""
    small = (
        entry
        for entry in document.dirlist
        if entry.etype == 2 and 0 < entry.tot_size < document.min_size_std_stream
    )
    links = [link for link in (*document.SSAT, *(entry.first_SID for entry in small)) if link >= 0]
    if len(set(links)) < len(links):
        raise ValueError("a chain of sectors loops")


def _grid(sheet: Any, limit: int) -> Grid:
    return guards.worksheet_grid(
        list(_rows(sheet)),
        limit,
        merged=[
            (range(top + 1, end + 1), range(left, right)) for top, end, left, right in sheet.merged_cells
        ],
        hidden_rows={number + 1 for number, look in sheet.rowinfo_map.items() if look.hidden},
        hidden_columns=[
            range(n, n + 1) for n, look in sheet.colinfo_map.items() if look.hidden or not look.width
        ],
        zero_formulas=set(_zero_formulas(sheet)),
    )


def _zero_formulas(sheet: Any) -> Iterator[int]:
    """Their rows. xlrd gives a formula's result as a plain number, so this walks the sheet's records."""
    stream, at, kind = sheet.book.mem, sheet.book._sh_abs_posn[sheet.number], None
    while kind != _END_OF_SHEET and at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        if kind == _FORMULA:
            row, result = struct.unpack_from("<H4xd", stream, at + 4)
            if result == 0:
                yield row + 1
        at += 4 + length


def _rows(sheet: Any) -> Iterator[Row]:
    for number in range(sheet.nrows):
        found = ((n, _cell(sheet.book, cell)) for n, cell in enumerate(sheet.row(number)) if cell.value != "")
        if cells := {column: cell for column, cell in found if cell is not None}:
            yield Row(number + 1, cells)


def _cell(book: Any, cell: Any) -> Cell | None:
    match cell.ctype:
        case xlrd.XL_CELL_NUMBER:
            shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return Figure(cell.value, shown.format_str if shown else "General", _DAYS_ZERO[book.datemode])
        case xlrd.XL_CELL_DATE if 0 <= cell.value <= 1:
            return cell_of(timedelta(days=cell.value))
        case xlrd.XL_CELL_DATE:
            return cell_of(xlrd.xldate_as_datetime(cell.value, book.datemode))
        case xlrd.XL_CELL_ERROR:
            return Unreadable(f"this cell shows the error {xlrd.error_text_from_code[cell.value]}")
    return cell_of(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)
