"""A bid sheet to fill in or to edit. It has no example rows, which someone would submit by mistake."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import islice, zip_longest
from typing import Literal

from app.files import reference
from app.files.sheets.rows import NUMERIC
from app.market.description import Notation, Noun
from app.market.entries import FIELDS, KINDS

TemplateFormat = Literal["csv", "xlsx"]
Filled = dict[str, str | float]
"""A row's cells, by column."""

_RELEASED_ORDER = (
    "id stakeholder kind node product price capacity periods time from_node to_node delay efficiency "
    "inputs outputs reference byproducts steps curve exit_price uses ramp_up ramp_down span"
)
"""A program may fill in the template by position, so newer fields come after these."""
_COLUMNS = list(dict.fromkeys([*_RELEASED_ORDER.split(), *FIELDS]))
_HELP_HEADINGS = ("column", "meaning", "example", "kinds", "unit", "default")
_HELP = {
    "kind": (f"One of {', '.join(KINDS)}.", KINDS[0], "all"),
    "time": (
        "In place of periods: when the row's period starts, in the market's zone. "
        "Rows with the same id are one bid, a row per period.",
        "2027-03-01 06:00",
    ),
} | {
    name: (
        field.about.help,
        *(say(field) for say in (reference.example, reference.kinds_with, reference.unit, reference.default)),
    )
    for name, field in FIELDS.items()
}
_LISTED_PERIODS = 10_000
_LAST_ROW = 2**20 - 1


def template(
    format: TemplateFormat,
    nodes: Sequence[str] = (),
    products: Sequence[str] = (),
    starts: Iterable[datetime] = (),
    rows: Sequence[Filled] = (),
) -> bytes:
    """The workbook also explains each column, and offers the kinds, nodes and products as lists.

    With `starts`, it says when each of the auction's periods begins.
    """
    added = dict.fromkeys(name for row in rows for name in row if name not in _COLUMNS)
    at = _COLUMNS.index("time")
    columns = [*_COLUMNS[:at], *added, *_COLUMNS[at:]]
    if format == "csv":
        writer = csv.DictWriter(lines := io.StringIO(), columns)
        writer.writeheader()
        writer.writerows(rows)
        # Without the mark, Excel would read other scripts as Western text.
        return lines.getvalue().encode("utf-8" if lines.getvalue().isascii() else "utf-8-sig")
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        bold, text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        bids, guide, names = (book.add_worksheet(title) for title in ("bids", "help", "names"))
        bids.freeze_panes(1, 0)
        guide.write_row(0, 0, _HELP_HEADINGS, bold)
        for position, column in enumerate(columns):
            # Formatted as text, a column keeps 007 and 1-3 as they were typed.
            bids.set_column(
                position,
                position,
                22 if column.startswith("#") else 14,
                None if column in (*NUMERIC, "time") else text,
            )
            bids.write_string(0, position, column, bold)
        for position, column in enumerate(_COLUMNS, start=1):
            guide.write_row(position, 0, (column, *_HELP[column]))
        for number, filled in enumerate(rows, start=1):
            for column, cell in filled.items():
                write = bids.write_string if isinstance(cell, str) else bids.write_number
                write(number, columns.index(column), cell)
        names.write_row(0, 0, ("kinds", "nodes", "products"), bold)
        for row, listed in enumerate(zip_longest(KINDS, nodes, products), start=1):
            for position, name in enumerate(listed):
                if name is not None:
                    names.write_string(row, position, name, text)
        for letter, choices, naming in (
            ("A", KINDS, ["kind"]),
            ("B", nodes, _naming("node")),
            ("C", products, _naming("product")),
        ):
            rule = {"validate": "list", "source": f"=names!${letter}$2:${letter}${len(choices) + 1}"}
            for position in (columns.index(column) for column in naming if choices):
                bids.data_validation(1, position, _LAST_ROW, position, rule)
        if listed_starts := list(islice(starts, _LISTED_PERIODS)):
            periods = book.add_worksheet("periods")
            periods.set_column(1, 1, 26, text)
            periods.write_row(0, 0, ("period", "time"), bold)
            for period, start in enumerate(listed_starts):
                periods.write_row(period + 1, 0, (period, start.isoformat(" ")))
        guide.autofit()
        names.autofit()
    return file.getvalue()


def _naming(noun: Noun) -> list[str]:
    """The columns that hold one node, or one product."""
    return [
        name
        for name, field in FIELDS.items()
        if (field.about.notation, field.about.refers_to) == (Notation.ID, noun)
    ]
