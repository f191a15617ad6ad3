"""JSON, read strictly, for files and request bodies alike.

Python's parser would keep the last of two equal keys. Other parsers keep the first, and a price must not
depend on that.
"""

import json
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from app.files.options import refusal
from app.market.faults import MAX_FAULTS, Fault, InvalidInputError, field_path, printable

_MAX_FIELDS = 10_000
"""Far more than any document has. Each unknown field costs a fault, which takes memory."""
_MAX_DIGITS = 100
"""Python refuses to convert very many digits. A longer integer is read as a float, and refused as one."""


@dataclass(frozen=True)
class _Refused:
    """Stands in for a bad value until its place is known."""

    cause: str


def parse_json(text: str, *, check_finite: bool = True) -> Any:
    """Without `check_finite`, which costs a call for each number, a model must refuse NaN and infinity."""
    refused: list[_Refused] = []

    def refuse(cause: str) -> _Refused:
        refused.append(_Refused(cause))
        return refused[-1]

    def finite(text: str) -> float | _Refused:
        value = float(text)
        return value if math.isfinite(value) else refuse(f"{printable(text)} is not a finite number")

    number = finite if check_finite else float

    def integer(digits: str) -> int | float | _Refused:
        return int(digits) if len(digits) < _MAX_DIGITS else number(digits)

    def members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(pairs) > _MAX_FIELDS:
            raise refusal(f"an object has more than {_MAX_FIELDS:,} fields")
        found = dict(pairs)
        if len(found) < len(pairs):
            counts = Counter(key for key, _ in pairs)
            found |= {key: refuse("this key is given twice") for key in found if counts[key] > 1}
        return found

    try:
        document = json.loads(
            text, parse_int=integer, parse_float=number, parse_constant=number, object_pairs_hook=members
        )
        faults = list(islice(_faults(document, ()), MAX_FAULTS)) if refused else []
    except json.JSONDecodeError as error:
        raise refusal(
            f"the JSON is not valid at line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
    except RecursionError:
        raise refusal("the JSON is nested too deeply") from None
    if faults:
        raise InvalidInputError(faults)
    return document


def _faults(value: Any, place: tuple[int | str, ...], bid: str | None = None) -> Iterator[Fault]:
    if isinstance(value, _Refused):
        if place and isinstance(place[0], int):
            yield Fault(value.cause, field_path(place[1:]), bid, index=place[0])
        else:
            yield Fault(value.cause, field_path(place), bid)
        return
    if isinstance(value, dict) and "kind" in value and isinstance(value.get("id"), str):
        bid = printable(value["id"])
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(item, (dict, list, _Refused)):
            yield from _faults(item, (*place, key), bid)
