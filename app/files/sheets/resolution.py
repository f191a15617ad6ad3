"""How long a period the times of a bid's rows suggest, against how long the auction's periods are.

A row stands for one period. An hourly row among quarter-hourly ones would offer its whole capacity in the
hour's first quarter and nothing in the other three, which its sender hardly meant.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime, time
from itertools import pairwise
from zoneinfo import ZoneInfo

from app.files.sheets.drafts import Draft
from app.market.auction import Auction
from app.market.calendar import Duration, shifted, shifts_until, wall_clock
from app.market.faults import Fault

_USUAL = [Duration.parse(text) for text in ("P1M", "P1D", "PT1H", "PT30M", "PT15M")]
"""Rows at other intervals, such as twice a day or each Monday, are taken for single deliveries."""


def check_resolution(
    drafts: Sequence[Draft], auction: Auction, zone: ZoneInfo
) -> tuple[list[Fault], list[str]]:
    """Faults if the sheet mixes lengths, and a note if it has one that is longer than the auction's."""
    period, found = auction.period_length, []
    longer = [each for each in _USUAL if each.nominal_minutes > period.nominal_minutes]
    for draft in drafts:
        times = {entry.time: entry.values["periods"][0].start for entry in draft.entries if entry.time}
        if _has_neighbours(times.values()):
            found.append((period, draft.entries[0]))
        elif length := next((each for each in longer if _spaced_by(each, sorted(times), zone)), None):
            found.append((length, draft.entries[0]))
    if not found:
        return [], []
    shortest, finest = min(found, key=lambda each: each[0].nominal_minutes)
    faults = [
        entry.fault(
            f"this bid's rows are {length.in_words} apart, but those of the bid in row {finest.row} are "
            f"{shortest.in_words} apart. A row stands for one period of {period.in_words}: give a row for "
            "each, or number the periods in a column `period`",
            "periods",
        )
        for length, entry in found
        if length != shortest
    ]
    note = f"Rows are {shortest.in_words} apart, but each stands for only one period of {period.in_words}."
    return faults, [] if shortest == period else [note]


def _spaced_by(length: Duration, times: list[datetime], zone: ZoneInfo) -> bool:
    """Whether the times start periods of this length, and some two of those are neighbours."""
    if len(times) < 2:
        return False
    first = wall_clock(times[0], zone)
    if (not length.minutes and first.time() != time()) or (length.months and first.day != 1):
        return False
    numbers = []
    for when in times:
        numbers.append(shifts_until(times[0], when, length, zone))
        if shifted(times[0], length, zone, numbers[-1]) != when:
            return False
    return _has_neighbours(numbers)


def _has_neighbours(periods: Iterable[int]) -> bool:
    return any(later - earlier == 1 for earlier, later in pairwise(sorted(periods)))
