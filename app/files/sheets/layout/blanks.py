"""Cells that are left blank to mean "as above", and cells with a dash that mean nothing."""

from itertools import pairwise, takewhile

from app.files.grids.grid import Cell, row_list
from app.files.sheets.layout.table import DASHES, PART, Table, TableRow
from app.market.entries import MODELS, PER_PERIOD_FIELDS, fields_of_kind

_LABELS = ("stakeholder", "kind", "node", "product", "from_node", "to_node")
_OWN = (*PART, *PER_PERIOD_FIELDS)


def fill_down(table: Table) -> None:
    """A figure is never filled in, nor a blank to the right of a label, which may be a slip."""
    labels = [name for name in table.fields if name in _LABELS]
    # Where a sheet repeats a label, a blank is not its way of repeating one.
    sparing = {name for name in labels if all(a != b for (_, a), (_, b) in pairwise(table.column(name)))}
    if table.to.stakeholder:
        sparing.discard("stakeholder")
    filled = set()
    opened: set[Cell | None] = set()
    above = TableRow(0, {})
    for record in table.records:
        cells, size = record.cells, len(record.cells)
        is_part = any(name in cells for name in PART)
        if is_part and all(name in _OWN or name in table.across for name in cells):
            described = (name for name in above.cells if name not in _OWN and name not in table.across)
            cells.update({name: above.cells[name] for name in described})
        elif "id" not in cells or cells["id"] not in opened:
            for name in _leading_blanks(record, labels):
                kind = cells.get("kind", above.cells.get("kind"))
                if name in sparing and name in above.cells and (name in _LABELS[:2] or _needs(kind, name)):
                    cells[name] = above.cells[name]
        same_bid = cells.get("id") == above.cells.get("id")
        if same_bid and "date" in above.cells and "date" not in cells and cells.keys() & {"time", "hour"}:
            cells["date"] = above.cells["date"]
        if len(cells) > size:
            filled.add(record.number)
        opened.add(cells.get("id"))
        above = record
    if filled:
        table.note(f"Blank cells were read as the cell above, in {row_list(filled)}.")


def _leading_blanks(record: TableRow, labels: list[str]) -> list[str]:
    return list(takewhile(lambda name: name not in record.cells, labels))


def empty_dashes(table: Table) -> None:
    """A dash is a legal id, so it stays where a bid needs one."""
    emptied = set()
    for record in table.records:
        for name in [name for name, cell in record.cells.items() if cell in DASHES]:
            if name != "id" and not (name in _LABELS and _is_name(table, record, name)):
                del record.cells[name]
                emptied.add(record.number)
    if emptied:
        table.records = [record for record in table.records if record.cells]
        table.note(f"A dash was read as an empty cell, in {row_list(emptied)}.")


def _is_name(table: Table, record: TableRow, name: str) -> bool:
    if name == "stakeholder":
        return record.cells[name] in (table.to.setting.stakeholders or [str(table.to.stakeholder)])
    return _needs(record.cells.get("kind"), name)


def _needs(kind: Cell | None, name: str) -> bool:
    field = fields_of_kind(kind).get(name) if isinstance(kind, str) and kind in MODELS else None
    return bool(field and field.required)
