"""Totals and footers. A row that might be a bid is never dropped."""

import math
import re
from collections.abc import Sequence

from app.files.grids.grid import Cell, Figure, quoted, row_list
from app.files.sheets.header import is_kind
from app.files.sheets.layout.table import PART, Table, TableRow
from app.files.sheets.vocabulary import EVERYDAY_KINDS
from app.files.values.numbers import Numbers
from app.market.entries import KINDS
from app.market.faults import Fault

_TOTAL = re.compile(r"((grand|sub)[ -]?)?(totals?|sum)\b.{0,60}", re.IGNORECASE)
_KIND = re.compile(rf"\b({'|'.join([*KINDS, *EVERYDAY_KINDS])})\b", re.IGNORECASE)
_PROSE = re.compile(r"^[#*(]|\w\W*\s\W*\w|:")
_LAST_ROWS = 20
"""Where a total of the whole sheet may stand. Any other sums the rows since the last."""
_FIGURES = {"price", "capacity", "steps", "curve", *PART}


def drop_totals(table: Table) -> None:
    """A row without a kind that is labelled as a total. With a price and a capacity, it must add up."""
    bids = {record.cells.get("id") for record, kind in table.column("kind") if is_kind(kind)}
    totals: set[int] = set()
    summed: list[TableRow] = []
    start = 0
    for record in table.records:
        cells = record.filled()
        label = next((c for c in cells.values() if isinstance(c, str) and any(map(str.isalpha, c))), "")
        if not _TOTAL.fullmatch(label) or is_kind(cells.get("kind")) or cells.get("id", "") in bids:
            summed.append(record)
            continue
        figures = {"across" if name in table.across else name for name in cells if cells[name] is not label}
        offers = len(figures & {"price", "capacity", "across"}) > 1 or figures & {"steps", "curve", "measure"}
        parts = (summed[start:], summed if record in table.records[-_LAST_ROWS:] else [])
        if offers and not any(_adds_up(table, cells, rows) for rows in parts):
            cause = "this row may be a total or a bid: delete it, or give it a kind"
            table.faults.append(Fault(cause, row=record.number))
        totals.add(record.number)
        start = len(summed)
    if totals:
        table.drop(totals)
        table.note(f"Totals were left out: {row_list(totals)}.")


def _adds_up(table: Table, total: dict[str, Cell], rows: Sequence[TableRow]) -> bool:
    name = "capacity" if "capacity" in total else next((n for n in table.across if n in total), None)
    if name is None:
        return False
    cells = [cell for row in rows if (cell := row.filled().get(name))]
    numbers = Numbers(cells, table.options.decimal, None)
    try:
        return len(cells) > 1 and math.isclose(sum(map(numbers.read, cells)), numbers.read(total[name]))
    except ValueError:
        return False


def drop_footer(table: Table) -> None:
    """The last rows, while they are prose with no figure of a bid."""
    footer = []
    while len(table.records) > 1 and _is_prose(table, table.records[-1]):
        footer.append(table.records.pop())
    if footer:
        text = quoted(next(iter(footer[-1].cells.values())))
        table.note(f"A footer was left out: {row_list(row.number for row in footer)}, {text}.")


def _is_prose(table: Table, record: TableRow) -> bool:
    cells = record.cells
    first = next(iter(cells.values()))
    if len(cells) > 3 or not isinstance(first, str) or not _PROSE.search(first[:200]):
        return False
    figures = (cell for name, cell in cells.items() if name in _FIGURES or name in table.across)
    if is_kind(cells.get("kind")) or any(isinstance(cell, Figure) or cell is not first for cell in figures):
        return False
    # A bid that was typed with another delimiter is one cell of text.
    text = " ".join(map(str, cells.values()))
    return not (_KIND.search(text) and re.search(r"\d", text))
