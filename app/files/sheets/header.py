"""The columns of a bid sheet, and how to find the row that names them."""

import re
import unicodedata
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice, pairwise
from typing import NamedTuple

from app.files.grids.grid import HEADER_WITHIN, Cell, Figure, Row, letter, quoted
from app.files.options import FileTooLargeError, NoBidsError, refusal
from app.files.sheets.vocabulary import EVERYDAY_HEADINGS, EVERYDAY_KINDS, HEADINGS, REMARKS
from app.files.values.clocks import clock, clock_range
from app.files.values.measures import looks_like_unit
from app.files.values.times import is_time, time_range
from app.market.bids import Curve
from app.market.description import Notation
from app.market.entries import FIELDS, KINDS, PER_PERIOD_FIELDS
from app.market.faults import Fault, InvalidInputError, printable

WHEN = ("periods", "period", "time", "date")
COLUMNS = (*FIELDS, *WHEN, "kind", "step", *(f"curve.{name}" for name in Curve.model_fields))
UNIT_COLUMNS = ("unit", "currency", "price_unit", "capacity_unit")
_AMOUNTS = [
    name for name, field in FIELDS.items() if field.about.notation in (Notation.AMOUNTS, Notation.RATES)
]
_BRACKETED = re.compile(r"(.+?)\s*(?:[(\[](.+)[)\]]| in (.+))")
_INDEX = re.compile(r"Unnamed: 0|index|__index_level_0__|None")
_LONGEST_HEADING = 100
_MAX_COLUMNS = 1000
_MAX_ACROSS = 2**14


def keyword(text: str) -> str:
    """A heading or a kind, without its case, spaces and punctuation.

    >>> keyword(" From Node*"), keyword("by-products")
    ('fromnode', 'byproducts')
    """
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text[:_LONGEST_HEADING]).casefold())


_OWN = {keyword(name): name for name in (*COLUMNS, *UNIT_COLUMNS, "hour", "measure")} | HEADINGS
_BY_KEYWORD = EVERYDAY_HEADINGS | _OWN
KIND_BY_KEYWORD: dict[str, str] = {keyword(kind): kind for kind in KINDS}


def is_kind(cell: Cell | None) -> bool:
    return isinstance(cell, str) and ((word := keyword(cell)) in KIND_BY_KEYWORD or word in EVERYDAY_KINDS)


@lru_cache(maxsize=4096)
def _heading(heading: Cell) -> tuple[str | None, str | None]:
    """A heading's field, and its unit if it gives one."""
    if not isinstance(heading, str) or heading.startswith("#") or len(heading) > _LONGEST_HEADING:
        return None, None
    group, _, key = heading.partition(".")
    if key.strip() and (name := _BY_KEYWORD.get(keyword(group))) in _AMOUNTS:
        return (
            _rate(name, key)
            if FIELDS[name].about.notation is Notation.RATES
            else (f"{name}.{key.strip()}", None)
        )
    # Inside a list of other headings, as when the wrong delimiter is tried, `id,` is not `id`.
    if re.search(r"[,;|\t]", heading):
        return None, None
    heading = unicodedata.normalize("NFKC", heading)
    if (found := _BRACKETED.fullmatch(heading)) and (name := _BY_KEYWORD.get(keyword(found[1]))):
        unit = (found[2] or found[3]).strip()
        return name, unit if unit != "s" and (keyword(unit) or looks_like_unit(unit)) else None
    for gap in re.finditer(r"[\s_]+|(?=[$€£%/])", heading):
        unit = heading[gap.end() :].replace("_", " ")
        if looks_like_unit(unit) and keyword(unit) not in ("unit", "units"):
            return _BY_KEYWORD.get(keyword(heading[: gap.start()])), unit
    return _BY_KEYWORD.get(keyword(heading)), None


def _rate(name: str, key: str) -> tuple[str, str | None]:
    """A part of `per_km` is a field, so it is spelled as freely as any. The id of a limit after it is not."""
    part, point, rest = key.partition(".")
    field, unit = _heading(part)
    return f"{name}.{field or part.strip()}{point}{rest.strip()}", unit


def field_named(heading: Cell) -> str | None:
    """The field of a name that gives no unit."""
    name, unit = _heading(heading)
    return None if unit else name


def _fields(row: Row) -> set[str | None]:
    return {_heading(cell)[0] for cell in row.cells.values()} - {None}


def score(row: Row) -> int:
    """How much a row looks like the header."""
    return len(_fields(row))


def is_header(row: Row) -> bool:
    found = _fields(row)
    return "kind" in found and ("id" in found or len(found) > 3 or (len(found) > 2 and _has_slots(row)))


class Slot(NamedTuple):
    """A column that stands for a period."""

    column: str
    """The column in which `when` would stand, in a sheet with a row per period."""
    when: Cell
    field: str | None
    """What it holds, if the heading says so, as `price 06:00` does."""
    letter: str


def _slot(heading: Cell, column: int) -> Slot | None:
    name = None
    if isinstance(heading, str) and (found := re.fullmatch(r"([^\d]{1,30}?)[\s_.]*(\d.*)", heading)):
        if keyword(found[1]) in ("h", "he", "hour"):
            return Slot("hour", found[2], None, letter(column))
        if (named := field_named(found[1])) in (*PER_PERIOD_FIELDS, "period") or keyword(found[1]) in (
            "t",
            "p",
        ):
            name, heading = named if named in PER_PERIOD_FIELDS else None, found[2]
    if re.fullmatch(r"\d{1,4}(\.0)?", quoted(heading) if isinstance(heading, Figure) else str(heading)):
        return Slot("ordinal", heading, name, letter(column))
    if clock(heading) is not None or clock_range(heading) or is_time(heading) or time_range(heading):
        return Slot("time", heading, name, letter(column))
    return None


def _has_slots(row: Row) -> bool:
    return any(_slot(cell, column) for column, cell in islice(row.cells.items(), 50))


@dataclass
class Body:
    """What stands under the header."""

    header: int
    rows: list[Row]
    fields: dict[int, str] = field(default_factory=dict)
    """The field of each column that is read."""
    across: dict[str, Slot] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, column: int, heading: Cell, *, used: bool) -> None:
        name, unit = _heading(heading)
        if name is None and used and (slot := _slot(heading, column)):
            self.fields[column] = f"@{column}"
            self.across[f"@{column}"] = slot
        elif name is None or name in self.fields.values():
            cause = (
                f"a second column for {printable(name)!r}" if name else _unknown(heading, len(self.faults))
            )
            if used and not is_remark(heading):
                self.faults.append(Fault(cause, row=self.header, column=letter(column)))
        elif used or name == "id":
            self.fields[column] = name
            self.units |= {name: unit} if unit else {}
            if EVERYDAY_HEADINGS.get(keyword(str(heading))):
                self.notes.append(f"The column {quoted(heading)} was read as {name}.")
        if len(self.fields) + len(self.faults) - len(self.across) > _MAX_COLUMNS:
            raise FileTooLargeError(f"the sheet has more than {_MAX_COLUMNS:,} columns")


def find_body(rows: list[Row]) -> Body:
    """Rows above the header are a title. Under it, only remarks and a column of row numbers go unread."""
    header = next(filter(is_header, rows[:HEADER_WITHIN]), None) or _refuse_header(rows)
    body = Body(header.number, [row for row in rows if row.number > header.number])
    first_use = {column: row.number for row in reversed(body.rows) for column in row.cells}
    if len(first_use.keys() - header.cells.keys()) > _MAX_COLUMNS or len(header.cells) > _MAX_ACROSS:
        raise FileTooLargeError(f"the sheet has more than {_MAX_COLUMNS:,} columns")
    for column in sorted({*header.cells, *first_use}):
        heading = header.cells.get(column)
        if column == 0 and _INDEX.fullmatch(str(heading)) and _is_index(header, body.rows):
            body.notes.append("The first column only numbers the rows, and was left out.")
        elif heading is None:
            body.faults.append(
                Fault("this column has no heading", row=first_use[column], column=letter(column))
            )
        elif not (body.across and keyword(str(heading)) in ("total", "sum")):
            body.add(column, heading, used=column in first_use)
    kinds = next(column for column, cell in header.cells.items() if _heading(cell)[0] == "kind")
    for row in rows[: rows.index(header)]:
        if is_kind(row.cells.get(kinds)) and len(row.cells) > 3:
            body.faults.append(Fault("this bid is above the header: move it below", row=row.number))
    if body.across and body.faults:
        # The periods cannot be numbered while one of their headings is unread.
        raise InvalidInputError(body.faults)
    if not body.rows:
        raise NoBidsError(header.number)
    return body


def _is_index(header: Row, rows: list[Row]) -> bool:
    """Whole numbers, as pandas and R write. In a sheet with no ids and no periods, they might be periods."""
    cells = [row.cells[0] for row in rows if 0 in row.cells and len(row.cells) > 1]
    if not cells or not all((quoted(c) if isinstance(c, Figure) else str(c)).isdecimal() for c in cells):
        return False
    labels = [
        column for column, cell in header.cells.items() if _heading(cell)[0] not in (None, *PER_PERIOD_FIELDS)
    ]
    described = sorted(str([row.cells.get(column) for column in labels]) for row in rows)
    timed = _fields(header) & {"id", "hour", *WHEN} or _has_slots(header)
    return bool(timed) or all(a != b for a, b in pairwise(described))


def _refuse_header(rows: list[Row]) -> Row:
    if not rows:
        raise refusal("the file is empty")
    best = max(rows[:HEADER_WITHIN], key=score)
    if score(best) < 2:
        raise refusal(
            "no row names the columns: a bid sheet needs a header such as id, kind, node, product, price, "
            "capacity. If it has one, set the option `delimiter`, `encoding` or `worksheet`"
        )
    missing = "id" if "kind" in _fields(best) else "kind"
    raise InvalidInputError([Fault("the header lacks this column", row=best.number, column=missing)])


def is_remark(heading: Cell) -> bool:
    return isinstance(heading, str) and (heading.startswith("#") or keyword(heading) in REMARKS)


def _unknown(heading: Cell, earlier: int) -> str:
    close = get_close_matches(keyword(str(heading)), _BY_KEYWORD, n=1) if earlier < 50 else []
    guess = f" (is it {_BY_KEYWORD[close[0]]!r}?)" if close else ""
    return f"unknown column {quoted(heading)}{guess}. To keep a column of your own, start its heading with #"
