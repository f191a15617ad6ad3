"""Periods across the columns become a row per period."""

from app.files.grids.grid import MAX_ROWS, Cell, quoted, row_list
from app.files.options import FileTooLargeError, refusal
from app.files.sheets.header import field_named
from app.files.sheets.layout.table import Table, TableRow
from app.market.bids import OFFER
from app.market.entries import PER_PERIOD_FIELDS


def measured(table: Table, record: TableRow, name: str) -> str | None:
    """What a period's cell holds: what its heading or its row says, or else the figure that has no column."""
    if named := table.across[name].field:
        return named
    if "measure" in record.cells:
        return named if (named := field_named(record.cells["measure"])) in PER_PERIOD_FIELDS else None
    missing = [each for each in OFFER if each not in table.fields]
    return missing[0] if len(missing) == 1 else None


def melt(table: Table) -> None:
    if not table.across:
        for record, cell in table.column("measure"):
            raise refusal(f"{quoted(cell)} needs periods across the columns", record.number)
        return
    melted: list[TableRow] = []
    waiting: dict[object, TableRow] = {}
    gaps = set()
    for record in table.records:
        shared = {n: cell for n, cell in record.cells.items() if n not in table.across and n != "measure"}
        figures = [name for name in record.cells if name in table.across]
        if not figures:
            melted.append(TableRow(record.number, shared))
        elif len(figures) < len(table.across):
            gaps.add(record.number)
        for name in figures:
            slot, field = table.across[name], _field(table, record, name)
            key = (
                *(shared.get(each) for each in ("stakeholder", "id", "step", "date")),
                slot.column,
                slot.when,
            )
            row = waiting.get(key)
            if row is None or field in row.cells or not _agree(row.cells, shared):
                row = waiting[key] = TableRow(
                    record.number, {slot.column: slot.when}, {slot.column: slot.letter}
                )
                melted.append(row)
            row.cells.update(shared | {field: record.cells[name]})
            row.columns[field] = slot.letter
            if field in shared or slot.column in shared:
                row.spoil(field, "this row gives its figure or its period in another column too")
        if len(melted) > MAX_ROWS:
            raise FileTooLargeError(f"the sheet has more than {MAX_ROWS:,} figures across its columns")
    table.records = melted
    if gaps:
        table.note(f"A bid does not stand in a period whose cell is empty: {row_list(gaps)}.")


def _field(table: Table, record: TableRow, name: str) -> str:
    if (field := measured(table, record, name)) is None:
        raise refusal(
            "the periods across the columns may hold prices or capacities: give just one of those a column "
            "of its own, or say which each row holds in a column `measure`",
            record.number,
        )
    if not table.across[name].field and "measure" not in record.cells:
        table.note(f"The figures under the periods were read as each bid's {field}.")
    return field


def _agree(first: dict[str, Cell], second: dict[str, Cell]) -> bool:
    return all(first.get(name, cell) == cell for name, cell in second.items())
