"""An empty bid sheet. It has no example rows, which someone would submit by mistake."""

import io
from collections.abc import Sequence
from itertools import zip_longest
from typing import Literal

from app.market.bids import KINDS

TemplateFormat = Literal["csv", "xlsx"]

_HELP = {
    "id": ("Your name for the bid. Rows with the same id are one bid, a row per period.", "manure"),
    "stakeholder": ("Whose bid it is. A member can leave this empty.", "farm-7"),
    "kind": (f"One of {', '.join(KINDS)}.", "supply"),
    "node": ("Where. Not for transport.", "north"),
    "product": ("What. Not for a technology.", "waste"),
    "price": ("Per unit. Below zero, supply pays to have the product taken and demand asks a fee.", "12"),
    "capacity": ("The most, in each period.", "100"),
    "periods": ("Period numbers from 0. Empty means all.", "0-5; 8"),
    "time": ("In place of periods: when the row's period starts, in the market's zone.", "2027-03-01 06:00"),
    "from_node": ("Transport: where from.", "north"),
    "to_node": ("Transport: where to.", "south"),
    "delay": ("Transport: periods on the way. Empty means 0.", "1"),
    "efficiency": ("Transport and storage: the share that arrives. Empty means all.", "95%"),
    "inputs": ("Technology: what it takes, per unit of its reference input.", "waste: 1; water: 2"),
    "outputs": ("Technology: what it makes, per unit of its reference input.", "power: 3; heat: 2"),
    "reference": ("Technology with several inputs: the one that price and capacity count.", "waste"),
    "byproducts": ("Any other kind: what each unit also gives off.", "co2: 2"),
    "steps": ("Supply and demand, in place of price and capacity: each capacity @ price.", "10 @ 25; 5 @ 30"),
    "curve": ("Supply and demand, in place of price.", "constant: 5; linear: 2; quadratic: 1; step: 10"),
}
_FIGURES = ("price", "capacity", "delay", "efficiency", "time")
_LAST_ROW = 2**20 - 1


def template(format: TemplateFormat, nodes: Sequence[str] = (), products: Sequence[str] = ()) -> bytes:
    """The workbook also explains each column, and offers the kinds, nodes and products as lists."""
    if format == "csv":
        return ",".join(_HELP).encode() + b"\r\n"
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        bold, text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        bids, guide, names = (book.add_worksheet(title) for title in ("bids", "help", "names"))
        bids.freeze_panes(1, 0)
        guide.write_row(0, 0, ("column", "meaning", "example"), bold)
        for position, (column, explanation) in enumerate(_HELP.items()):
            # Formatted as text, a column keeps 007 and 1-3 as they were typed.
            bids.set_column(position, position, 14, None if column in _FIGURES else text)
            bids.write_string(0, position, column, bold)
            guide.write_row(position + 1, 0, (column, *explanation))
        names.write_row(0, 0, ("kinds", "nodes", "products"), bold)
        for row, listed in enumerate(zip_longest(KINDS, nodes, products), start=1):
            for position, name in enumerate(listed):
                if name is not None:
                    names.write_string(row, position, name, text)
        for letter, choices, columns in (
            ("A", KINDS, ["kind"]),
            ("B", nodes, ["node", "from_node", "to_node"]),
            ("C", products, ["product", "reference"]),
        ):
            rule = {"validate": "list", "source": f"=names!${letter}$2:${letter}${len(choices) + 1}"}
            for position in (list(_HELP).index(column) for column in columns if choices):
                bids.data_validation(1, position, _LAST_ROW, position, rule)
        guide.autofit()
        names.autofit()
    return file.getvalue()
