"""A sheet of readings: a row for each bid and period, with the API's field names as columns."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any
from zoneinfo import ZoneInfo

from app.files.grids.formats import read_grid
from app.files.grids.grid import HEADER_WITHIN, Cell, Row, Unreadable, letter, quoted
from app.files.options import SheetOptions, refusal
from app.files.sheets.header import is_remark
from app.files.values import cells
from app.files.values.numbers import Numbers
from app.files.values.times import Times, period_at, period_ending_at
from app.market.auction import Auction
from app.market.faults import Fault, InvalidInputError
from app.market.money import Reading

_OTHER_NAMES = {"member": "stakeholder", "id": "bid", "reading": "quantity", "time": "start"}
_COLUMNS = {*Reading.model_fields, "start"}


@dataclass(frozen=True)
class ReadingSheet:
    documents: list[dict[str, Any]]
    rows: list[int]
    """The row of each document."""
    notes: list[str]

    def place(self, fault: Fault) -> Fault:
        return (
            fault if fault.index is None else replace(fault, row=self.rows[fault.index], column=fault.field)
        )


def read_readings(
    data: bytes, auction: Auction, zone: ZoneInfo, options: SheetOptions, size: int
) -> ReadingSheet:
    """A row gives its `period`, or the period's `start`. Raises with every cell that cannot be read."""
    grid = read_grid(data, options, size, lambda row: len(_fields(row)))
    at = next((n for n, row in enumerate(grid.rows[:HEADER_WITHIN]) if len(_fields(row)) > 2), None)
    if at is None:
        raise refusal("found no header with the columns stakeholder, bid, period and quantity")
    header, body = grid.rows[at], grid.rows[at + 1 :]
    fields = _fields(header)
    if len(set(fields.values())) < len(fields):
        raise refusal("a column is given twice", header.number)
    remarks = {n for n, cell in header.cells.items() if is_remark(cell)}
    if unknown := [(n, cell) for n, cell in header.cells.items() if n not in fields and n not in remarks]:
        cause = "is no column of readings: they are stakeholder, bid, period or start, quantity and excused"
        raise InvalidInputError(
            Fault(f"{quoted(cell)} {cause}", row=header.number, column=letter(n)) for n, cell in unknown
        )

    def column(name: str) -> list[Cell]:
        return [
            row.cells[n] for n, field in fields.items() if field == name for row in body if n in row.cells
        ]

    numbers = Numbers(column("quantity"), options.decimal, grid.delimiter, "")
    times = Times(set(column("start")), options.date_order, zone, auction)
    readers: dict[str, Callable[[Cell], Any]] = {
        "stakeholder": cells.name,
        "bid": cells.name,
        "excused": cells.flag,
        "quantity": numbers.read,
    }
    # A sheet that gives both has the service's own numbers.
    first = 0 if {"period", "start"} <= set(fields.values()) else options.first_hour or 0
    readers |= {
        "period": lambda cell: cells.whole(cell, numbers) - first,
        "start": lambda cell: (
            (period_ending_at if first else period_at)(times.read(cell), auction, zone) - first
        ),
    }
    documents, faults = [], []
    for row in body:
        document: dict[str, Any] = {}
        for n, cell in row.cells.items():
            if n in remarks:
                continue
            try:
                if isinstance(cell, Unreadable) and (cell.flag is None or fields.get(n) != "excused"):
                    raise ValueError(cell.cause)
                if n not in fields:
                    raise ValueError("this column has no heading")
                value = readers[fields[n]](cell)
                if document.setdefault("period" if fields[n] == "start" else fields[n], value) != value:
                    raise ValueError("the row's period and its start disagree")
            except ValueError as error:
                faults.append(Fault(str(error), row=row.number, column=fields.get(n, letter(n))))
        documents.append(document)
    if faults:
        raise InvalidInputError(faults)
    return ReadingSheet(documents, [row.number for row in body], [*grid.notes, *numbers.notes, *times.notes])


def _fields(row: Row) -> dict[int, str]:
    names = {n: cell.lower() for n, cell in row.cells.items() if isinstance(cell, str)}
    return {n: field for n, name in names.items() if (field := _OTHER_NAMES.get(name, name)) in _COLUMNS}
