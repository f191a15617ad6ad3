"""JSON files, read strictly: Python's parser would keep the last of two equal keys, and take NaN."""

import json
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from app.files.options import refusal
from app.files.text import decode
from app.market.case import Case
from app.market.faults import Fault, InvalidInputError, faults_of, field_path, printable

_Model = TypeVar("_Model", bound=BaseModel)


@dataclass(frozen=True)
class _Refused:
    """Stands in for a bad value until its place is known."""

    cause: str


def validated(model: type[_Model], document: Any) -> _Model:
    """The document as the model, with no unknown field at any depth."""
    try:
        return model.model_validate(document, extra="forbid")
    except ValidationError as error:
        raise InvalidInputError(faults_of(error.errors())) from None


def parse_case(document: Any) -> Case:
    """Faults get a bid's position in the file, as several stakeholders may use one id."""
    try:
        return Case.parse(document)
    except InvalidInputError as error:
        placed = InvalidInputError(
            fault if fault.index is None else replace(fault, field=_in_bids(fault), index=None)
            for fault in error.faults
        )
        placed.count = error.count
        raise placed from None


def _in_bids(fault: Fault) -> str:
    return f"bids[{fault.index}]" + (f".{fault.field}" if fault.field else "")


def is_json(path: Path, data: bytes) -> bool:
    """By its name, or else its first character, past any byte-order mark."""
    return (
        path.suffix.lower() == ".json" or data[:1000].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n")[:1] == b"{"
    )


def read_json(data: bytes, encoding: str | None = None) -> Any:
    text, _ = decode(data, encoding)
    if not text.strip():
        raise refusal("the file is empty")
    return parse_json(text)


def parse_json(text: str) -> Any:
    refused: list[_Refused] = []

    def refuse(cause: str) -> _Refused:
        refused.append(_Refused(cause))
        return refused[-1]

    def number(text: str) -> float | _Refused:
        value = float(text)
        return value if math.isfinite(value) else refuse(f"{printable(text)} is not a finite number")

    def members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            counts = Counter(key for key, _ in pairs)
            found |= {key: refuse("this key is given twice") for key in found if counts[key] > 1}
        return found

    try:
        document = json.loads(text, parse_float=number, parse_constant=number, object_pairs_hook=members)
        faults = list(_faults(document, ())) if refused else []
    except json.JSONDecodeError as error:
        raise refusal(
            f"the JSON is not valid at line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
    except (RecursionError, ValueError):
        raise refusal("the JSON is nested too deeply, or has a number with too many digits") from None
    if faults:
        raise InvalidInputError(faults)
    return document


def _faults(value: Any, place: tuple[int | str, ...], bid: str | None = None) -> Iterator[Fault]:
    if isinstance(value, _Refused):
        yield Fault(value.cause, field_path(place), bid)
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from _faults(item, (*place, index), bid)
    elif isinstance(value, dict):
        if place[-2:-1] == ("bids",) and isinstance(value.get("id"), str):
            bid = printable(value["id"])
        for key, item in value.items():
            yield from _faults(item, (*place, key), bid)
