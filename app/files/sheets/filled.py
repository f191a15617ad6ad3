"""Bids written as a sheet that reads back as the same bids."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any
from zoneinfo import ZoneInfo

from app.files.exports.writers import inert
from app.files.grids.grid import Figure, Unreadable, grid_of, letter, quoted
from app.files.options import refusal
from app.files.sheets.template import Filled, TemplateFormat
from app.files.values.notation import spelled
from app.market.auction import Auction
from app.market.description import Notation
from app.market.entries import FIELDS, PER_PERIOD_FIELDS, Entry
from app.market.rules import as_sent

_MOST_ROWS = 50_000
_LONGEST_CELL = 32_767
_LIKE_THOUSANDS = re.compile(r"(?<![\d.])[1-9]\d{0,2}\.\d{3}(?![\de])")
_NAMING = [
    name
    for name, field in FIELDS.items()
    if field.about.notation in (Notation.ID, Notation.IDS, Notation.AMOUNTS)
]


def rows_of(bids: Sequence[Entry], auction: Auction | None, zone: ZoneInfo) -> list[Filled]:
    """In an auction, a bid whose figures vary gets a row per period and step, unless that makes too many."""
    varying = [bool(auction) and _varies(bid) for bid in bids]
    horizon = auction.periods if auction else 1
    if (
        sum(bid.column_count(horizon) for bid, varies in zip(bids, varying, strict=True) if varies)
        > _MOST_ROWS
    ):
        auction = None
    return [
        {name: _cell(name, value) for name, value in row.items() if value not in (None, {})}
        for bid, varies in zip(bids, varying, strict=True)
        for row in (_by_period(bid, auction, zone) if auction and varies else [as_sent(bid)])
    ]


def _varies(entry: Entry) -> bool:
    return any(bid.varies for bid in entry.samples())


def _by_period(bid: Entry, auction: Auction, zone: ZoneInfo) -> Iterator[dict[str, Any]]:
    document = as_sent(bid)
    steps = document.pop("steps", None) or [{}]
    for number, step in enumerate(steps, start=1):
        whole = document | step | {"step": number if len(steps) > 1 else None}
        for n, period in enumerate(bid.periods_in(auction.periods)):
            start = auction.period_start(period, zone)
            figures = {
                name: whole[name][n] for name in PER_PERIOD_FIELDS if isinstance(whole.get(name), list)
            }
            yield (
                whole | figures | {"periods": [period], "# starts": start and start.isoformat(" ", "minutes")}
            )


def _cell(name: str, value: Any) -> str | float:
    if isinstance(value, str):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        # A workbook keeps 15 digits of a number, and all of a text.
        return (
            (int(value) if value == int(value) else value) if float(f"{value:.15g}") == value else repr(value)
        )
    text = spelled(notation := FIELDS[name].about.notation, value)
    # A fourth decimal shows that 1.234 is not a thousand.
    return _LIKE_THOUSANDS.sub(r"\g<0>0", text) if notation in (Notation.PER_PERIOD, Notation.STEPS) else text


def check_fit(rows: Sequence[Filled], format: TemplateFormat) -> None:
    """Refuse what a format cannot hold as it is."""
    for name, cell in (item for row in rows for item in row.items() if isinstance(item[1], str)):
        if format == "xlsx" and len(str(cell)) > _LONGEST_CELL:
            raise refusal(f"a bid's {name} is too long for a workbook's cell: download the sheet as CSV")
        if format == "csv" and name in _NAMING and inert(cell) != cell:
            raise refusal(
                f"a spreadsheet would take {quoted(str(cell))} for a formula: download the sheet as xlsx"
            )


def sheet_of_values(headings: Iterable[Any], records: Iterable[Iterable[Any]]) -> bytes:
    """A table from Python as CSV for the service, with every number exact."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    for number, cells in grid_of(headings, records).rows:
        row = [""] * (max(cells) + 1)
        for column, cell in cells.items():
            if isinstance(cell, Unreadable):
                raise ValueError(f"row {number}, column {letter(column)}: {cell.cause}")
            row[column] = (
                repr(cell.value).removesuffix(".0")
                if isinstance(cell, Figure)
                else getattr(cell, "whole", str(cell))
            )
        writer.writerow(row)
    return text.getvalue().encode()
