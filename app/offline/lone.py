"""A bid sheet by itself: its market and horizon are those that its bids name."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from app.files.documents import validated
from app.files.grids.grid import Grid
from app.files.options import MaxSheetSize, SheetOptions, refusal
from app.files.sheets.destination import NO_DAY, Destination
from app.files.sheets.drafts import draft_bids
from app.files.sheets.header import keyword
from app.files.sheets.rows import SheetRow, read_entries
from app.files.sheets.sheet import checked
from app.market.auction import CALENDAR_PERIODS, Auction, CalendarPeriod
from app.market.case import Case
from app.market.entries import PER_PERIOD_FIELDS, nodes_of, products_of
from app.market.faults import InvalidInputError
from app.market.fields import MAX_PERIODS
from app.market.limits import unknown_limits
from app.market.market import Market, Node, Product
from app.market.rules import Setting
from app.market.spans import Calendar

_NAME = "sheet"


@dataclass(frozen=True)
class CaseOptions:
    """What a sheet cannot say about its market and auction. None is worked out from the bids."""

    currency: str = "USD"
    timezone: str = "UTC"
    periods: int | None = None
    start: str | None = None
    period_minutes: int | None = None
    period: CalendarPeriod | None = None


Frame = CaseOptions
"""Its name in version 0.1."""


def read_lone_sheet(data: bytes | Grid, options: SheetOptions, frame: CaseOptions) -> tuple[Case, list[str]]:
    """The case, and notes on what was assumed."""
    empty = {"id": _NAME, "nodes": [], "products": []}
    market = validated(Market, empty | {"currency": frame.currency, "timezone": frame.timezone})
    to = Destination(
        Setting(frame.periods or MAX_PERIODS),
        market.zone,
        market.currency,
        frame=_frame(frame, market),
        any_length=not (frame.period_minutes or frame.period),
    )
    read = read_entries(data, to, options, MaxSheetSize())
    if not any("stakeholder" in entry.values or "stakeholder" in entry.unread for entry in read.entries):
        for entry in read.entries:
            entry.values["stakeholder"] = entry.values.get("id", _NAME)
            entry.columns["stakeholder"] = "id"
    auction = _clock(read.entries, frame, market)
    if read.rates - {auction.period_minutes}:
        raise refusal(
            f"the sheet's units are rates, and periods last {auction.period_length.in_words}: "
            "give quantities per period, or set the option `period_minutes`"
        )
    drafts = draft_bids(read.entries, replace(to, auction=auction), MaxSheetSize())
    horizon = frame.periods or min(max((_reach(draft.document) for draft in drafts), default=1), MAX_PERIODS)
    days = auction.start and (auction.start.date() - NO_DAY.date()).days
    undated = not frame.start and days in (0, 1)
    calendar = Calendar(auction.model_copy(update={"start": None}) if undated else auction, market.zone)
    sheet = checked(read, drafts, replace(to, setting=Setting(horizon, calendar=calendar), auction=auction))
    bids = sheet.bids
    if faults := unknown_limits(bids):
        raise InvalidInputError(map(sheet.place, faults))
    nodes = sorted({name for bid in bids for name in nodes_of(bid).values()})
    products = sorted({name for bid in bids for name in products_of(bid).values()})
    named = {"nodes": [Node(id=name) for name in nodes], "products": [Product(id=name) for name in products]}
    notes = [*sheet.notes, *_lookalikes("nodes", nodes), *_lookalikes("products", products)]
    if auction.start and undated:
        notes.append(f"Periods last {auction.period_length.in_words}, from {auction.start:%H:%M} on no date.")
        auction = calendar.auction
    elif auction.start and not (frame.start and (frame.period_minutes or frame.period)):
        notes.append(f"Periods last {auction.period_length.in_words}, from {auction.start.isoformat()}.")
    return Case(market.model_copy(update=named), auction.model_copy(update={"periods": horizon}), bids), notes


def _frame(frame: CaseOptions, market: Market) -> Auction:
    """What the options say of the periods, before any row is read."""
    minutes = CALENDAR_PERIODS[frame.period].nominal_minutes if frame.period in CALENDAR_PERIODS else 60
    given = {
        "id": _NAME,
        "periods": 1,
        "start": frame.start,
        "period_minutes": frame.period_minutes or minutes,
    }
    return validated(Auction, given).localised(market.zone)


def _clock(entries: list[SheetRow], frame: CaseOptions, market: Market) -> Auction:
    """An auction that starts at the first time named, with the longest period that fits them all."""
    times = {when for entry in entries if isinstance(when := entry.values.get("periods"), datetime)}
    ends = {entry.end for entry in entries if entry.end}
    chosen = {name: value for name in ("period_minutes", "period") if (value := getattr(frame, name))}
    given = {"id": _NAME, "periods": frame.periods or 1, "start": frame.start or min(times, default=None)}
    auction = validated(Auction, given | chosen).localised(market.zone)
    if auction.start is None or not times:
        return auction

    last = max([*times, *(end - timedelta(minutes=1) for end in ends)])
    times |= ends

    def reach(candidate: Auction) -> int:
        return max(candidate.period_containing(last, market.zone) or 0, 0) + 1

    if not chosen and (
        minutes := math.gcd(*((when - auction.start) // timedelta(minutes=1) for when in times))
    ):
        fitting = [
            *_by_calendar(auction, times, market),
            auction.model_copy(update={"period_minutes": minutes}),
        ]
        auction = min(fitting, key=reach)
    return auction.model_copy(update={"periods": frame.periods or min(reach(auction), MAX_PERIODS)})


def _by_calendar(auction: Auction, times: set[datetime], market: Market) -> Iterator[Auction]:
    """The auction with each calendar period in which every time starts a period, the longest first."""
    for period, length in reversed(CALENDAR_PERIODS.items()):
        candidate = auction.model_copy(update={"period": period, "period_minutes": length.nominal_minutes})
        if all(candidate.period_starting_at(when, market.zone) is not None for when in times):
            yield candidate


def _reach(document: dict[str, Any]) -> int:
    """The shortest horizon that holds a bid. The document may still have faults."""
    steps = document.get("steps")
    offers = [document, *(step for step in steps or () if isinstance(step, dict))]
    series = [offer.get(name) for offer in offers for name in PER_PERIOD_FIELDS]
    longest = max([1, *(len(values) for values in series if isinstance(values, list))])
    if isinstance(span := document.get("span"), int):
        longest = (longest - 1) * max(span, 1) + 1
    duration: int = 1 if document.get("kind") == "storage" else max(document.get("delay", 0), 0)
    return (max(document["periods"]) + 1 if "periods" in document else longest) + duration


def _lookalikes(noun: str, names: Iterable[str]) -> Iterator[str]:
    """No market says which names exist, so a typing slip would quietly make another."""
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault(keyword(name) or name, name)) != name:
            yield f"{other!r} and {name!r} look alike, but were read as two {noun}."
