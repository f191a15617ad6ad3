"""JSON files: case files, scenarios and exports."""

from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from app.files.grids.text import decode
from app.files.options import refusal
from app.files.strict_json import parse_json
from app.market.case import Case
from app.market.faults import Fault, InvalidInputError, faults_of

_Model = TypeVar("_Model", bound=BaseModel)


def validated(model: type[_Model], document: Any) -> _Model:
    """The document as the model, with no unknown field at any depth."""
    try:
        return model.model_validate(document, extra="forbid")
    except ValidationError as error:
        raise InvalidInputError(faults_of(error.errors())) from None


def parse_case(document: Any, *, derived: bool = False) -> Case:
    """Faults get a bid's position in the file, as several stakeholders may use one id."""
    try:
        return Case.parse(document, derived=derived)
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
