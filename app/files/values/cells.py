"""From one cell to the value of one field. Each reader raises `ValueError` with the cause."""

import re
import unicodedata
from collections.abc import Container
from typing import Any

from app.files.grids.grid import Cell, Figure, Padded, Unreadable, quoted
from app.files.sheets.header import KIND_BY_KEYWORD, keyword
from app.files.strict_json import parse_json
from app.files.values.numbers import Numbers
from app.market.bids import Curve
from app.market.entries import KINDS
from app.market.faults import InvalidInputError

_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')
_ZEROS = re.compile(r"(0+)(?:\.(0+))?")
_SEPARATOR = re.compile(r"[;|\n\t]|,\s")
_PERIODS = re.compile(r"(\d{1,9})(?:\.0+)?(?:-(\d{1,9}))?")
_SAFE_DIGITS = 15
_FLAGS = dict.fromkeys(("yes", "y", "true", "1", "x", "wahr", "vrai", "ja", "oui"), True) | dict.fromkeys(
    ("no", "n", "false", "0", "falsch", "faux", "nein", "non"), False
)
"""A spreadsheet saves its own TRUE and FALSE in its user's language."""


def name(cell: Cell, known: Container[str] | None = None) -> str:
    """An id, as the user sees it in the cell."""
    if isinstance(cell, Figure):
        return _shown(cell)
    if not isinstance(cell, str):
        raise ValueError(
            "the spreadsheet made a date of this id: format the column as text and type it again"
        )
    if isinstance(cell, Padded):
        cell = cell.whole if known is not None and cell.whole in known else str(cell)
    if known is not None and cell in known:
        return cell
    if cell in _ERRORS:
        raise ValueError(f"this cell shows the error {cell}")
    if formula := _KEPT_AS_TEXT.fullmatch(cell):
        cell = formula[1]
    # An accent can be stored with its letter or after it. Both look the same, so must be the same id.
    composed, decomposed = (unicodedata.normalize(form, cell) for form in ("NFC", "NFD"))
    return decomposed if known is not None and decomposed in known else composed


def names(cell: Cell, known: Container[str] | None) -> Any:
    """`north; south`."""
    if not isinstance(cell, str) or (known is not None and cell in known):
        return [name(cell, known)]
    return _json(cell) if cell.startswith("[") else [name(item, known) for item in _items(cell)]


def _shown(cell: Figure) -> str:
    plain = f"{cell.value:.{_SAFE_DIGITS}g}"
    if not re.fullmatch(r"-?[\d.]+", plain):
        raise ValueError(
            "the spreadsheet made a number of this id: format the column as text and type it again"
        )
    if zeros := _ZEROS.fullmatch(cell.format[:100]):
        padded = f"{cell.value:0{len(zeros[0])}.{len(zeros[2] or '')}f}"
        return padded if float(padded) == cell.value else plain
    return plain


def kind(cell: Cell) -> str:
    if (word := KIND_BY_KEYWORD.get(keyword(str(cell)))) is None:
        raise ValueError(f"{quoted(cell)} is not a kind: write {', '.join(KINDS[:-1])} or {KINDS[-1]}")
    return word


def whole(cell: Cell, numbers: Numbers) -> int:
    value = numbers.read(cell)
    if not value.is_integer():
        raise ValueError(f"{quoted(cell)} is not a whole number")
    return int(value)


def flag(cell: Cell) -> bool:
    if isinstance(cell, Unreadable):
        return bool(cell.flag)
    text = f"{cell.value:g}" if isinstance(cell, Figure) else str(cell).strip().casefold().removesuffix(".0")
    if text not in _FLAGS:
        raise ValueError(f"{quoted(cell)} should be yes or no")
    return _FLAGS[text]


def is_list(cell: Cell) -> bool:
    return isinstance(cell, str) and (cell.startswith("[") or bool(_SEPARATOR.search(cell)))


def series(cell: Cell, numbers: Numbers, periods: Cell | None, *, money: bool) -> Any:
    """One number, or `10; 12.5; 11`. `periods` is the cell that lists the bid's."""
    if not isinstance(cell, str) or not is_list(cell):
        numbers.refuse_list(cell, periods)
        return numbers.read(cell, money=money)
    if cell.startswith("[") and not re.search("[;|]", cell):
        return _json(cell)
    return numbers.read_all(_items(cell.removeprefix("[").removesuffix("]")), money=money)


def periods(cell: Cell, numbers: Numbers) -> list[range]:
    """`3`, or `0-5; 8`."""
    if not isinstance(cell, str | Figure):
        raise ValueError("the spreadsheet made a date of this: format the column as text and type it again")
    text = cell if isinstance(cell, str) else quoted(cell)
    if numbers.has_decimal_commas:
        text = re.sub(r"^(\d+),00?$", r"\1", text)
    if re.fullmatch(r"[1-9]\d{0,2}[,. ]\d{3}|\d+,0+", text):
        raise ValueError(f"{quoted(cell)} is ambiguous: write one period without a separator, and two with ;")
    text = re.sub(r"(?<=\d) ?(-|–|\.\.|to) ?(?=\d)", "-", " ".join(text.strip("[]").split()))
    spans = []
    for item in re.split(r"[;|, ]+", text.strip(";|, ")):
        found = _PERIODS.fullmatch(item)
        if not found or not (span := range(int(found[1]), int(found[2] or found[1]) + 1)):
            raise ValueError(f"{quoted(cell)} should be period numbers from 0, such as 3 or 0-5; 8")
        spans.append(span)
    return spans


def amounts(
    cell: Cell, numbers: Numbers, known: Container[str] | None, example: str, *, lone: bool
) -> dict[str, Any]:
    """`power: 0.25; heat: 0.4`. With `lone`, a product by itself has a yield of 1."""
    if lone and not (isinstance(cell, str) and re.search(r"[:=;|,]|\s[\d.]+$", cell)):
        return {name(cell, known): 1.0}
    pairs = _pairs(cell, numbers, example)
    return _distinct([(name(product, known), value) for product, value in pairs])


def curve(cell: Cell, numbers: Numbers) -> dict[str, Any]:
    """`linear: 2; quadratic: 0.5; step: 10`."""
    fields = {keyword(field): field for field in Curve.model_fields}
    pairs = _pairs(cell, numbers, "linear: 2; quadratic: 0.5; step: 10")
    return _distinct([(fields.get(keyword(key), key), value) for key, value in pairs])


def rates(cell: Cell, numbers: Numbers, example: str) -> dict[str, Any]:
    """`fixed_cost: 2.2; uses_per_lot.hours: 0.04`."""
    return nested(_distinct(_pairs(cell, numbers, example)))


def nested(flat: dict[str, Any]) -> dict[str, Any]:
    """
    >>> nested({"price": 1, "uses.hours": 2, "uses.fuel": 3})
    {'price': 1, 'uses': {'hours': 2, 'fuel': 3}}
    """
    found: dict[str, Any] = {}
    for path, value in flat.items():
        group, dot, key = path.partition(".")
        if group in found and not (dot and isinstance(found[group], dict)):
            raise ValueError(f"{quoted(group)} is given twice")
        found[group] = found.get(group, {}) | {key: value} if dot else value
    return found


def steps(cell: Cell, numbers: Numbers) -> Any:
    """`10 @ 25; 5 @ 30`: each a capacity at a price."""
    if isinstance(cell, str) and cell.startswith("["):
        return _json(cell)
    pairs = [[part.strip() for part in item.split("@")] for item in _items(str(cell))]
    if not pairs or any(len(pair) != 2 for pair in pairs):
        raise ValueError(f"{quoted(cell)} should be like 10 @ 25; 5 @ 30, each a capacity at a price")
    values = numbers.read_all([part for pair in pairs for part in pair], money=True)
    return [{"price": p, "capacity": c} for c, p in zip(values[0::2], values[1::2], strict=True)]


def _items(text: str) -> list[str]:
    return [
        item.strip() for item in _SEPARATOR.split(text.replace("\r", "").replace(";\n", ";").rstrip(";|"))
    ]


def _pairs(cell: Cell, numbers: Numbers, example: str) -> list[tuple[str, Any]]:
    if isinstance(cell, str) and cell.startswith("{"):
        return list(_json(cell).items())
    pairs = []
    for item in _items(cell) if isinstance(cell, str) else [""]:
        several = len(re.findall("[:=]", item)) > 1
        for pair in re.split(r"(?<=\d)[, ](?=[^\d\s:=])", item) if several else [item]:
            parts = [part.strip() for part in re.split("[:=]", pair)]
            if len(parts) != 2 or not all(parts):
                raise ValueError(f"{quoted(cell)} should be like {example}")
            pairs.append(parts)
    values = numbers.read_all([value for _, value in pairs], ratios=True)
    return [(key, value) for (key, _), value in zip(pairs, values, strict=True)]


def _distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"{quoted(key)} is given twice")
        found[key] = value
    return found


def _json(text: str) -> Any:
    try:
        return parse_json(text)
    except InvalidInputError as error:
        raise ValueError(f"in this cell, {error}") from None
