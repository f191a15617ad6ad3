"""Each row of a bid sheet, with its cells read."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any
from zoneinfo import ZoneInfo

from app.files import cells
from app.files.formats import read_grid
from app.files.grid import Cell, Figure, Row, Unreadable
from app.files.header import WHEN, find_body, is_header, score
from app.files.notation import read_value
from app.files.numbers import Numbers
from app.files.options import Limits, SheetOptions
from app.files.times import Times
from app.market.auction import Auction
from app.market.bids import FIELDS
from app.market.description import Notation
from app.market.faults import Fault, FaultCode, InvalidInputError, printable
from app.market.rules import Setting, field_root

_FIGURES = (Notation.NUMBER, Notation.WHOLE, Notation.SHARE, Notation.SERIES)
NUMERIC = {name for name, field in FIELDS.items() if field.about.notation in _FIGURES}
"""The columns that a spreadsheet may hold as numbers."""
_HOPELESS = 10_000
"""Faults after which reading on would only cost time and memory."""


@dataclass(frozen=True)
class Destination:
    """What a sheet is read for. Without an `auction` that has a start, rows must number their periods."""

    setting: Setting
    zone: ZoneInfo
    currency: str
    auction: Auction | None = None
    stakeholder: str | None = None
    """Whose bid a row is, if it does not say."""


@dataclass
class Entry:
    row: int
    values: dict[str, Any] = field(default_factory=dict)
    """By field. `periods` holds ranges, or an instant."""
    columns: dict[str, str] = field(default_factory=dict)
    """The column of each field that came from one with another name."""
    unread: set[str] = field(default_factory=set)
    """The fields whose cell has a fault."""
    time: dt.datetime | None = None
    """The instant that the row gave, once `periods` holds its period."""

    def fault(self, cause: str, name: str, code: FaultCode | None = None) -> Fault:
        """A fault in a field, such as `price` or `outputs.power`, placed in its cell."""
        group = field_root(name)
        column = self.columns.get(name) or self.columns.get(group, group)
        bid = self.values.get("id")
        bid = bid and printable(bid)
        return Fault(cause, printable(name), bid, row=self.row, column=printable(column), code=code)


@dataclass(frozen=True)
class Entries:
    entries: list[Entry]
    faults: list[Fault]
    notes: list[str]
    """What was assumed in reading the file."""


def read_entries(data: bytes, to: Destination, options: SheetOptions, limits: Limits) -> Entries:
    grid = read_grid(data, options, limits.size, score, is_header)
    body = find_body(grid.rows)
    rows = [(row.number, named) for row in body.rows if (named := _by_field(row, body.fields))]
    figures = (cell for _, row in rows for name, cell in row.items() if name in NUMERIC or "." in name)
    numbers = Numbers(figures, options.decimal, grid.delimiter, to.currency)
    dates = {row[name] for _, row in rows for name in ("time", "date") if name in row}
    times = Times(dates, options.date_order, to.zone, to.auction)
    reader = _Reader(to, numbers, times, body.faults)
    entries = []
    for number, row in rows:
        entries.append(reader.entry(number, row))
        if len(reader.faults) > _HOPELESS:
            raise InvalidInputError(reader.faults)
    return Entries(entries, reader.faults, [*grid.notes, *numbers.notes, *times.notes])


def _by_field(row: Row, fields: dict[int, str]) -> dict[str, Cell]:
    named = {fields[column]: cell for column, cell in row.cells.items() if column in fields}
    day, clock = named.get("date"), named.get("time")
    if isinstance(day, str | dt.date) and isinstance(clock, str | dt.time):
        del named["date"]
        named["time"] = f"{day.date() if isinstance(day, dt.datetime) else day} {clock}"
    return named


@dataclass(frozen=True)
class _Reader:
    to: Destination
    numbers: Numbers
    times: Times
    faults: list[Fault]

    def entry(self, number: int, row: dict[str, Cell]) -> Entry:
        entry, refused = Entry(number), []
        for column, cell in row.items():
            name = "periods" if column in WHEN else column
            group, _, key = name.partition(".")
            try:
                if isinstance(cell, Unreadable):
                    raise ValueError(cell.cause)
                if name != column or key:
                    entry.columns[name] = column
                    entry.columns.setdefault(group, column)
                value = self._value(column, cell, row.get("periods") or row.get("period"))
                if group in entry.values:
                    value = _joined(entry.values[group], value)
                entry.values[group] = value
            except ValueError as error:
                entry.unread.add(group)
                refused.append((str(error), name, column))
        for cause, name, column in refused:
            entry.columns[name] = column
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
        if key:
            return {cells.name(key, known): self.numbers.read(cell)}
        # A member's sheet is not checked against the other members, but its own id is known.
        own = [self.to.stakeholder] if noun == "stakeholder" and self.to.stakeholder else None
        value = read_value(field, cell, self.numbers, own if known is None else known, periods)
        # The rules check names too, but see neither the cell nor any row of a bid but its first.
        if known is not None and isinstance(value, str) and value not in known:
            hint = " (if it starts with zeros, format the column as text)" * isinstance(cell, Figure)
            raise ValueError(f"the market has no {noun} {printable(value)!r}{hint}")
        return value


def _joined(first: Any, second: Any) -> dict[str, Any]:
    """Yields or a curve that are spread over several columns."""
    if not isinstance(first, dict):
        raise ValueError("give a row's period in one column only")
    if repeated := first.keys() & second.keys():
        raise ValueError(f"{printable(min(repeated))!r} is given twice")
    return {**first, **second}
