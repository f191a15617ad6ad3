"""An entry of the log, in words."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from app.service.history import AuditEntry
from app.web.wording import Words, number

_LONGEST = 80
_LABELS = {
    "email": "e-mail",
    "limit": "credit limit",
    "deviation_margin": "margin",
    "gate_closes_at": "gate closes",
    "entry": "ledger entry",
}
_UNRESTRICTED = ("markets", "kinds", "products", "nodes")
"""The lists for which null means any."""


def who(entry: AuditEntry) -> str:
    if entry.key:
        return f"{entry.actor} (key {entry.key})"
    return f"{entry.staff} (staff)" if entry.staff else entry.actor or f"The {entry.role}"


def deed(entry: AuditEntry) -> str:
    if entry.action == "key.rotated" and "key" in (entry.detail or ()):
        return "Key issued"
    return entry.action.replace(".", " ").replace("_", " ").capitalize()


def details(entry: AuditEntry, words: Words | None = None) -> Iterator[str]:
    """Each field, and for one that changed, from what to what."""
    detail, before = dict(entry.detail or {}), entry.before or {}
    detail.pop("stakeholder", None)
    if (name := detail.pop("id", None)) and not entry.bid:
        yield name
    yield from (_reading(each, words) for each in detail.pop("readings", ()))
    for name, value in detail.items():
        label, new = _LABELS.get(name, name.replace("_", " ")), _value(name, value, words)
        if name not in before and value is not None:
            yield f"{label}: {new}"
        elif name in before and before[name] != value:
            yield f"{label} from {_value(name, before[name], words)} to {new}"


def _reading(reading: dict[str, Any], words: Words | None) -> str:
    when = _value("start", reading["start"], words) if reading["start"] else f"period {reading['period']}"
    was = f"{number(reading['position'])} as traded" if reading["was"] is None else number(reading["was"])
    change = f"from {was} to {number(reading['quantity'])}" + ", excused" * reading["excused"]
    return f"{reading['bid']} of {reading['stakeholder']}, {when}: {change}"


def _value(name: str, value: Any, words: Words | None) -> str:
    if value is None:
        return "any" if name in _UNRESTRICTED else "none"
    if name == "deviation_margin":
        return f"{number(100 * value)}%"
    if words and name in ("start", "gate_closes_at", "end", "from") and isinstance(value, str):
        time = datetime.fromisoformat(value)
        return words.time(time) if time.tzinfo else f"{time:%Y-%m-%d %H:%M}"
    text = _plain(value)
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"


def _plain(value: Any) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case int() | float():
            return number(value, 12)
        case list():
            return ", ".join(map(_plain, value[:_LONGEST])) or "none"
        case dict():
            return ", ".join(f"{name} {_plain(part)}" for name, part in value.items()) or "none"
    return "none" if value is None else str(value)
