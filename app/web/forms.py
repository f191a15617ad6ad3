"""What was typed into a form, how it is read, and what was wrong with it."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from app.files.values.numbers import NUMBER_EXAMPLES
from app.market.faults import Fault, InvalidInputError
from app.service.errors import ConflictError, NotFoundError, RefusalError

_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
_WHOLE = re.compile(r"[-+]?\d{1,18}", re.ASCII)


def numeric(text: str) -> int | float | str | None:
    """The number typed. Other text is passed on as it is, for the market's rules to refuse.

    >>> numeric("7"), numeric(" −0.5 "), numeric("1,5"), numeric("")
    (7, -0.5, '1,5', None)
    """
    text = text.strip().replace("−", "-")
    return int(text) if _WHOLE.fullmatch(text) else float(text) if _NUMBER.fullmatch(text) else text or None


def given(document: Mapping[str, Any]) -> dict[str, Any]:
    """Without the fields that were left blank."""
    return {name: value for name, value in document.items() if value not in (None, "", [], {})}


class Form:
    """A field may repeat, once for each row of a table of inputs."""

    def __init__(self, fields: Iterable[tuple[str, str]] = ()) -> None:
        self._values: dict[str, list[str]] = {}
        for name, value in fields:
            self._values.setdefault(name, []).append(value)
        self.faults: list[Fault] = []
        self.status = 200

    def value(self, name: str) -> str:
        return self._values.get(name, [""])[0]

    @property
    def sent(self) -> list[tuple[str, list[str]]]:
        return sorted(self._values.items())

    def values(self, name: str) -> list[str]:
        return self._values.get(name, [])

    def texts(self, *names: str) -> dict[str, str | None]:
        """A blank field is None."""
        return {name: self.text(name).replace("\r\n", "\n") or None for name in names}

    def numbers(self, *names: str) -> dict[str, int | float | str | None]:
        return {name: numeric(self.value(name)) for name in names}

    def period_length(self) -> dict[str, Any]:
        return self.texts("period") if self.text("period") else self.numbers("period_minutes")

    def keep(self, shown: Mapping[str, Any]) -> None:
        """Fill in the fields that were not sent with what is stored, for a page that has several forms."""
        for name, value in shown.items():
            self._values.setdefault(
                name, ["" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)]
            )

    def text(self, name: str) -> str:
        return self.value(name).strip()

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
        """Keep a refusal for the form to show. `field` is the one that all its faults are about."""
        try:
            yield
        except NotFoundError:
            raise
        except (InvalidInputError, RefusalError) as error:
            self.status = error.status if isinstance(error, RefusalError) else 422
            self.faults = [_under(field, fault) for fault in error.faults or [Fault(str(error))]]

    def errors(self, name: str) -> list[str]:
        """What to say beside a field: its own faults, and those of its parts."""
        return [describe(fault, within=True) for fault in self.faults if _parts(fault)[:1] == [name]]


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
    place, cause = ", ".join(parts[within:]), fault.message
    if within and fault.code == "not_a_number":
        cause += f", {NUMBER_EXAMPLES}"
    return f"{place}: {cause}" if place else cause
