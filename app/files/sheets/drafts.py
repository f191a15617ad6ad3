"""From rows to bid documents. Rows that share an id are one bid, a row per period or step."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from typing import Any

from app.files.options import FileTooLargeError, MaxSheetSize
from app.files.sheets.destination import Destination
from app.files.sheets.rows import SheetRow
from app.files.values.times import period_at, period_ending_at
from app.market.bids import MAX_STEPS, OFFER
from app.market.entries import FIELDS, MODELS, PER_PERIOD_FIELDS, fields_of_kind
from app.market.faults import Fault

_OWN = ("id", "stakeholder", "periods", "step", *PER_PERIOD_FIELDS)
"""The fields that may differ between the rows of one bid, or that say which bid it is."""
_DEFAULTS = {name: field.default for name, field in FIELDS.items() if field.default is not None}
_SERIES_FIELD = re.compile(rf"(?:steps\[(\d+)\]\.)?({'|'.join(PER_PERIOD_FIELDS)})(?:\[(\d+)\])?")

_Offers = dict[int | None, SheetRow]
"""The rows of one step, by period. None stands for all of the bid's periods."""


@dataclass
class Draft:
    """A bid that is not checked yet, and the rows that it came from."""

    entries: list[SheetRow]
    document: dict[str, Any] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)
    steps: list[list[SheetRow]] = field(default_factory=list)
    """For a bid of several rows: the row of each step and period."""

    def refuse(self, entry: SheetRow, cause: str, name: str) -> None:
        entry.unread.add(name)
        self.faults.append(entry.fault(cause, name))

    def place(self, fault: Fault) -> Fault:
        """A fault of the document, at the cell that it came from."""
        entry, name = self.entries[0], fault.field or "id"
        if self.steps and "steps" not in entry.values and (found := _SERIES_FIELD.fullmatch(name)):
            rows = self.steps[int(found[1] or 0)]
            # A step of one row may hold its whole series in one cell.
            entry, name = rows[min(int(found[3] or 0), len(rows) - 1)], found[2]
        elif self.steps and name == "periods":
            entry = self.steps[0][-1]
        elif name == "steps" and "steps" not in entry.values:
            name = "step"
        cause = fault.message
        if fault.code == "unknown_field" and "." not in name:
            cause = f"a {self.document['kind']} bid has no {name}: leave this cell empty"
        return entry.fault(cause, name, fault.code)


def draft_bids(entries: Iterable[SheetRow], to: Destination, limits: MaxSheetSize) -> list[Draft]:
    drafts: dict[object, Draft] = {}
    for entry in entries:
        values = entry.values
        known = "id" in values and "stakeholder" not in entry.unread
        key = (values.get("stakeholder", to.stakeholder), values["id"]) if known else entry.row
        drafts.setdefault(key, Draft([])).entries.append(entry)
    if len(drafts) > limits.bids:
        raise FileTooLargeError(f"the sheet has {len(drafts):,} bids, and the limit is {limits.bids:,}")
    room = limits.periods
    period_of = cache(lambda when: period_at(when, to.auction, to.zone))
    end_of = cache(lambda when: period_ending_at(when, to.auction, to.zone))
    for draft in drafts.values():
        for entry in draft.entries:
            room -= _number_periods(draft, entry, period_of, end_of, to.setting.horizon)
            _list_block_starts(draft, entry, to.setting.horizon)
            _drop_idle(entry)
        if room < 0:
            raise FileTooLargeError(f"the sheet lists more than {limits.periods:,} periods in all")
        first, *others = draft.entries
        draft.document = {
            name: value for name, value in first.values.items() if name not in ("step", "periods")
        }
        if others or "step" in first.values:
            room -= _join(draft, room)
        elif "periods" in first.values:
            draft.document["periods"] = _listed(first)
    return list(drafts.values())


def _listed(entry: SheetRow) -> list[int]:
    return [period for span in entry.values["periods"] for period in span]


def _number_periods(
    draft: Draft,
    entry: SheetRow,
    period_of: Callable[[datetime], int],
    end_of: Callable[[datetime], int],
    horizon: int,
) -> int:
    """Turn a row's time into its period, and count its periods."""
    when = entry.values.pop("periods", None)
    if when is None:
        return 0
    time = when if isinstance(when, datetime) else None
    try:
        if time:
            period = period_of(time)
            when = [range(period, period + 1 if entry.end is None else end_of(entry.end))]
        if (last := max(span[-1] for span in when)) >= horizon:
            raise ValueError(f"period {last} is past the auction's last period, {horizon - 1}")
    except ValueError as error:
        draft.refuse(entry, str(error), "periods")
        return 0
    entry.values["periods"], entry.time = when, None if entry.end else time
    return sum(map(len, when))


def _list_block_starts(draft: Draft, entry: SheetRow, horizon: int) -> None:
    if spans := entry.values.pop("block_starts", None):
        if max(span.stop for span in spans) > horizon or sum(map(len, spans)) > horizon:
            draft.refuse(entry, f"list periods from 0 to {horizon - 1}, each once", "block_starts")
        else:
            entry.values["block_starts"] = [period for span in spans for period in span]


def _drop_idle(entry: SheetRow) -> None:
    """People fill a whole column with its default, also for the kinds that have no such field."""
    for name in ("block", "fixed_cost"):
        if not entry.values.get(name, True):
            del entry.values[name]
    kind = entry.values.get("kind")
    for name, default in _DEFAULTS.items():
        if entry.values.get(name) == default and (kind not in MODELS or name not in fields_of_kind(kind)):
            del entry.values[name]


def _join(draft: Draft, room: int) -> int:
    """Make one bid of several rows. Returns how many values it adds to those that they list."""
    steps: dict[int, _Offers] = {}
    given = {name for entry in draft.entries for name in entry.values}
    for entry in draft.entries:
        _check_agreement(draft, entry, given)
        if not entry.unread & {"periods", "step"}:
            _add(draft, entry, steps.setdefault(entry.values.get("step", 0), {}))
    steps = {number: offers for number, offers in sorted(steps.items()) if offers}
    first = draft.entries[0]
    if len(steps) > MAX_STEPS:
        draft.refuse(first, f"a bid has at most {MAX_STEPS} steps", "step")
    elif len(steps) > 1 and "steps" not in fields_of_kind(kind := first.values.get("kind", "supply")):
        draft.refuse(first, f"a {kind} bid has no steps: give each row its own id", "step")
    elif steps:
        periods = sorted({period for offers in steps.values() for period in offers if period is not None})
        added = sum(max(len(periods) - len(offers), 0) for offers in steps.values())
        if added > room:
            raise FileTooLargeError("the sheet lists too many periods and steps")
        _write(draft, list(steps.values()), periods)
        return added
    return 0


def _check_agreement(draft: Draft, entry: SheetRow, given: set[str]) -> None:
    """A later row repeats the first one's description of the bid, or leaves all of it out."""
    first = draft.entries[0]
    described = entry.values.keys() - _OWN
    for name in sorted((described | first.values.keys()) - {*_OWN, *entry.unread, *first.unread}):
        if described and entry.values.get(name) != first.values.get(name):
            cause = f"differs from row {first.row}, which has the same id: only price and capacity may"
            cause += ". To change this by period, use a bid per period" * ("periods" in given)
            draft.refuse(entry, cause, name)
    for name in ("periods", "step", *PER_PERIOD_FIELDS):
        if name in given and name not in entry.values and name not in entry.unread:
            draft.refuse(entry, "other rows of this bid give this, so each must", name)


def _add(draft: Draft, entry: SheetRow, offers: _Offers) -> None:
    periods: list[int | None] = [*_listed(entry)] if "periods" in entry.values else [None]
    for name in PER_PERIOD_FIELDS:
        if isinstance(entry.values.get(name), list) and periods != [None]:
            draft.refuse(entry, "in a bid of several rows, each row has one number here", name)
    for period in periods:
        if other := offers.get(period):
            if period is None:
                cause = f"row {other.row} has this id too. Rows of one bid need a `period`, `time` or `step`"
                draft.refuse(entry, cause, "id")
            else:
                draft.refuse(entry, f"this bid already has period {period}, in row {other.row}", "periods")
            return
        offers[period] = entry


def _write(draft: Draft, steps: list[_Offers], periods: list[int]) -> None:
    written = []
    for offers in steps:
        some = next(iter(offers.values()))
        rows = [offers.get(period, some) for period in periods] or [some]
        step = {name: [row.values.get(name) for row in rows] for name in OFFER}
        # A step offers nothing in a period for which it has no row.
        for position, period in enumerate(periods):
            if period not in offers:
                step["capacity"][position] = 0.0
        draft.steps.append(rows)
        written.append({name: _series(values) for name, values in step.items() if values[0] is not None})
    document = {name: value for name, value in draft.document.items() if name not in PER_PERIOD_FIELDS}
    document |= _shared_series(draft, steps, periods)
    if len(written) > 1 and "steps" in document:
        draft.refuse(draft.entries[0], "give steps in this cell or by `step`, not both", "steps")
    draft.document = document | ({"steps": written} if len(written) > 1 else written[0])
    if periods:
        draft.document["periods"] = periods


def _shared_series(draft: Draft, steps: list[_Offers], periods: list[int]) -> dict[str, Any]:
    """Such as the exit price. It may differ between periods, but not between the steps of one."""
    shared = {}
    for name in (name for name in PER_PERIOD_FIELDS if name not in OFFER and name in draft.document):
        firsts: _Offers = {}
        for period, row in (offer for offers in steps for offer in offers.items()):
            first = firsts.setdefault(period, row)
            if name not in row.unread | first.unread and row.values[name] != first.values[name]:
                draft.refuse(row, f"differs from row {first.row}: a bid's steps share this", name)
        rows = [firsts[period] for period in periods] or firsts.values()
        shared[name] = _series([row.values.get(name) for row in rows])
    return shared


def _series(values: list[Any]) -> Any:
    return values[0] if all(value == values[0] for value in values) else values
