"""A bid field's value as text, and back, by its notation. Sheets and the console's form share this."""

import json
import re
from collections.abc import Container, Iterable
from functools import cache
from itertools import groupby
from typing import Any, assert_never

from app.files.grids.grid import Cell
from app.files.sheets.header import keyword
from app.files.values import cells
from app.files.values.numbers import Numbers
from app.files.values.times import day_of
from app.market.description import About, BidField, Notation


def read_value(
    field: BidField,
    cell: Cell,
    numbers: Numbers,
    known: Container[str] | None = None,
    periods: Cell | None = None,
) -> Any:
    """The value as in JSON, but periods as ranges. Raises `ValueError` with the cause.

    `known` has the ids that the field may refer to, and `periods` is the cell that lists the bid's.
    """
    for word in field.words:
        if keyword(word) == keyword(str(cell)):
            return word
    match notation := field.about.notation:
        case Notation.ID:
            return cells.name(cell, known)
        case Notation.NUMBER | Notation.SHARE:
            return numbers.read(cell, money=field.about.is_price, share=notation is Notation.SHARE)
        case Notation.WHOLE:
            return cells.whole(cell, numbers)
        case Notation.IDS:
            return cells.names(cell, known)
        case Notation.RATES:
            return cells.rates(cell, numbers, _example(field.about))
        case Notation.DATE:
            return day_of(cell).isoformat()
        case Notation.FLAG:
            return cells.flag(cell)
        case Notation.PER_PERIOD:
            return cells.series(cell, numbers, periods, money=field.about.is_price)
        case Notation.PERIODS:
            return cells.periods(cell, numbers)
        case Notation.AMOUNTS:
            return cells.amounts(cell, numbers, known, _example(field.about), lone=field.name == "inputs")
        case Notation.STEPS:
            return cells.steps(cell, numbers)
        case Notation.CURVE:
            return cells.curve(cell, numbers)
    assert_never(notation)


def spelled(notation: Notation, value: Any, separator: str = "; ") -> str:
    """Text that reads back as exactly this value.

    >>> spelled(Notation.PERIODS, [0, 1, 2, 7, 5]), spelled(Notation.SHARE, 0.95)
    ('0-2; 7; 5', '95%')
    """
    match notation:
        case Notation.SHARE if float(f"{float(percent := f'{value * 100:.12g}') / 100:.15g}") == value:
            return f"{percent}%"
        case Notation.IDS:
            plain = all(re.fullmatch(r"\w[\w .-]*(?<! )", name) for name in value)
            return separator.join(value) if plain else json.dumps(value, ensure_ascii=False)
        case Notation.RATES:
            given = {name: rate for name, rate in value.items() if rate is not None}
            flat = {
                f"{name}.{key}" if key else name: amount
                for name, rate in given.items()
                for key, amount in (rate.items() if isinstance(rate, dict) else [("", rate)])
            }
            plain = bool(flat) and all(re.fullmatch(r"[\w.]+", key) for key in flat)
            pairs = (f"{key}: {_plain(amount)}" for key, amount in flat.items())
            return separator.join(pairs) if plain else json.dumps(given, ensure_ascii=False)
        case Notation.DATE:
            return str(value)
        case Notation.FLAG:
            return "yes" if value else "no"
        case Notation.PER_PERIOD if isinstance(value, list):
            return separator.join(map(_plain, value))
        case Notation.PERIODS:
            return separator.join(_ranges(value))
        case Notation.AMOUNTS | Notation.CURVE:
            if not all(re.fullmatch(r"[^\W\d]\w*", key) for key in value):
                return json.dumps(value, ensure_ascii=False)
            return separator.join(f"{key}: {_plain(amount)}" for key, amount in value.items())
        case Notation.STEPS:
            if any(isinstance(figure, list) for step in value for figure in step.values()):
                return json.dumps(value)
            return separator.join(f"{_plain(step['capacity'])} @ {_plain(step['price'])}" for step in value)
    return _plain(value)


@cache
def _example(about: About) -> str:
    return spelled(about.notation, about.example)


def _plain(value: Any) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _ranges(periods: Iterable[int]) -> Iterable[str]:
    runs = ([period for _, period in run] for _, run in groupby(enumerate(periods), lambda p: p[1] - p[0]))
    return (f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)
