"""Everyday words for kinds and for "no limit", and other spellings of the market's names."""

import re
import unicodedata
from collections.abc import Callable, Container, Iterable, Sequence
from functools import cache

from app.files.grids.grid import Figure, Padded, quoted, row_list
from app.files.sheets.header import KIND_BY_KEYWORD, keyword
from app.files.sheets.layout.table import Table
from app.files.sheets.vocabulary import EVERYDAY_KINDS
from app.market.description import Notation
from app.market.entries import FIELDS
from app.market.fields import MAX_CAPACITY
from app.market.market import Node, Product

_SIDES = {"offer": "supply", "ask": "supply", "bid": "demand"}
"""Any entry may be called a bid or an offer, so these name a side only in a sheet that has both sides."""
_INFINITY = re.compile(r"(?<![^\s;|,[])\+?(inf|infinity|infinite|unlimited|∞)(?![^\s;|,\]])", re.IGNORECASE)
_AMOUNT_NAME = re.compile(r"[^\s:=;|,{\"][^:=;|,]{0,200}?(?=\s*[:=])|^[^:=;|,{]+$")
_MOST_NOTES = 30


def read_kinds(table: Table) -> None:
    words = {cell: keyword(cell) for _, cell in table.column("kind") if isinstance(cell, str)}
    sided = {_SIDES.get(word) for word in words.values()} >= {"supply", "demand"}
    kinds = KIND_BY_KEYWORD | EVERYDAY_KINDS | (_SIDES if sided else {})
    for record, cell in table.column("kind"):
        if isinstance(cell, str) and (kind := kinds.get(word := words[cell])):
            record.cells["kind"] = kind
            if word != keyword(kind):
                table.note(f"The kind {word!r} was read as {kind}.")


def read_infinity(table: Table) -> None:
    rows = set()
    for record, cell in table.column("capacity"):
        text = "inf" if isinstance(cell, Figure) and cell.value == float("inf") else cell
        if isinstance(text, str) and not text.isdigit() and _INFINITY.search(text):
            record.cells["capacity"] = _INFINITY.sub(f"{MAX_CAPACITY:.0f}", text)
            rows.add(record.number)
    if rows:
        table.note(f"No limit was read as the largest capacity, {MAX_CAPACITY:,.0f}, in {row_list(rows)}.")


def match_names(table: Table) -> None:
    """A node or product by its display name, or by its id in another case, if just one matches."""
    to = table.to
    nouns = ("node", to.setting.nodes, to.nodes), ("product", to.setting.products, to.products)
    matchers = {
        noun: _matcher(table, noun, known, parts) for noun, known, parts in nouns if known is not None
    }
    by_field = {
        name: matchers[noun] for name, each in FIELDS.items() if (noun := each.about.refers_to) in matchers
    }
    for record in table.records if matchers else ():
        for name, cell in list(record.cells.items()):
            group, _, key = name.partition(".")
            if (match := by_field.get(group)) is None:
                continue
            if key and (renamed := f"{group}.{match(key)}") not in record.cells:
                record.cells[renamed] = record.cells.pop(name)
            elif not key and isinstance(cell, str) and (matched := _matched(name, cell, match)) != cell:
                record.cells[name] = matched


def _matched(name: str, cell: str, match: Callable[[str], str]) -> str:
    if FIELDS[name].about.notation is Notation.AMOUNTS:
        return _AMOUNT_NAME.sub(lambda found: match(found[0]), cell)
    # The market may have an id with just these spaces around it.
    return cell if isinstance(cell, Padded) and match(cell.whole) == cell.whole else match(cell)


def _matcher(
    table: Table, noun: str, known: Container[str], parts: Sequence[Node | Product]
) -> Callable[[str], str]:
    spellings: dict[str, set[str]] = {}
    ids = [(each, each) for each in known] if isinstance(known, Iterable) else []
    for spelling, id in [*ids, *((part.name, part.id) for part in parts if part.name)]:
        spellings.setdefault(_folded(spelling), set()).add(id)

    @cache
    def match(text: str) -> str:
        found = spellings.get(_folded(text), set())
        if len(found) != 1 or any(unicodedata.normalize(form, text) in known for form in ("NFC", "NFD")):
            return text
        [id] = found
        if len(table.notes) < _MOST_NOTES and text.strip() != id:
            table.note(f"{quoted(text.strip())} was read as the {noun} {id!r}.")
        return id

    return match


def _folded(text: str) -> str:
    return unicodedata.normalize("NFC", text.strip()).casefold()
