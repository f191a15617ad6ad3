"""A plain sheet with a row for each record and a column for each field: readings, or distances."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from app.files.grids.formats import read_grid
from app.files.grids.grid import HEADER_WITHIN, Cell, Row, Unreadable, letter, quoted
from app.files.options import SheetOptions, refusal
from app.files.sheets.header import is_remark, keyword
from app.files.values import cells
from app.files.values.numbers import Numbers
from app.market.faults import Fault, InvalidInputError


@dataclass(frozen=True)
class Records:
    documents: list[dict[str, Any]]
    rows: list[int]
    """The row of each document."""
    notes: list[str]

    def place(self, fault: Fault) -> Fault:
        return (
            fault if fault.index is None else replace(fault, row=self.rows[fault.index], column=fault.field)
        )


@dataclass(frozen=True)
class Layout:
    noun: str
    """In the plural."""
    columns: Collection[str]
    in_words: str
    """The columns, for a refusal."""
    other_names: Mapping[str, str]
    least_columns: int = 3

    def fields(self, row: Row) -> dict[int, str]:
        known = {keyword(name): name for name in self.columns} | dict(self.other_names)
        headings = {
            n: keyword(cell) for n, cell in row.cells.items() if isinstance(cell, str) and not is_remark(cell)
        }
        return {n: known[heading] for n, heading in headings.items() if heading in known}


class RecordSheet:
    def __init__(self, data: bytes, layout: Layout, options: SheetOptions, size: int) -> None:
        self._grid = grid = read_grid(data, options, size, lambda row: len(layout.fields(row)))
        near = enumerate(grid.rows[:HEADER_WITHIN])
        at = next((n for n, row in near if len(layout.fields(row)) >= layout.least_columns), None)
        if at is None:
            raise refusal(f"found no header with the columns {layout.in_words}")
        header, self._body, self._options = grid.rows[at], grid.rows[at + 1 :], options
        self.fields = layout.fields(header)
        if len(set(self.fields.values())) < len(self.fields):
            raise refusal("a column is given twice", header.number)
        self._remarks = {n for n, cell in header.cells.items() if is_remark(cell)}
        if unknown := sorted(header.cells.keys() - self.fields.keys() - self._remarks):
            cause = f"is no column of {layout.noun}: they are {layout.in_words}"
            raise InvalidInputError(
                Fault(f"{quoted(header.cells[n])} {cause}", row=header.number, column=letter(n))
                for n in unknown
            )

    def column(self, name: str) -> list[Cell]:
        numbers = [n for n, field in self.fields.items() if field == name]
        return [row.cells[n] for n in numbers for row in self._body if n in row.cells]

    def numbers(self, name: str) -> Numbers:
        """A reader of figures, which takes the sheet's style from this column."""
        return Numbers(self.column(name), self._options.decimal, self._grid.delimiter, "")

    def read(
        self, readers: Mapping[str, Callable[[Cell], Any]], same: Mapping[str, str] | None = None
    ) -> Records:
        """Raises with every cell that cannot be read. A column in `same` is another way to give a field."""
        documents, faults = [], []
        for row in self._body:
            document: dict[str, Any] = {}
            for n in (n for n in row.cells if n not in self._remarks):
                cell, column = row.cells[n], self.fields.get(n)
                try:
                    if column is None:
                        raise ValueError("this column has no heading")
                    if isinstance(cell, Unreadable) and (
                        cell.flag is None or readers[column] is not cells.flag
                    ):
                        raise ValueError(cell.cause)
                    field, value = (same or {}).get(column, column), readers[column](cell)
                    if document.setdefault(field, value) != value:
                        raise ValueError(f"the row's {field} and its {' or '.join(same or ())} disagree")
                except ValueError as error:
                    faults.append(Fault(str(error), row=row.number, column=column or letter(n)))
            documents.append(document)
        if faults:
            raise InvalidInputError(faults)
        return Records(documents, [row.number for row in self._body], list(self._grid.notes))
