"""A run's results as tables, with the fields of the API's items as columns."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from decimal import Decimal
from typing import Literal

from app.files.exports.writers import Item, OutputTable
from app.market.outcome import Statement

TableName = Literal["prices", "allocations", "limits", "settlements", "statements"]

_MONEY = {"amount": Decimal, "profit": Decimal}
_COLUMNS: dict[TableName, dict[str, type]] = {
    "prices": {"node": str, "period": int, "product": str, "price": float, "traded": bool},
    "allocations": {"stakeholder": str, "bid": str, "period": int}
    | dict.fromkeys(("quantity", "price", "revenue", "profit"), float),
    "limits": {"stakeholder": str, "bid": str, "rule": str, "period": int, "periods": int}
    | {"used": float, "capacity": float, "rent": float, "traded": bool},
    "settlements": {"stakeholder": str, **_MONEY},
    "statements": {"stakeholder": str, "bid": str, "kind": str, "product": str, "quantity": float, **_MONEY},
}
_LOTS: tuple[tuple[str, type], ...] = (("lots", int),)
_LANE: tuple[tuple[str, type], ...] = tuple(
    (name, str) for name in ("card", "product", "from_node", "to_node")
)


def result_table(
    name: TableName,
    items: Iterable[Item],
    digits: int,
    timezone: str,
    *,
    timed: bool,
    following: bool = False,
    lots: bool = False,
    lanes: bool = False,
) -> OutputTable:
    """If the auction is `timed`, a table by period has a column for each period's start."""
    columns = _COLUMNS[name]
    if following and name == "allocations":
        columns = columns | {"position": float}
    if timed and "period" in columns:
        columns = columns | {"start": datetime}
    optional = _LOTS * lots + _LANE * lanes if name == "allocations" else ()
    if optional:
        blank = dict.fromkeys(name for name, _ in optional)
        columns, items = columns | dict(optional), ({**blank, **item} for item in items)
    return OutputTable(name, columns, items, digits, timezone)


def statement_lines(statements: Iterable[Statement]) -> Iterator[Item]:
    """A row per line and none for the total, so that a column's sum is the total."""
    for statement in statements:
        for line in statement.lines:
            yield {"stakeholder": statement.stakeholder, **dict(line)}
