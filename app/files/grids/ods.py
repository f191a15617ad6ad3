"""OpenDocument spreadsheets.

The libraries for them build every cell that a repeat spans, or read an error as an empty cell. So this
walks the XML, and counts each repeat against the limit before it is made.
"""

import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import parse

from app.files.grids import guards
from app.files.grids.grid import DAY_ZERO, Cell, Figure, Grid, Row, Unreadable, cell_of
from app.files.grids.workbook import unpack

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")
_ERROR = re.compile(r"#[^\W\d][\w/]*[!?]|#N/?[A-Z]|#N/A|(Err|Fehler): ?\d{3}")
_AFFIXED = re.compile(r"[-−(]*(\D*?)[-−(]*(\d(?:[\d\s.,'’]*\d)?)\)?(.*)")


def read_ods(data: bytes, worksheet: str | None, limit: int, wanted: Callable[[Row], bool]) -> Grid:
    with guards.refusing("this .ods workbook is damaged, or has a password"):
        with zipfile.ZipFile(unpack(data, limit)[0]) as archive, archive.open("content.xml") as content:
            root = parse(content, forbid_dtd=True).getroot()
        hidden = {
            style.get(f"{_STYLE}name")
            for style in root.iter(f"{_STYLE}style")
            if any(look.get(f"{_TABLE}display") == "false" for look in style)
        }
        zero = root.find(f".//{_TABLE}null-date[@{_TABLE}date-value]")
        day_zero = DAY_ZERO if zero is None else date.fromisoformat(zero.attrib[f"{_TABLE}date-value"][:10])
        reader, sheets = _Reader(limit, day_zero), []
        for table in root.iterfind(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table"):
            grid, visible = reader.grid(table), table.get(f"{_TABLE}style-name", "") not in hidden
            title = table.get(f"{_TABLE}name", "")
            sheets.append(guards.Worksheet(title, visible, grid.rows.copy, partial(replace, grid)))
        return guards.chosen(sheets, worksheet, wanted).grid()


class _Reader:
    def __init__(self, limit: int, day_zero: date) -> None:
        self._limit = self._room = limit
        self._day_zero = day_zero

    def _spend(self, cells: int) -> None:
        self._room -= cells * guards.BYTES_PER_ELEMENT
        if self._room < 0:
            raise guards.too_large(self._limit)

    def grid(self, table: Element) -> Grid:
        rows: list[Row] = []
        hidden: set[int] = set()
        merged, zeros, number = [], set(), 1
        for row in table.iter(f"{_TABLE}table-row"):
            cells: dict[int, Cell] = {}
            column, repeats = 0, _count(row, "number-rows-repeated")
            for element in row:
                width = _count(element, "number-columns-repeated")
                if (
                    element.tag == f"{_TABLE}table-cell"
                    and (cell := _cell(element, self._day_zero)) is not None
                ):
                    self._spend(width * repeats)
                    cells |= dict.fromkeys(range(column, column + width), cell)
                    down, across = (_count(element, f"number-{way}-spanned") for way in ("rows", "columns"))
                    if down * across > 1:
                        self._spend(down * across * repeats)
                        tops = range(number, number + repeats)
                        merged += [(range(top, top + down), range(column, column + across)) for top in tops]
                    if element.get(f"{_TABLE}formula") and isinstance(cell, Figure) and not cell.value:
                        zeros.add(number)
                column += width
            if cells:
                rows += (Row(number + n, dict(cells)) for n in range(repeats))
                if _is_hidden(row):
                    hidden.update(range(number, number + repeats))
            number += repeats
        return guards.worksheet_grid(
            rows,
            self._limit,
            merged=merged,
            hidden_rows=hidden,
            hidden_columns=_hidden_columns(table),
            zero_formulas=zeros,
        )


def _hidden_columns(table: Element) -> Iterator[range]:
    end = 0
    for column in table.iter(f"{_TABLE}table-column"):
        start, end = end, end + _count(column, "number-columns-repeated")
        if _is_hidden(column):
            yield range(start, end)


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"


def _count(element: Element, name: str) -> int:
    return max(int(element.get(f"{_TABLE}{name}", "1")[:9]), 1)


def _cell(element: Element, day_zero: date) -> Cell | None:
    shown = "\n".join("".join(_texts(paragraph)) for paragraph in element.iterfind(f"{_TEXT}p"))
    kind = element.get(f"{_OFFICE}value-type")
    # Only LibreOffice marks an error. Other programs save it as the number 0, and show its name.
    computed = element.get(f"{_TABLE}formula") or kind not in ("string", None)
    if "error" in (element.get(_CALC_TYPE), kind) or (computed and _ERROR.fullmatch(shown)):
        return Unreadable(f"this cell shows the error {shown[:20]!r}")
    match kind:
        case "float" | "percentage" | "currency":
            look = "0%" if kind == "percentage" else _format(shown, element.get(f"{_OFFICE}currency"))
            return Figure(float(element.attrib[f"{_OFFICE}value"]), look, day_zero)
        case "date":
            return datetime.fromisoformat(element.attrib[f"{_OFFICE}date-value"])
        case "time" if found := _DURATION.fullmatch(element.attrib[f"{_OFFICE}time-value"]):
            return cell_of(timedelta(hours=int(found[1]), minutes=int(found[2]), seconds=float(found[3])))
        case "boolean":
            return cell_of(element.get(f"{_OFFICE}boolean-value") == "true")
        case None if element.get(f"{_TABLE}formula") and not len(element):
            return Unreadable(f"this formula has no result yet: {guards.RECALCULATE}")
    return cell_of(shown or element.get(f"{_OFFICE}string-value"))


def _format(shown: str, currency: str | None) -> str:
    """As an xlsx cell's format would say it: the zeros of an id, a currency or a unit."""
    if currency:
        return f"[${currency}]"
    if (parts := _AFFIXED.fullmatch(shown[:100])) and (parts[1] or parts[3]):
        return f'"{parts[1]}"0"{parts[3]}"'
    return re.sub(r"\d", "0", shown)


def _texts(element: Element) -> Iterator[str]:
    if element.tag == f"{_TEXT}s":
        yield " " * min(int(element.get(f"{_TEXT}c", "1")), 64)
    yield {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    for child in element:
        yield from _texts(child)
        yield child.tail or ""
