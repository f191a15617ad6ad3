"""A run, whole, in one JSON file: a case file with the result beside it, for checking offline."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from pydantic_core import to_json

from app.clearing.positions import Positions, Use
from app.files.documents import parse_case, read_json, validated
from app.files.exports.writers import Item, batches
from app.files.options import refusal
from app.market.bids import Bid
from app.market.case import Case
from app.market.fields import MAX_PERIODS, Document, Id, Period
from app.market.market import minor_digits
from app.market.outcome import Allocation, Certificate, LimitUse, PointPrice, Statement, Summary
from app.market.rules import as_sent
from app.market.runs import Exclusion
from app.market.scenario import Scenario

FORMAT = "isoclear-run"
VERSIONS = (1, 2, 3)
_SINCE_VERSION_2 = {"exclude", "held", "limits", "span_offsets"}
"""Members that change what the figures mean. An export without any is of version 1.

One with whole loads, rate cards or `spent` is of version 3.
"""
_CASE = ("market", "auction", "bids")


class Holding(Document):
    """The positions of one bid that a run started from."""

    bid: Annotated[Bid, Field(discriminator="kind")]
    periods: list[Annotated[int, Field(gt=-MAX_PERIODS, lt=MAX_PERIODS)]]
    quantities: list[Annotated[float, Field(gt=0)]]

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if not len(self.quantities) == len(self.periods) == len(set(self.periods)):
            raise ValueError("should have one quantity for each period")
        return self


def held(positions: Positions) -> Iterator[Item]:
    """The items of an export's list `held`."""
    starts = np.flatnonzero(np.diff(positions.holding, prepend=-1))
    for rows in np.split(np.arange(len(positions)), starts)[1:]:
        bid = as_sent(positions.holdings[positions.holding[rows[0]]])
        yield {
            "bid": bid,
            "periods": positions.period[rows].tolist(),
            "quantities": positions.quantity[rows].tolist(),
        }


class Spent(Document):
    """What was used of a limit before the auction. It counts in place of the `held` positions from then."""

    stakeholder: Id
    limit: Id
    periods: list[Annotated[int, Field(gt=-MAX_PERIODS, lt=0)]]
    amounts: list[float]

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.amounts) != len(self.periods):
            raise ValueError("should have one amount for each period")
        return self


def spent(positions: Positions) -> list[Item]:
    return [
        {"stakeholder": owner, "limit": name, "periods": use.period.tolist(), "amounts": use.amount.tolist()}
        for (owner, name), use in positions.spent.items()
    ]


class SpanOffset(Document):
    """How many periods of a standing limit's first span lie before the auction."""

    stakeholder: Id
    limit: Id
    periods: Period


def span_offsets(offsets: Mapping[tuple[str, str], int]) -> list[Item]:
    return [
        {"stakeholder": owner, "limit": name, "periods": n} for (owner, name), n in sorted(offsets.items())
    ]


def has_limits(certificate: Certificate) -> bool:
    """Whether a run cleared any limit or ramp."""
    return any(check.name == "limits" for check in certificate.checks)


class Published(Document):
    """Everything in an export but its case."""

    format: Literal["isoclear-run"]
    version: Literal[1, 2, 3]
    run: dict[str, Any]
    """Which run this is. It has no bearing on the figures."""
    scenario: Scenario | None
    exclude: list[Exclusion] = Field(default_factory=list)
    held: list[Holding] | None = None
    """If the auction follows another."""
    spent: list[Spent] = Field(default_factory=list)
    span_offsets: list[SpanOffset] = Field(default_factory=list)
    limits: list[LimitUse] = Field(default_factory=list)
    summary: Summary
    certificate: Certificate
    prices: list[PointPrice]
    allocations: list[Allocation]
    settlements: list[Statement]
    digest: str
    """Shows a change that leaves the result true, as to a rejected bid. Anybody can compute it anew."""

    @property
    def offsets(self) -> dict[tuple[str, str], int]:
        return {(each.stakeholder, each.limit): each.periods for each in self.span_offsets}

    @property
    def start(self) -> Positions | None:
        if self.held is None:
            return None
        rows = (
            (each.bid, *row) for each in self.held for row in zip(each.periods, each.quantities, strict=True)
        )
        used = {
            (each.stakeholder, each.limit): Use(np.array(each.periods, np.int64), np.array(each.amounts))
            for each in self.spent
        }
        return replace(Positions.of(rows), spent=used)


@dataclass(frozen=True)
class Export:
    case: Case
    """With the book as it was sent: a scenario is applied on top."""
    outcome: Published
    intact: bool
    """Whether the content has the digest that the file states."""


def write_export(
    head: Mapping[str, Any], lists: Mapping[str, Iterable[Item]], *, cards: bool = False
) -> Iterator[bytes]:
    """`head` has run, market, auction, scenario, summary and certificate, and may have exclude.

    `lists` has bids, prices, allocations and settlements, the last with their lines, and may have held.
    """
    digest = _Digest()
    needs_3 = cards or head["summary"].has_whole_loads or "spent" in lists
    version = 3 if needs_3 else 2 if _SINCE_VERSION_2 & {*head, *lists} else 1
    head = {"format": FORMAT, "version": version, **head}
    for name, value in head.items():
        digest.add_member(name, value)

    def digested(name: str) -> Iterator[Item]:
        for batch in batches(lists[name]):
            digest.add(name, batch)
            yield from batch

    yield from _members(head, {name: digested(name) for name in lists})
    yield b',\n"digest": ' + to_json(digest.hex()) + b"\n}\n"


def write_object(head: Mapping[str, Any], lists: Mapping[str, Iterable[Item]]) -> Iterator[bytes]:
    """One JSON object, streamed. Each item of a list has a line to itself, which suits grep and diff."""
    yield from _members(head, lists)
    yield b"\n}\n"


def _members(head: Mapping[str, Any], lists: Mapping[str, Iterable[Item]]) -> Iterator[bytes]:
    yield b"{\n" + b",\n".join(to_json(name) + b": " + to_json(value) for name, value in head.items())
    for name, items in lists.items():
        yield b",\n" + to_json(name) + b": ["
        for number, batch in enumerate(batches(items)):
            yield (b",\n" if number else b"\n") + b",\n".join(map(to_json, batch))
        yield b"\n]"


class _Digest:
    """SHA-256 of the values, whatever their spacing, their order of keys, and 5 or 5.0."""

    def __init__(self) -> None:
        self._fields: defaultdict[str, hashlib._Hash] = defaultdict(hashlib.sha256)

    def add(self, field: str, values: Sequence[Any]) -> None:
        text = json.dumps(json.loads(to_json(values), parse_int=float), sort_keys=True)
        self._fields[field].update(f"{text[1:-1]}, ".encode())

    def add_member(self, field: str, value: Any) -> None:
        """A list counts item by item, as it does when it is streamed."""
        for batch in batches(value if isinstance(value, list) else [value]):
            self.add(field, batch)

    def hex(self) -> str:
        fields = {name: part.hexdigest() for name, part in self._fields.items()}
        return hashlib.sha256(json.dumps(fields, sort_keys=True).encode()).hexdigest()


def digest_of(document: Mapping[str, Any]) -> str:
    """The digest that a parsed export should state."""
    digest = _Digest()
    for name in document.keys() - {"digest"}:
        digest.add_member(name, document[name])
    return digest.hex()


def read_export(data: bytes) -> Export:
    return parse_export(read_json(data))


def parse_export(document: Any) -> Export:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise refusal("this is not a run export, as `isoclear export` and `isoclear clear --out` write")
    if document.get("version") not in VERSIONS:
        raise refusal("this export is not of version 1, 2 or 3: a newer isoclear may read it")
    outcome = validated(Published, {name: value for name, value in document.items() if name not in _CASE})
    parts = {name: document[name] for name in _CASE if name in document}
    if isinstance(market := parts.get("market"), dict) and "minor_digits" not in market:
        parts["market"] = market | {"minor_digits": _digits(str(market.get("currency", "USD")), outcome)}
    case = parse_case(parts, derived=True)
    try:
        return Export(case, outcome, intact=digest_of(document) == outcome.digest)
    except ValueError:  # Text that is not Unicode, or endless nesting: nothing that was ever exported.
        return Export(case, outcome, intact=False)


def _digits(currency: str, outcome: Published) -> int:
    """For an export that does not state them. If ISO 4217 has dropped its currency, its amounts show them."""
    try:
        return minor_digits(currency)
    except ValueError:
        return next((len(f"{each.amount:f}".partition(".")[2]) for each in outcome.settlements), 2)
