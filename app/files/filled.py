"""Bids written as a sheet that reads back as the same bids."""

import csv
import io
from collections.abc import Iterable
from typing import Any

from app.files.grid import Figure, Unreadable, grid_of, letter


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
