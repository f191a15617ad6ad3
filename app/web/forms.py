"""What was typed into a form, how it is read, and what was wrong with it."""

import csv
import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from itertools import zip_longest
from typing import Any

from pydantic import TypeAdapter

from app.files.grids.grid import quoted
from app.files.values.numbers import NUMBER_EXAMPLES, TypedNumbers
from app.market.faults import Fault, InvalidInputError
from app.service.errors import ConflictError, NotFoundError, RefusalError, StaleError

_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
_WHOLE = re.compile(r"[-+]?\d{1,18}", re.ASCII)
_SHORT_YEAR = re.compile(r"(?<!\d)(0\d{3}|1[0-8]\d\d)-\d\d-\d\d")
_TEXTS = TypeAdapter(dict[str, str])


class _UnconfirmedError(Exception):
    """Ends a `checked` block, so that the form comes back with its questions."""


def numeric(text: str) -> int | float | str | None:
    """A number with a decimal point, in a row. Other text is passed on, for the market's rules to refuse.

    >>> numeric("7"), numeric(" −0.5 "), numeric("1,5"), numeric("")
    (7, -0.5, '1,5', None)
    """
    text = text.strip().replace("−", "-")
    return int(text) if _WHOLE.fullmatch(text) else float(text) if _NUMBER.fullmatch(text) else text or None


def _spelled(value: Any) -> str:
    """A stored value as its input holds it. A box is ticked by `yes`."""
    if value is None or isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, Decimal) and value.as_tuple().exponent == -3:
        return f"{value.normalize():f}"  # As 1.500, it would be refused as ambiguous.
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def given(document: Mapping[str, Any]) -> dict[str, Any]:
    """Without the fields that were left blank."""
    return {name: value for name, value in document.items() if value not in (None, "", [], {})}


class Form:
    """A field may repeat, once for each row of a table of inputs."""

    def __init__(self, fields: Iterable[tuple[str, str]] = ()) -> None:
        self._values: dict[str, list[str]] = {}
        for name, value in fields:
            self._values.setdefault(name, []).append(value)
        self.received = frozenset(self._values)
        self.faults: list[Fault] = []
        self.status = 200
        self.questions: dict[str, str] = {}
        """What the sender is to confirm, each with its grounds."""
        self.shown: dict[str, str] = {}
        """The stored values that the page is made from. It sends them back, for `edited`."""

    def value(self, name: str) -> str:
        return self._values.get(name, [""])[0]

    @property
    def sent(self) -> list[tuple[str, list[str]]]:
        return sorted(self._values.items())

    def values(self, name: str) -> list[str]:
        return self._values.get(name, [])

    def set(self, name: str, value: str) -> None:
        self._values[name] = [value]

    def text(self, name: str) -> str:
        return self.value(name).strip().replace("\r\n", "\n")

    def texts(self, *names: str) -> dict[str, Any]:
        """A blank field is None."""
        return {name: self.text(name) or None for name in names}

    def dates(self, *names: str) -> dict[str, Any]:
        """Days or times. A browser sends the year 26 as it was typed."""
        cause = "write the year in full, such as 2026"
        if faults := [Fault(cause, name) for name in names if _SHORT_YEAR.search(self.value(name))]:
            raise InvalidInputError(faults)
        return self.texts(*names)

    def number(self, name: str, *, currency: str = "", share: bool = False) -> int | float | None:
        """As a sheet's cell is read. `currency` allows its sign, and `share` a percentage."""
        if not (text := self.text(name)):
            return None
        try:
            value = TypedNumbers(currency).read(text, money=bool(currency), share=share)
        except ValueError as error:
            raise InvalidInputError([Fault(str(error), name)]) from None
        return int(value) if value.is_integer() else value

    def numbers(self, *names: str) -> dict[str, Any]:
        return {name: self.number(name) for name in names}

    def money(self, name: str, currency: str) -> Decimal | None:
        if (value := self.number(name, currency=currency)) is None:
            return None
        # A float holds only 15 digits, so the text itself is taken if it can be.
        return Decimal(text if _NUMBER.fullmatch(text := self.text(name)) else str(value))

    def period_length(self) -> dict[str, Any]:
        return self.texts("period") if self.text("period") else self.numbers("period_minutes")

    def keep(self, stored: Mapping[str, Any]) -> None:
        """Fill in the fields that were not sent with what is stored."""
        for name, value in stored.items():
            self._values.setdefault(name, [self.shown.setdefault(name, _spelled(value))])

    def edited(self, stored: Mapping[str, Any]) -> list[str]:
        """Which of these fields the sender changed. The others are set to what is stored now.

        A field that somebody else has changed too since the page was made is refused. The form that
        comes back has seen that change, and so can be saved.
        """
        seen, changed, clashes = self._seen(), [], []
        for name, value in stored.items():
            self.shown[name] = current = _spelled(value)
            before = seen.get(name, current)
            # A browser sends nothing for a box that is not ticked.
            typed = self.text(name) if name in self._values or isinstance(value, bool) else current
            if typed in (str(before).strip(), current.strip()):
                self.set(name, current)
                continue
            self._values.setdefault(name, [""])
            changed.append(name)
            if before != current:
                now = quoted(current) if current else "nothing"
                cause = f"somebody changed this to {now} while the page was open: save again to replace that"
                clashes.append(Fault(cause, name))
        if clashes:
            raise StaleError(clashes)
        return changed

    def _seen(self) -> dict[str, Any]:
        try:
            return _TEXTS.validate_json(self.value("shown"))
        except ValueError:
            return {}

    def ask(self, questions: Mapping[str, str]) -> None:
        """Go on only if the sender has been asked these very questions, and has sent the form again."""
        if questions and _digest(questions) != self.value("confirmed"):
            self.questions = dict(questions)
            raise _UnconfirmedError

    @property
    def confirmation(self) -> str:
        return _digest(self.questions)

    def rows(self, *names: str) -> list[tuple[str, ...]]:
        """The rows in which anything was typed."""
        rows = zip_longest(*(self._values.get(name, []) for name in names), fillvalue="")
        return [row for row in rows if any(row)]

    def lines(self, name: str, columns: Sequence[str]) -> list[dict[str, str]]:
        """A text area with an item on each line, typed with commas or pasted from a spreadsheet."""
        items: list[dict[str, str]] = []
        for line in filter(str.strip, self.value(name).splitlines()):
            place = f"{name}[{len(items)}]"
            try:
                cells = next(
                    csv.reader([line], delimiter="\t" if "\t" in line else ",", skipinitialspace=True)
                )
            except csv.Error:
                raise InvalidInputError([Fault("this line is too long", place)]) from None
            if any(map(str.strip, cells[len(columns) :])):
                cause = f"a line holds {', '.join(columns)}; put text that has a comma in double quotes"
                raise InvalidInputError([Fault(cause, place)])
            items.append(given(dict(zip(columns, map(str.strip, cells), strict=False))))
        return items

    @contextmanager
    def checked(self, *, field: str | None = None) -> Iterator[None]:
        """Keep a refusal or a question for the form to show. `field` is what all its faults are about."""
        try:
            yield
        except _UnconfirmedError:
            pass
        except NotFoundError:
            raise
        except (InvalidInputError, RefusalError) as error:
            self.status = error.status if isinstance(error, RefusalError) else 422
            self.faults = [_under(field, fault) for fault in error.faults or [Fault(str(error))]]

    def errors(self, name: str) -> list[str]:
        """What to say beside a field: its own faults, and those of its parts."""
        return [describe(fault, within=True) for fault in self.faults if _parts(fault)[:1] == [name]]


def _digest(questions: Mapping[str, str]) -> str:
    return hashlib.sha256(ascii(dict(questions)).encode()).hexdigest()[:16]


@contextmanager
def about_id() -> Iterator[None]:
    """Show beside the field `id` that a name is taken."""
    try:
        yield
    except ConflictError as error:
        raise ConflictError(error.faults or [Fault(str(error), "id")]) from None


def _under(field: str | None, fault: Fault) -> Fault:
    if field is None or (fault.field or "").startswith(field):
        return fault
    index = "" if fault.index is None else f"[{fault.index}]"
    return replace(fault, field=f"{field}{index}.{fault.field or ''}")


def _parts(fault: Fault) -> list[str]:
    return re.findall(r"\[\d+\]|[^.\[]+", fault.field or "")


def describe(fault: Fault, *, within: bool = False) -> str:
    """A fault in a form's words, counting from 1. `within` leaves out the field that it stands beside.

    >>> describe(Fault("should be a number", "steps[0].price"))
    'steps, no. 1, price: should be a number'
    """
    parts = [f"no. {int(p[1:-1]) + 1}" if p[0] == "[" else p.replace("_", " ") for p in _parts(fault)]
    if fault.row and not within:
        parts = [f"row {fault.row}", *filter(None, [fault.column])]
    place, cause = ", ".join(parts[within:]), fault.message
    if within and fault.code == "not_a_number":
        cause += f", {NUMBER_EXAMPLES}"
    return f"{place}: {cause}" if place else cause
