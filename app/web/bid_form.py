"""A bid as the fields of a form, and back. A bid that makes the round trip unchanged is the same bid."""

import re
from collections.abc import Iterator
from typing import Any

from app.market.faults import Fault, InvalidInputError
from app.web.forms import Form, given, numeric, series
from app.web.wording import ranges

_NAMES = {
    "supply": ("node", "product"),
    "demand": ("node", "product"),
    "transport": ("from_node", "to_node", "product"),
    "storage": ("node", "product"),
    "technology": ("node", "reference"),
}
_YIELDS = ("inputs", "outputs", "byproducts")
_CURVE = ("constant", "linear", "quadratic", "step", "first_step")
_RANGE = re.compile(r"(\d{1,9})(?:[-–](\d{1,9}))?", re.ASCII)


def document(form: Form, kind: str, horizon: int) -> dict[str, Any]:
    bid: dict[str, Any] = {"id": form.text("id"), "stakeholder": form.value("stakeholder"), "kind": kind}
    bid |= {name: form.value(name) for name in _NAMES[kind]}
    bid |= {name: numeric(form.value(name)) for name in ("delay", "efficiency")}
    bid |= {name: _yields(form, name) for name in _YIELDS}
    bid["periods"] = _periods(form.text("periods"), horizon)
    pricing = form.value("pricing")
    if pricing == "steps":
        rows = form.rows("steps.price", "steps.capacity")
        if not rows:
            raise InvalidInputError([Fault("give at least one step", "steps")])
        bid["steps"] = [given({"price": series(price), "capacity": series(size)}) for price, size in rows]
        return given(bid)
    bid["capacity"] = series(form.value("capacity"))
    if pricing == "curve":
        return given(bid) | {"curve": given({name: numeric(form.value(f"curve.{name}")) for name in _CURVE})}
    return given(bid | {"price": series(form.value("price"))})


def _yields(form: Form, name: str) -> dict[str, Any]:
    rows = form.rows(f"{name}.product", f"{name}.yield")
    yields = {product: numeric(amount) for product, amount in rows}
    if "" in yields or len(yields) < len(rows):
        raise InvalidInputError([Fault("choose a different product in each row that has a yield", name)])
    return yields


def _periods(text: str, horizon: int) -> list[int]:
    periods: list[int] = []
    for part in re.sub(r" ?([-–]) ?", r"\1", " ".join(text.replace(",", " ").split())).split():
        found = _RANGE.fullmatch(part)
        first, last = (int(found[1]), int(found[2] or found[1])) if found else (1, 0)
        if not first <= last < horizon or len(periods) > horizon:
            cause = f"list periods from 0 to {horizon - 1}, each once, as numbers or as ranges such as 0-3"
            raise InvalidInputError([Fault(cause, "periods")])
        periods += range(first, last + 1)
    return periods


def filled(bid: dict[str, Any]) -> Form:
    return Form(_fields(given(bid)))


def _fields(bid: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "pricing", next((name for name in ("steps", "curve") if name in bid), "price")
    for name, value in bid.items():
        if name == "periods":
            yield name, ranges(value)
        elif name in _YIELDS:
            for product, amount in value.items():
                yield from ((f"{name}.product", product), (f"{name}.yield", _typed(amount)))
        elif name in ("steps", "curve"):
            for part in value if name == "steps" else [value]:
                yield from ((f"{name}.{field}", _typed(figure)) for field, figure in given(part).items())
        else:
            yield name, _typed(value)


def _typed(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_typed, value))
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
