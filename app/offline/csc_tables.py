"""The files of a CoordinatedSupplyChains.jl folder: columns by position, `#` for comments, `|` in lists."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from app.files.grids.delimited import read_delimited
from app.files.grids.grid import Row, letter, quoted
from app.files.options import SheetOptions, refusal
from app.files.values import cells
from app.files.values.numbers import Numbers
from app.market.faults import Fault, InvalidInputError

_REQUIRED = ("node", "product", "supply", "demand")
_NUMERIC = {
    "node": (2, 3),
    "product": (2, 3),
    "impact": (2, 3),
    "time": (1,),
    "supply": (4, 5, 7),
    "demand": (4, 5, 7),
    "env": (4, 5),
    "arcs": (3, 4),
    "tech": (4, 5, 6, 8, 9),
    "techmap": (),
}
"""The columns of each file that hold numbers."""


@dataclass(frozen=True)
class CscRow:
    """One row. A cell with a fault adds it to `faults` and reads as 0, so that all are found at once."""

    file: str
    row: Row
    numbers: Numbers
    faults: list[Fault]

    def place(self, fault: Fault) -> Fault:
        return replace(fault, message=f"{fault.message} (in {self.file})", row=self.row.number)

    def refuse(self, column: int, cause: str) -> None:
        self.faults.append(self.place(Fault(cause, column=letter(column))))

    def text(self, column: int) -> str:
        try:
            return cells.name(self.row.cells.get(column, ""))
        except ValueError as error:
            self.refuse(column, str(error))
            return ""

    def number(self, column: int) -> float:
        return self._number(column, self.text(column))

    def limit(self, column: int) -> float:
        return self._limit(column, self.text(column))

    def limits(self, column: int) -> list[float]:
        return [self._limit(column, item) for item in self._items(column)]

    def amounts(self, names: int, values: int) -> dict[str, float]:
        """A list of names in one column, with their numbers in another."""
        keys, amounts = self._items(names), [self._number(values, item) for item in self._items(values)]
        if len(set(keys)) != len(amounts) or len(keys) != len(amounts):
            self.refuse(values, f"needs one number for each name in column {letter(names)}, each named once")
        return dict(zip(keys, amounts, strict=False))

    def lookup(self, column: int, table: Mapping[str, "CscRow"], noun: str) -> "CscRow | None":
        if (name := self.text(column)) not in table:
            self.refuse(column, f"the case has no {noun} {quoted(name)}")
        return table.get(name)

    def _items(self, column: int) -> list[str]:
        return [item.strip() for item in text.split("|")] if (text := self.text(column)) else []

    def _limit(self, column: int, text: str) -> float:
        return math.inf if text.casefold() in ("inf", "infinity") else self._number(column, text)

    def _number(self, column: int, text: str) -> float:
        try:
            if "|" in self.text(column):
                return self.numbers.read_all([text], ratios=True)[0]
            return self.numbers.read(text)
        except ValueError as error:
            self.refuse(column, str(error) if text else "this cell needs a number")
            return 0.0


class CscFolder:
    def __init__(self, path: Path, options: SheetOptions) -> None:
        self._options = options
        self._files = {file.name.lower(): file for file in path.iterdir()}
        self.faults: list[Fault] = []
        self.notes: list[str] = []
        if missing := [name for table in _REQUIRED if (name := f"csvdata_{table}.csv") not in self._files]:
            if "node_data.csv" in self._files:
                raise refusal(
                    "this is a case for CoordinatedSupplyChains.jl 0.1, with files such as node_data.csv. "
                    "Only the csvdata_*.csv files of version 0.2 can be read"
                )
            raise refusal(f"this is not a CoordinatedSupplyChains.jl case: it lacks {', '.join(missing)}")

    def table(self, name: str) -> dict[str, CscRow]:
        """The rows of a file by their id. A file that is absent has none."""
        if not (file := self._files.get(f"csvdata_{name}.csv")):
            return {}
        try:
            grid = read_delimited(file.read_bytes(), self._options, _score)
        except InvalidInputError as error:
            raise InvalidInputError(
                replace(f, message=f"{f.message} (in {file.name})") for f in error.faults
            ) from None
        if not grid.rows and name in _REQUIRED:
            raise refusal(f"{file.name} is empty")
        rows = [row for row in grid.rows if not _is_comment(row)]
        figures = (row.cells.get(column, "") for row in rows for column in _NUMERIC[name])
        numbers = Numbers(figures, self._options.decimal, grid.delimiter)
        self.notes += (f"{file.name}: {note}" for note in [*grid.notes, *numbers.notes])
        records: dict[str, CscRow] = {}
        for row in rows:
            record = CscRow(file.name, row, numbers, self.faults)
            if not record.text(0):
                record.refuse(0, "this row has no id")
            elif (other := records.setdefault(record.text(0), record)) is not record:
                record.refuse(0, f"row {other.row.number} has this id too")
        return records


def _is_comment(row: Row) -> bool:
    return str(row.cells.get(0)).startswith("#")


def _score(row: Row) -> int:
    """The comment that names the columns shows the delimiter best: it has no lists and no decimal commas."""
    return len(row.cells) if _is_comment(row) else min(len(row.cells), 2)
