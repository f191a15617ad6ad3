"""The API's documents as readable tables."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from app.cli.terminal import figure, print_table, say

Item = Mapping[str, Any]

_MONEY = ("amount", "profit")


def print_items(title: str, items: Iterable[Item]) -> None:
    """A column per field that has a value in some item. The API's money strings show as numbers."""
    rows = list(items)
    fields = dict.fromkeys(field for row in rows for field in row)
    columns = [field for field in fields if any(row.get(field) is not None for row in rows)]
    print_table(title, columns, ([_cell(field, row.get(field)) for field in columns] for row in rows))


def _cell(field: str, value: Any) -> Any:
    return Decimal(value) if field in _MONEY and isinstance(value, str) else value


def print_summary(summary: Item, currency: str) -> None:
    say(f"Total surplus: {figure(float(summary['surplus']))} {currency}", style="bold")
    say()
    print_table(
        f"Revenue ({currency}; positive is received)", ("stream", "revenue"), summary["revenue"].items()
    )


def print_certificate(certificate: Item) -> None:
    title = f"Certificate: {'passed' if certificate['passed'] else 'FAILED'}"
    if certificate.get("checks"):
        print_items(title, certificate["checks"])
    else:
        say(title, style="bold")


def print_statement(statement: Item, currency: str) -> None:
    """One stakeholder's settlement: a line per bid, then the total."""
    total = {"bid": "total"} | {field: statement[field] for field in _MONEY}
    title = f"Statement of {statement['stakeholder']} ({currency}; positive is received)"
    print_items(title, [*statement["lines"], total])
