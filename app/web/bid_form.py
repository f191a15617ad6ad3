"""A bid as the inputs of a form, and back. Both follow the description of its kind, so no field is lost.

Most fields are one input, written as in a sheet. Steps, a curve and amounts have an input for each part.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from app.files import reference
from app.files.values import cells
from app.files.values.notation import read_value, spelled
from app.files.values.numbers import TypedNumbers
from app.files.values.timetable import Timetable, tells_times
from app.market.bids import OFFER, Curve
from app.market.cards import PerKm
from app.market.description import BidField, Notation, fields_of
from app.market.entries import fields_of_kind
from app.market.faults import Fault, InvalidInputError
from app.web.forms import Form, given

_IDENTITY = ("id", "stakeholder")
RATES = fields_of(PerKm)


@dataclass(frozen=True)
class Layout:
    """A kind's fields by their place on the page. Each but `id` and `stakeholder` has exactly one."""

    summary: str
    short: list[BidField]
    """Side by side, at the top."""
    amounts: list[BidField]
    offer: list[BidField]
    alternatives: list[BidField]
    """Other ways to give the offer."""
    rates: list[BidField]
    periods: list[BidField]
    dates: list[BidField]
    """Of a standing bid."""
    whole_loads: list[BidField]
    advanced: list[BidField]


def layout(kind: str) -> Layout:
    page = Layout(reference.summary(kind), [], [], [], [], [], [], [], [], [])
    for name, field in fields_of_kind(kind).items():
        if name in OFFER:
            page.offer.append(field)
        elif field.about.replaces:
            page.alternatives.append(field)
        elif field.about.whole_loads:
            page.whole_loads.append(field)
        elif field.about.advanced:
            page.advanced.append(field)
        elif name not in _IDENTITY:
            by_notation = {
                Notation.AMOUNTS: page.amounts,
                Notation.PERIODS: page.periods,
                Notation.RATES: page.rates,
                Notation.DATE: page.dates,
            }
            by_notation.get(field.about.notation, page.short).append(field)
    return page


def inputs(field: BidField) -> list[str]:
    """The names of a field's inputs."""
    parts = {
        Notation.AMOUNTS: (field.about.refers_to or "id", "yield"),
        Notation.STEPS: OFFER,
        Notation.CURVE: tuple(Curve.model_fields),
        Notation.RATES: tuple(RATES),
    }.get(field.about.notation)
    return [f"{field.name}.{part}" for part in parts] if parts else [field.name]


def placeholder(field: BidField) -> str:
    return reference.default(field)


def document(
    form: Form, kind: str, horizon: int, currency: str = "USD", timetable: Timetable | None = None
) -> dict[str, Any]:
    """The bid that was typed, for the market's rules to judge. Raises with all text that cannot be read."""
    fields = fields_of_kind(kind)
    chosen = fields.get(form.value("pricing"))
    replaced = chosen.about.replaces if chosen else ()
    reader = _Reader(form, TypedNumbers(currency), horizon, timetable, [])
    bid = {
        name: reader.value(field)
        for name, field in fields.items()
        if name not in replaced and (field is chosen or not field.about.replaces)
    }
    if chosen and chosen.about.replaces and not bid[chosen.name]:
        reader.faults.append(Fault("fill this in, or choose another pricing", chosen.name, code="missing"))
    if reader.faults:
        raise InvalidInputError(reader.faults)
    return given(bid) | {"kind": kind}


@dataclass(frozen=True)
class _Reader:
    form: Form
    numbers: TypedNumbers
    horizon: int
    timetable: Timetable | None
    faults: list[Fault]

    def value(self, field: BidField) -> Any:
        name, form = field.name, self.form
        match field.about.notation:
            case Notation.ID:
                # The market's ids are chosen from a list, and may begin or end with a space.
                return form.value(name) if field.about.refers_to else form.text(name)
            case Notation.PERIODS:
                return self._read(name, form.value(name), self._periods)
            case Notation.AMOUNTS:
                return self._amounts(field)
            case Notation.STEPS:
                return [self._step(f"{name}[{n}]", row) for n, row in enumerate(form.rows(*inputs(field)))]
            case Notation.RATES:
                return given(
                    {
                        part: self._read(
                            f"{name}.{part}",
                            form.value(f"{name}.{part}"),
                            partial(read_value, rate, numbers=self.numbers),
                        )
                        for part, rate in RATES.items()
                    }
                )
            case Notation.CURVE:
                parts = {
                    part: self._read(part, form.value(part), self.numbers.read) for part in inputs(field)
                }
                return given({part.partition(".")[2]: value for part, value in parts.items()})
        return self._read(name, form.value(name), partial(read_value, field, numbers=self.numbers))

    def _read(self, place: str, text: str, read: Callable[[str], Any]) -> Any:
        try:
            return read(text.strip()) if text.strip() else None
        except ValueError as error:
            self.faults.append(Fault(str(error), place))
            return text

    def _periods(self, text: str) -> list[int]:
        if self.timetable and tells_times(text):
            return self.timetable.read([text])[0]
        spans = cells.periods(text, self.numbers)
        # Checked before the ranges are spelled out, which could take any amount of memory.
        if max(span.stop for span in spans) > self.horizon:
            raise ValueError(f"list periods from 0 to {self.horizon - 1}")
        if sum(map(len, spans)) > self.horizon:
            raise ValueError("a period is repeated")
        return [period for span in spans for period in span]

    def _amounts(self, field: BidField) -> dict[str, Any]:
        rows = self.form.rows(*inputs(field))
        amounts = {key: self._read(f"{field.name}.{key}", text, self.numbers.read) for key, text in rows}
        if "" in amounts or len(amounts) < len(rows):
            cause = f"give a different {field.about.refers_to or 'id'} in each row that has a number"
            self.faults.append(Fault(cause, field.name))
        return amounts

    def _step(self, place: str, row: tuple[str, ...]) -> dict[str, Any]:
        step, fields = {}, fields_of_kind("supply")
        for part, text in zip(OFFER, row, strict=True):
            step[part] = self._read(
                f"{place}.{part}", text, partial(read_value, fields[part], numbers=self.numbers)
            )
        return given(step)


def filled(bid: dict[str, Any], timetable: Timetable | None = None) -> Form:
    """The form of a stored bid. What is no field of the bid, such as an ETag, is passed on as it is."""
    times = timetable.spelled(bid["periods"]) if timetable and bid.get("periods") else None
    return Form((name, times if times and name == "periods" else text) for name, text in _typed(given(bid)))


def _typed(bid: dict[str, Any]) -> Iterator[tuple[str, str]]:
    fields = fields_of_kind(bid["kind"])
    typed = partial(spelled, separator=", ")
    for name, value in bid.items():
        if (field := fields.get(name)) is None:
            yield name, value
            continue
        if field.about.replaces:
            yield "pricing", name
        match notation := field.about.notation:
            case Notation.AMOUNTS:
                for key, amount in value.items():
                    yield from zip(inputs(field), (key, typed(Notation.NUMBER, amount)), strict=True)
            case Notation.RATES:
                for part, rate in given(value).items():
                    yield f"{name}.{part}", typed(RATES[part].about.notation, rate)
            case Notation.STEPS | Notation.CURVE:
                for parts in value if notation is Notation.STEPS else [value]:
                    for part, figure in given(parts).items():
                        yield f"{name}.{part}", typed(Notation.PER_PERIOD, figure)
            case _:
                yield name, typed(notation, value)
