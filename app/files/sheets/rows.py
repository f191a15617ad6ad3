"""Each row of a bid sheet, with its cells read."""

import datetime as dt
from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from app.files.grids.formats import read_grid
from app.files.grids.grid import Cell, Figure, Grid, Unreadable
from app.files.options import MaxSheetSize, NoBidsError, SheetOptions
from app.files.sheets.destination import Destination
from app.files.sheets.header import WHEN, find_body, is_header, score
from app.files.sheets.layout import tidy
from app.files.sheets.layout.counting import first_period
from app.files.sheets.layout.table import Table, TableRow
from app.files.values import cells
from app.files.values.notation import read_value
from app.files.values.numbers import Numbers
from app.files.values.times import Times
from app.market.description import Notation
from app.market.entries import FIELDS
from app.market.faults import Fault, FaultCode, InvalidInputError, printable
from app.market.rules import field_root

_FIGURES = (Notation.NUMBER, Notation.WHOLE, Notation.SHARE, Notation.PER_PERIOD)
NUMERIC = {name for name, field in FIELDS.items() if field.about.notation in _FIGURES}
"""The columns that a spreadsheet may hold as numbers."""
_SUGGESTED = 20
"""Faults after which an unknown name is no longer compared with all of the market's."""
_HOPELESS = 10_000
"""Faults after which reading on would only cost time and memory."""


@dataclass
class SheetRow:
    row: int
    values: dict[str, Any] = field(default_factory=dict)
    """By field. `periods` holds ranges, or an instant."""
    columns: dict[str, str] = field(default_factory=dict)
    """The column of each field that came from one with another name."""
    unread: set[str] = field(default_factory=set)
    """The fields whose cell has a fault."""
    time: dt.datetime | None = None
    """The instant that the row gave, once `periods` holds its period."""
    end: dt.datetime | None = None
    """Where the row gave a range of times."""

    def fault(self, cause: str, name: str, code: FaultCode | None = None) -> Fault:
        """A fault in a field, such as `price` or `outputs.power`, placed in its cell."""
        group = field_root(name)
        column = self.columns.get(name) or self.columns.get(group, group)
        bid = self.values.get("id")
        bid = bid and printable(bid)
        return Fault(cause, printable(name), bid, row=self.row, column=printable(column), code=code)


@dataclass(frozen=True)
class Entries:
    entries: list[SheetRow]
    faults: list[Fault]
    notes: list[str]
    """What was assumed in reading the file."""
    rates: set[int]
    """The minutes that a lone sheet's units, such as MW, take a period to last."""


def read_entries(data: bytes | Grid, to: Destination, options: SheetOptions, limits: MaxSheetSize) -> Entries:
    grid = data if isinstance(data, Grid) else read_grid(data, options, limits.size, score, is_header)
    table = Table.of(find_body(grid.rows), to, options)
    tidy(table)
    if not (table.records or table.faults):
        raise NoBidsError(table.header)
    rows = [record.cells for record in table.records]
    figures = (cell for row in rows for name, cell in row.items() if name in NUMERIC or "." in name)
    numbers = Numbers(figures, options.decimal, grid.delimiter, to.currency)
    dates = {row[name] for row in rows for name in ("time", "date") if name in row}
    times = Times(dates, options.date_order, to.zone, to.auction)
    reader = _Reader(to, numbers, times, table.faults)
    entries = []
    for record in table.records:
        entries.append(reader.entry(record))
        if len(reader.faults) > _HOPELESS:
            raise InvalidInputError(reader.faults)
    numbered = [entry.values for entry in entries if isinstance(entry.values.get("periods"), list)]
    if first := first_period(table, [span for values in numbered for span in values["periods"]]):
        for values in numbered:
            values["periods"] = [range(span.start - first, span.stop - first) for span in values["periods"]]
    notes = dict.fromkeys([*grid.notes, *table.notes, *numbers.notes, *times.notes])
    return Entries(entries, reader.faults, list(notes), table.rates)


@dataclass(frozen=True)
class _Reader:
    to: Destination
    numbers: Numbers
    times: Times
    faults: list[Fault]

    def entry(self, record: TableRow) -> SheetRow:
        entry, row, refused = SheetRow(record.number), record.cells, []
        if isinstance(end := row.pop("end", None), dt.datetime):
            entry.end = end
        for column, cell in row.items():
            name = "periods" if column in WHEN else column
            group, _, key = name.partition(".")
            try:
                if isinstance(cell, Unreadable) and (cell.flag is None or column != "block"):
                    raise ValueError(cell.cause)
                if name != column or key or column in record.columns:
                    entry.columns[name] = record.columns.get(column, column)
                    entry.columns.setdefault(group, column)
                value = self._value(column, cell, row.get("periods") or row.get("period"))
                if group in entry.values:
                    value = _joined(entry.values[group], value)
                entry.values[group] = value
            except ValueError as error:
                entry.unread.add(group)
                refused.append((str(error), name, column))
        for cause, name, column in refused:
            entry.columns[name] = record.columns.get(column, column)
            self.faults.append(entry.fault(cause, name, "bad_value"))
        return entry

    def _value(self, column: str, cell: Cell, periods: Cell | None) -> Any:
        group, _, key = column.partition(".")
        match group:
            case "kind":
                return cells.kind(cell)
            case "step":
                return cells.whole(cell, self.numbers)
            case "time" | "date":
                return self.times.read(cell)
        field = FIELDS["periods" if group == "period" else group]
        noun = field.about.refers_to
        known = self.to.setting.known(noun)
        if key and field.about.notation is Notation.RATES:
            return cells.nested({key: self.numbers.read(cell)})
        if key:
            return {cells.name(key, known): self.numbers.read(cell)}
        # A member's sheet is not checked against the other members, but its own id is known.
        own = [self.to.stakeholder] if noun == "stakeholder" and self.to.stakeholder else None
        value = read_value(field, cell, self.numbers, own if known is None else known, periods)
        # The rules check names too, but see neither the cell nor any row of a bid but its first.
        if known is not None and isinstance(value, str) and value not in known:
            hint = " (if it starts with zeros, format the column as text)" * isinstance(cell, Figure)
            hint = hint or (_nearest(value, known) if len(self.faults) < _SUGGESTED else "")
            raise ValueError(f"the market has no {noun} {printable(value)!r}{hint}")
        return value


def _nearest(name: str, known: Container[str]) -> str:
    ids = {each.casefold(): each for each in known} if isinstance(known, Iterable) else {}
    return "".join(f" (is it {ids[close]!r}?)" for close in get_close_matches(name[:64].casefold(), ids, n=1))


def _joined(first: Any, second: Any) -> dict[str, Any]:
    """Yields or a curve that are spread over several columns."""
    if not isinstance(first, dict):
        raise ValueError("give a row's period in one column only")
    joined = {**first, **second}
    for name in sorted(first.keys() & second.keys()):
        if not (isinstance(first[name], dict) and isinstance(second[name], dict)):
            raise ValueError(f"{printable(name)!r} is given twice")
        joined[name] = _joined(first[name], second[name])
    return joined
