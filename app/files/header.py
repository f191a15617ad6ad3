"""The columns of a bid sheet, and how to find the row that names them."""

import re
import unicodedata
from dataclasses import dataclass
from difflib import get_close_matches

from app.files.grid import HEADER_WITHIN, Cell, Row, letter, quoted
from app.files.options import TooLargeError, refusal
from app.market.bids import FIELDS, KINDS, Curve
from app.market.description import Notation
from app.market.faults import Fault, InvalidInputError, printable

WHEN = ("periods", "period", "time", "date")
COLUMNS = (*FIELDS, *WHEN, "kind", "step", *(f"curve.{name}" for name in Curve.model_fields))
_AMOUNTS = [name for name, field in FIELDS.items() if field.about.notation is Notation.AMOUNTS]
_ALIASES = {
    "bid_id": "id",
    "from": "from_node",
    "to": "to_node",
    "start": "time",
    "period_start": "time",
    "datetime": "time",
    "timestamp": "time",
}
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "description", "memo")
_LONGEST_HEADING = 100
_MAX_COLUMNS = 1000


def keyword(text: str) -> str:
    """A heading or a kind, without its case, spaces and punctuation.

    >>> keyword(" From Node*"), keyword("by-products")
    ('fromnode', 'byproducts')
    """
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text[:_LONGEST_HEADING]).casefold())


_BY_KEYWORD = {keyword(name): field for name, field in ({c: c for c in COLUMNS} | _ALIASES).items()}


def _field(heading: Cell) -> str | None:
    if not isinstance(heading, str) or heading.startswith("#") or len(heading) > _LONGEST_HEADING:
        return None
    group, _, key = heading.partition(".")
    if key.strip() and (field := _BY_KEYWORD.get(keyword(group))) in _AMOUNTS:
        return f"{field}.{key.strip()}"
    # Inside a list of other headings, as when the wrong delimiter is tried, `id,` is not `id`.
    return None if re.search(r"[,;|\t]", heading) else _BY_KEYWORD.get(keyword(heading))


def score(row: Row) -> int:
    """How much a row looks like the header."""
    return len({_field(cell) for cell in row.cells.values()} - {None})


def is_header(row: Row) -> bool:
    return {"id", "kind"} <= {_field(cell) for cell in row.cells.values()}


@dataclass(frozen=True)
class Body:
    """What stands under the header."""

    fields: dict[int, str]
    """The field of each column that is read."""
    rows: list[Row]
    faults: list[Fault]


def find_body(rows: list[Row]) -> Body:
    """Rows above the header are a title. Under it, only a column of remarks goes unread."""
    header = next(filter(is_header, rows[:HEADER_WITHIN]), None) or _refuse_header(rows)
    body = [row for row in rows if row.number > header.number]
    first_use = {column: row.number for row in reversed(body) for column in row.cells}
    if max(len(first_use), len(header.cells)) > _MAX_COLUMNS:
        raise TooLargeError(f"the sheet has more than {_MAX_COLUMNS:,} columns")
    fields: dict[int, str] = {}
    faults = []
    for column in sorted({*header.cells, *first_use}):
        heading = header.cells.get(column)
        if heading is None:
            faults.append(Fault("this column has no heading", row=first_use[column], column=letter(column)))
        elif (field := _field(heading)) is None:
            if column in first_use and not _is_remark(heading):
                faults.append(Fault(_unknown(heading), row=header.number, column=letter(column)))
        elif field in fields.values():
            cause = f"a second column for {printable(field)!r}"
            faults.append(Fault(cause, row=header.number, column=letter(column)))
        else:
            fields[column] = field
    kinds = next(column for column, field in fields.items() if field == "kind")
    for row in rows[: rows.index(header)]:
        if keyword(str(row.cells.get(kinds))) in KINDS and len(row.cells) > 3:
            faults.append(Fault("this bid is above the header: move it below", row=row.number))
    if not body:
        raise refusal("the sheet has no bids under its header", header.number)
    return Body(fields, body, faults)


def _refuse_header(rows: list[Row]) -> Row:
    if not rows:
        raise refusal("the file is empty")
    best = max(rows[:HEADER_WITHIN], key=score)
    if score(best) < 2:
        raise refusal(
            "no row names the columns: a bid sheet needs a header such as id, kind, node, product, price, "
            "capacity. If it has one, set the option `delimiter`, `encoding` or `worksheet`"
        )
    found = {_field(cell) for cell in best.cells.values()}
    missing = [name for name in ("id", "kind") if name not in found]
    raise InvalidInputError(Fault("the header lacks this column", row=best.number, column=n) for n in missing)


def _is_remark(heading: Cell) -> bool:
    return isinstance(heading, str) and (heading.startswith("#") or keyword(heading) in _REMARKS)


def _unknown(heading: Cell) -> str:
    close = get_close_matches(keyword(str(heading)), _BY_KEYWORD, n=1)
    guess = f" (is it {_BY_KEYWORD[close[0]]!r}?)" if close else ""
    return f"unknown column {quoted(heading)}{guess}. To keep a column of your own, start its heading with #"
