"""Ids for a sheet that has none. The same sheet always gets the same ones, so it can replace its bids."""

import re
from collections import Counter

from app.files.grids.grid import Cell, Figure, quoted
from app.files.sheets.layout.table import PART, Table
from app.market.entries import PER_PERIOD_FIELDS

_NAMING = ("kind", "product", "node", "from_node", "to_node")
_LONGEST = 56


def name_bids(table: Table) -> None:
    """Rows that differ only in their figures and period are one bid. A repeated period starts another."""
    if "id" in table.fields:
        return
    ids: dict[object, str] = {}
    repeats: Counter[object] = Counter()
    taken: Counter[object] = Counter()
    for record in table.records:
        cells = record.cells
        if cells.get("kind") == "limit":
            continue
        part = tuple(cells.get(name) for name in PART)
        described = frozenset(
            item
            for item in cells.items()
            if item[0] not in (*PART, *PER_PERIOD_FIELDS) and item[0] not in table.across
        )
        repeats[described, part] += 1
        bid = (described, any(part), repeats[described, part])
        if bid not in ids:
            stem = "-".join(_word(cells[name]) for name in _NAMING if name in cells)[:_LONGEST] or "bid"
            taken[key := (cells.get("stakeholder", table.to.stakeholder), stem)] += 1
            ids[bid] = stem if taken[key] == 1 else f"{stem}~{taken[key]}"
        cells["id"] = ids[bid]
    if ids:
        table.note(f"The sheet has no ids, so its bids were given some, such as {quoted(min(ids.values()))}.")


def _word(cell: Cell) -> str:
    return re.sub(r"\W+", "_", quoted(cell) if isinstance(cell, Figure) else str(cell))
