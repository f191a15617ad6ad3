"""How bad input is reported: every fault at once, each with its place and its cause."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from app.market.fields import (
    ADDRESS_PATTERN,
    EMAIL_PATTERN,
    ID_PATTERN,
    MANY,
    NAME_PATTERN,
    ONE,
    PHONE_PATTERN,
)

MAX_FAULTS = 200
"""How many faults one refusal lists, so that its size does not grow with the input."""

FaultCode = Literal["missing", "unknown_field", "not_a_number", "bad_value"]
"""What is wrong with one field by itself. A fault of the file, or between fields, has no code."""

_CODES: dict[str, FaultCode] = {
    "missing": "missing",
    "union_tag_not_found": "missing",
    "extra_forbidden": "unknown_field",
    "float_type": "not_a_number",
}
_PATTERN_RULES = {
    ADDRESS_PATTERN: "an address cannot contain control characters other than line feeds",
    EMAIL_PATTERN: "should be one e-mail address, such as farm@example.org",
    ID_PATTERN: "an id cannot contain '/' or control characters",
    PHONE_PATTERN: "should be one phone number, such as +31 6 1234 5678",
    NAME_PATTERN: "text cannot contain control characters",
}
_PLAIN_WORDS = {
    "missing": "this field is required",
    "extra_forbidden": "unknown field",
    "float_type": "should be a number",
    "int_type": "should be a whole number",
    "union_tag_not_found": "this field is required",
}


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong. `index` counts from 0 in a batch; `row` and `column` are a sheet's."""

    message: str
    field: str | None = None
    bid: str | None = None
    index: int | None = None
    row: int | None = None
    column: str | None = None
    code: FaultCode | None = None

    def __str__(self) -> str:
        place = []
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.column is not None:
            place.append(f"column {self.column}")
        if self.bid is not None:
            place.append(f"bid {self.bid!r}")
        elif self.index is not None and self.row is None:
            place.append(f"item {self.index}")
        if self.field is not None:
            place.append(f"field {self.field!r}")
        return f"{', '.join(place)}: {self.message}" if place else self.message


class InvalidInputError(ValueError):
    """Input that was refused whole."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        found = list(faults)
        self.count = len(found)
        self.faults = found[:MAX_FAULTS]
        more = f" (and {self.count - 1} more)" if self.count > 1 else ""
        super().__init__(f"{found[0]}{more}")

    @property
    def omitted(self) -> int:
        """How many faults were found beyond those that are listed."""
        return self.count - len(self.faults)


def printable(text: str) -> str:
    """Refused text, cut short and made safe to encode, for quoting in a message."""
    return text[:200].encode(errors="backslashreplace").decode()


def field_path(location: Sequence[int | str]) -> str | None:
    """Spell pydantic's error location as a user would.

    >>> field_path(("steps", 1, "price", "<many>", 3))
    'steps[1].price[3]'
    """
    path = "".join(
        f"[{part}]" if isinstance(part, int) else f".{part}"
        for part in location
        if part not in (ONE, MANY, "[key]")
    )
    return printable(path.removeprefix(".")) or None


def plain_message(error: Mapping[str, Any]) -> str:
    """The cause of one of pydantic's errors."""
    if error["type"] == "string_pattern_mismatch" and error["ctx"]["pattern"] in _PATTERN_RULES:
        return _PATTERN_RULES[error["ctx"]["pattern"]]
    if error["type"] == "union_tag_invalid":
        return f"should be one of {error['ctx']['expected_tags']}"
    message = error["msg"].removeprefix("Value error, ").removeprefix("Input ")
    return _PLAIN_WORDS.get(error["type"], printable(message))


def fault_of(error: Mapping[str, Any], field: str | None) -> Fault:
    """One of pydantic's errors as a fault."""
    return Fault(plain_message(error), field, code=_CODES.get(error["type"], "bad_value"))


def faults_of(errors: Iterable[Mapping[str, Any]]) -> list[Fault]:
    return [fault_of(error, field_path(error["loc"])) for error in errors]
