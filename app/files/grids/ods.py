"""OpenDocument spreadsheets.

The libraries for them build every cell that a repeat spans, or read an error as an empty cell. So this
walks the XML, and counts each repeat against the limit before it is made.
"""

import re
import zipfile
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import partial
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import parse

from app.files.grids import guards
from app.files.grids.grid import Cell, Figure, Grid, Row, Unreadable, cell_of
from app.files.grids.workbook import unpack

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")


def read_ods(data: bytes, worksheet: str | None, limit: int, wanted: Callable[[Row], bool]) -> Grid:
    with guards.refusing("this .ods workbook is damaged, or has a password"):
        with zipfile.ZipFile(unpack(data, limit)[0]) as archive, archive.open("content.xml") as content:
            root = parse(content, forbid_dtd=True).getroot()
        hidden = {
            style.get(f"{_STYLE}name")
            for style in root.iter(f"{_STYLE}style")
            if any(look.get(f"{_TABLE}display") == "false" for look in style)
        }
        reader, sheets = _Reader(limit), []
        for table in root.iterfind(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table"):
            grid, visible = reader.grid(table), table.get(f"{_TABLE}style-name", "") not in hidden
            rows, whole = grid.rows.copy, partial(guards.within, grid, limit)
            sheets.append(guards.Worksheet(table.get(f"{_TABLE}name", ""), visible, rows, whole))
        return guards.chosen(sheets, worksheet, wanted).grid()


class _Reader:
    def __init__(self, limit: int) -> None:
        self._limit = self._room = limit

    def _spend(self, cells: int) -> None:
        self._room -= cells * guards.BYTES_PER_ELEMENT
        if self._room < 0:
            raise guards.too_large(self._limit)

    def grid(self, table: Element) -> Grid:
        rows: list[Row] = []
        hidden: set[int] = set()
        merged, number = [], 1
        for row in table.iter(f"{_TABLE}table-row"):
            cells: dict[int, Cell] = {}
            column, repeats = 0, _count(row, "number-rows-repeated")
            for element in row:
                width = _count(element, "number-columns-repeated")
                if element.tag == f"{_TABLE}table-cell" and (cell := _cell(element)) is not None:
                    self._spend(width * repeats)
                    cells |= dict.fromkeys(range(column, column + width), cell)
                    if (height := _count(element, "number-rows-spanned")) > 1:
                        self._spend(height)
                        merged.append((column, number, number + height - 1))
                column += width
            if cells:
                rows += (Row(number + n, dict(cells)) for n in range(repeats))
                if row.get(f"{_TABLE}visibility", "visible") != "visible":
                    hidden.update(range(number, number + repeats))
            number += repeats
        guards.fill_merged(rows, merged)
        return Grid(rows, notes=guards.hidden_notes(rows, hidden))


def _count(element: Element, name: str) -> int:
    return max(int(element.get(f"{_TABLE}{name}", "1")[:9]), 1)


def _cell(element: Element) -> Cell | None:
    shown = "\n".join("".join(_texts(paragraph)) for paragraph in element.iterfind(f"{_TEXT}p"))
    if element.get(_CALC_TYPE) == "error":
        return Unreadable(f"this cell shows the error {shown[:20]!r}")
    match kind := element.get(f"{_OFFICE}value-type"):
        case "float" | "percentage" | "currency":
            # As the format of an xlsx cell would say it: the zeros of an id, a percentage or a currency.
            look = (
                re.sub(r"\d", "0", shown) if kind == "float" else f'"{element.get(f"{_OFFICE}currency", "")}"'
            )
            return Figure(float(element.attrib[f"{_OFFICE}value"]), "0%" if kind == "percentage" else look)
        case "date":
            return datetime.fromisoformat(element.attrib[f"{_OFFICE}date-value"])
        case "time" if found := _DURATION.fullmatch(element.attrib[f"{_OFFICE}time-value"]):
            return cell_of(timedelta(hours=int(found[1]), minutes=int(found[2]), seconds=float(found[3])))
        case "boolean":
            return cell_of(element.get(f"{_OFFICE}boolean-value") == "true")
        case None if element.get(f"{_TABLE}formula") and not len(element):
            return Unreadable("this formula has no result yet: open the file in a spreadsheet and save it")
    return cell_of(shown or element.get(f"{_OFFICE}string-value"))


def _texts(element: Element) -> Iterator[str]:
    if element.tag == f"{_TEXT}s":
        yield " " * min(int(element.get(f"{_TEXT}c", "1")), 64)
    yield {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    for child in element:
        yield from _texts(child)
        yield child.tail or ""
