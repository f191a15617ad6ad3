"""The rows under a sheet's header, by field, while they are being tidied."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from app.files.grids.grid import Cell, Unreadable
from app.files.options import SheetOptions
from app.files.sheets.destination import Destination
from app.files.sheets.header import WHEN, Body, Slot
from app.files.values.times import Times
from app.market.faults import Fault

DASHES = ("-", "--", "–", "—")
PART = (*WHEN, "hour", "step", "measure")
"""The columns that tell the rows of one bid apart."""


@dataclass(slots=True)
class TableRow:
    number: int
    cells: dict[str, Cell]
    columns: dict[str, str] = field(default_factory=dict)
    """For a cell that a step has moved: the column in which its sender will find it."""

    def spoil(self, name: str, cause: str) -> None:
        """Leave a fault in a cell, for the reader to report with the others."""
        self.cells[name] = Unreadable(cause)

    def filled(self) -> dict[str, Cell]:
        return {name: cell for name, cell in self.cells.items() if cell not in DASHES}


@dataclass
class Table:
    records: list[TableRow]
    fields: Collection[str]
    """From left to right."""
    across: dict[str, Slot]
    """The fields that stand for a period each."""
    units: dict[str, str]
    """By field, as the header gives them."""
    header: int
    to: Destination
    options: SheetOptions
    faults: list[Fault]
    notes: list[str]
    rates: set[int] = field(default_factory=set)
    """For a lone sheet: the minutes of each rate, such as MW, which its periods must last."""
    counted: bool = False
    """Whether a step has settled what the option `first_hour` is for."""

    @classmethod
    def of(cls, body: Body, to: Destination, options: SheetOptions) -> "Table":
        fields = body.fields
        records = [
            TableRow(row.number, named)
            for row in body.rows
            if (named := {fields[column]: cell for column, cell in row.cells.items() if column in fields})
        ]
        names = dict.fromkeys(fields.values())
        return cls(records, names, body.across, body.units, body.header, to, options, body.faults, body.notes)

    def column(self, name: str) -> Iterator[tuple[TableRow, Cell]]:
        return ((record, record.cells[name]) for record in self.records if name in record.cells)

    def times(self, cells: Collection[Cell]) -> Times:
        """A reader for these cells. What it assumes is noted."""
        times = Times(cells, self.options.date_order, self.to.zone, self.to.auction)
        for note in times.notes:
            self.note(note)
        return times

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def drop(self, numbers: set[int]) -> None:
        self.records = [record for record in self.records if record.number not in numbers]
