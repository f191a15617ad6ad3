"""A run, whole, in one JSON file: a case file with the result beside it, for checking offline."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from pydantic_core import to_json

from app.files.documents import parse_case, read_json, validated
from app.files.options import refusal
from app.files.writers import Item, batches
from app.market.case import Case
from app.market.fields import Document
from app.market.outcome import Allocation, Certificate, PointPrice, Statement, Summary
from app.market.scenario import Scenario

FORMAT = "isoclear-run"
VERSION = 1
CASE_FIELDS = ("market", "auction", "bids")


class Outcome(Document):
    """Everything in an export but its case."""

    format: Literal["isoclear-run"]
    version: Literal[1]
    run: dict[str, Any]
    """Which run this is. It has no bearing on the figures."""
    scenario: Scenario | None
    summary: Summary
    certificate: Certificate
    prices: list[PointPrice]
    allocations: list[Allocation]
    settlements: list[Statement]


@dataclass(frozen=True)
class Export:
    case: Case
    """With the book as it was sent: a scenario is applied on top."""
    outcome: Outcome


def write_export(head: Mapping[str, Any], lists: Mapping[str, Iterable[Item]]) -> Iterator[bytes]:
    """`head` has run, market, auction, scenario, summary and certificate.

    `lists` has bids, prices, allocations and settlements, the last with their lines.
    """
    return write_object({"format": FORMAT, "version": VERSION, **head}, lists)


def write_object(head: Mapping[str, Any], lists: Mapping[str, Iterable[Item]]) -> Iterator[bytes]:
    """One JSON object, streamed. Each item of a list has a line to itself, which suits grep and diff."""
    yield b"{\n" + b",\n".join(to_json(name) + b": " + to_json(value) for name, value in head.items())
    for name, items in lists.items():
        yield b",\n" + to_json(name) + b": ["
        for number, batch in enumerate(batches(items)):
            yield (b",\n" if number else b"\n") + b",\n".join(map(to_json, batch))
        yield b"\n]"
    yield b"\n}\n"


def read_export(data: bytes) -> Export:
    document = read_json(data)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise refusal("this is not a run export, as `isoclear export` and `isoclear clear --out` write")
    if document.get("version") != VERSION:
        raise refusal(f"this export is not of version {VERSION}: a newer isoclear may read it")
    case = parse_case({name: document.pop(name) for name in CASE_FIELDS if name in document})
    return Export(case, validated(Outcome, document))
