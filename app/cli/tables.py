"""The API's documents as readable tables."""

import json
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from app.cli.output import print_json
from app.cli.terminal import figure, print_table, say

Item = Mapping[str, Any]

_WIDEST = 80
_SHOWN_CHANGES = 20
_MONEY = ("amount", "profit")
_MORE_MONEY = (
    "balance",
    "outstanding",
    "credit_limit",
    "settlement",
    "fee",
    "deviation",
    "adjustment",
    "payment",
    "total",
)


def print_items(title: str, items: Iterable[Item]) -> None:
    """A column per field that has a value in some item. The API's money strings show as numbers."""
    rows = list(items)
    fields = dict.fromkeys(field for row in rows for field in row)
    columns = [field for field in fields if any(row.get(field) is not None for row in rows)]
    print_table(title, columns, ([_cell(field, row.get(field)) for field in columns] for row in rows))


def print_fields(title: str, item: Item, *, as_json: bool = False) -> None:
    """One document, a line per field that has a value."""
    if as_json:
        print_json(item)
        return
    rows = ((field, figure(_cell(field, value))) for field, value in item.items() if value is not None)
    print_table(title, ("field", "value"), rows)


def _cell(field: str, value: Any) -> Any:
    if isinstance(value, list | dict):
        text = json.dumps(value, ensure_ascii=False)
        return text if len(text) <= _WIDEST else f"{text[: _WIDEST - 1]}…"
    return Decimal(value) if field in (*_MONEY, *_MORE_MONEY) and isinstance(value, str) else value


def print_summary(summary: Item, currency: str) -> None:
    say(f"Total surplus: {figure(float(summary['surplus']))} {currency}", style="bold")
    if (missed := summary.get("missed_profit")) is not None:
        bound = figure(summary["surplus_bound"])
        say(f"No allocation in whole loads has more than {bound}. Missed profit: {figure(missed)}")
    say()
    streams = ((name, Decimal(f"{value:z.2f}")) for name, value in summary["revenue"].items())
    print_table(f"Revenue ({currency}; positive is received)", ("stream", "revenue"), streams)


def print_certificate(certificate: Item, *, checks: bool = False) -> None:
    """One line if it passed, unless the `checks` are asked for."""
    title = f"Certificate: {'passed' if certificate['passed'] else 'FAILED'}"
    if certificate.get("checks") and (checks or not certificate["passed"]):
        print_items(title, certificate["checks"])
    else:
        say(title, style="bold")
        say()


def print_changed(changed: Item) -> None:
    more = f": the first {_SHOWN_CHANGES} of {changed['count']:,}" * (changed["count"] > _SHOWN_CHANGES)
    print_items(f"Bids that the scenario changed{more}", changed["bids"][:_SHOWN_CHANGES])


def print_statement(statement: Item, currency: str, *, total_under: str = "bid") -> None:
    """One stakeholder's settlement: its lines, then the total."""
    total = {total_under: "total"} | {field: statement[field] for field in _MONEY}
    title = f"Statement of {statement['stakeholder']} ({currency}; positive is received)"
    print_items(title, [*statement["lines"], total])


def print_comparison(comparison: Item, currency: str) -> None:
    sides = ("base", "run", "change")
    totals = {"total surplus": comparison["surplus"], **comparison["revenue"]}
    print_items(
        f"Surplus and revenue ({currency})", ({"figure": name, **row} for name, row in totals.items())
    )
    levels = (
        {"product": prices["product"], "level": level, **prices[level]}
        for prices in comparison["prices"]
        for level in ("lowest", "mean", "highest")
    )
    print_items(f"Prices where the product traded ({currency} per unit)", levels)
    tables = {"Profits": comparison["profits"]}
    if comparison.get("gains") not in (None, comparison["profits"]):
        tables["Profits, valued at the base's bids"] = comparison["gains"]
    for title, rows in tables.items():
        profits = ([row["stakeholder"], *(Decimal(row[side]) for side in sides)] for row in rows)
        print_table(f"{title} ({currency})", ("stakeholder", *sides), profits)
