"""Periods by the clock, such as `06:00`, `Mon-Fri 06:00-09:00` or `2027-03-01 18:00`."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import groupby, pairwise
from typing import NamedTuple, Self
from zoneinfo import ZoneInfo

from app.files.grids.grid import quoted
from app.files.values.clocks import DAY, clock, clock_range
from app.market.auction import Auction
from app.market.calendar import wall_clock
from app.market.profiles import Profile

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONDAY = datetime.fromisoformat("2001-01-01T00:00")
_MINUTE = timedelta(minutes=1)
_MOST_ITEMS = 50
_DAYS = re.compile(
    r"(?:(\d{4}-\d\d-\d\d)|([a-z]{3,9})\.?(?: ?(?:-|–|to) ?([a-z]{3,9})\.?)?)(?:[ T](.+))?", re.IGNORECASE
)
_BY_THE_CLOCK = re.compile(
    r"\d[:h]\d|\d ?[ap]\.?m|\d{4}-\d\d-|\b(mon|tue|wed|thu|fri|sat|sun)", re.IGNORECASE
)


def tells_times(text: str) -> bool:
    """Whether periods are given by the clock, and not by their numbers."""
    return bool(_BY_THE_CLOCK.search(text))


class _Item(NamedTuple):
    text: str
    days: date | Sequence[int] | None
    """A date, or weekdays from 0 for Monday. None is every day."""
    first: int
    end: int | None
    """Minutes from the day's midnight. Without an end, it names the one period that starts at `first`."""


@dataclass(frozen=True)
class Timetable:
    """When each period starts on the market's clock: an auction's, or those of a standing bid's week.

    >>> start = datetime.fromisoformat("2027-03-01T00:00Z")
    >>> two_days = Timetable.of(Auction(id="a", periods=48, start=start), ZoneInfo("UTC"))
    >>> two_days.read(["06:00-08:00"]), two_days.spelled([30, 31])
    ([[6, 7, 30, 31]], 'Tue 06:00-08:00')
    """

    edges: Sequence[datetime]
    """Each period's start, and the last one's end."""
    profile: Profile | None

    @classmethod
    def of(cls, auction: Auction, zone: ZoneInfo, profile: Profile | None = None) -> Self | None:
        """None where periods have no time of day."""
        if auction.start is None or (profile and not profile.day):
            return None
        if profile is None:
            starts = (auction.period_start(period, zone) for period in range(auction.periods + 1))
            return cls([wall_clock(start, zone) for start in starts if start], None)
        length = DAY // profile.day
        first = _minutes(wall_clock(auction.start, zone)) % length
        return cls([_MONDAY + (first + n * length) * _MINUTE for n in range(profile.week + 1)], profile)

    def read(self, texts: Sequence[str]) -> list[list[int]]:
        """The periods of each of one bid's rows. Raises `ValueError` with the cause."""
        rows = [_items(text) for text in texts]
        weekly = any(item.days is not None for items in rows for item in items)
        daily = self.profile if self.profile and self.profile.day > 1 else None
        count = daily.day if daily and not weekly else len(self.edges) - 1
        found = [self._periods(items, count) for items in rows]
        if daily and weekly and max(map(max, found)) < daily.day:
            raise ValueError(
                "a standing bid for Monday alone would be taken for every day's: "
                "add a time on another day, with a capacity of 0"
            )
        return found

    def _periods(self, items: Sequence[_Item], count: int) -> list[int]:
        """In the order written, which is that of a list's values. Times for every day go day by day."""
        found = [(day, n, period) for n, item in enumerate(items) for day, period in self._named(item, count)]
        if all(item.days is None for item in items) and not self.profile:
            found.sort()
        return [period for *_, period in found]

    def _named(self, item: _Item, count: int) -> list[tuple[date, int]]:
        """Each of an item's periods, with the day that it was named by."""
        if self.profile and isinstance(item.days, date):
            raise ValueError(f"a standing bid has no dates: write {quoted(item.text)} like Mon 06:00")
        found = []
        for period, start in enumerate(self.edges[:count]):
            # A range may run past midnight, and then belongs to the day before.
            days_late, minutes = divmod(_minutes(start) - item.first, DAY)
            day = start.date() + timedelta(days=days_late)
            on_day = item.days is None or (
                day == item.days if isinstance(item.days, date) else day.weekday() in item.days
            )
            if on_day and minutes < (1 if item.end is None else item.end - item.first):
                found.append((day, minutes, period))
        if not found:
            raise ValueError(f"no period starts at {quoted(item.text)}")
        if item.end is not None and item.end - item.first < DAY:
            self._check_ends(item, item.end)
        if self.profile and count == self.profile.day:
            found.sort(key=lambda each: each[1])
        return [(day, period) for day, _, period in found]

    def _check_ends(self, item: _Item, end: int) -> None:
        """A range that cuts a period would offer its capacity for more or less time than was meant."""
        length = Counter(later - earlier for earlier, later in pairwise(self.edges)).most_common(1)[0][0]
        if any(
            (minutes - _minutes(self.edges[0])) % (length // _MINUTE or DAY) for minutes in (item.first, end)
        ):
            raise ValueError(f"{quoted(item.text)} should begin and end where a period does")

    def spelled(self, periods: Sequence[int]) -> str | None:
        """Text that reads back as exactly these periods, if there is any."""
        for named in ("", "{:%a} ", "{:%Y-%m-%d} "):
            text = ", ".join(dict.fromkeys(self._stretches(periods, named)))
            try:
                if self.read([text]) == [list(periods)]:
                    return text
            except ValueError:
                continue
        return None

    def _stretches(self, periods: Sequence[int], named: str) -> Iterator[str]:
        def stretch(numbered: tuple[int, int]) -> tuple[int, date]:
            return numbered[1] - numbered[0], self.edges[numbered[1]].date()

        for _, run in groupby(enumerate(periods), stretch):
            first, *rest = (period for _, period in run)
            until = f"-{self.edges[rest[-1] + 1]:%H:%M}".replace("-00:00", "-24:00") if rest else ""
            yield f"{named.format(self.edges[first])}{self.edges[first]:%H:%M}{until}"


def _minutes(when: datetime) -> int:
    return 60 * when.hour + when.minute


def _items(text: str) -> list[_Item]:
    parts = [" ".join(part.split()) for part in re.split(r"[;,|\n]", text) if part.strip()]
    if not 0 < len(parts) <= _MOST_ITEMS:
        raise ValueError(f"give from 1 to {_MOST_ITEMS} times, or number the periods")
    items = list(map(_item, parts))
    if len({item.days is None for item in items}) > 1:
        raise ValueError("name the day before each time, or before none")
    return items


def _item(text: str) -> _Item:
    days: date | list[int] | None = None
    hours: str | None = text
    try:
        if found := _DAYS.fullmatch(text):
            days, hours = (
                date.fromisoformat(found[1]) if found[1] else _weekdays(found[2], found[3]),
                found[4],
            )
    except ValueError:
        hours = ""
    if hours is None:
        return _Item(text, days, 0, DAY)
    if (minutes := clock(hours)) is not None and minutes < DAY:
        return _Item(text, days, minutes, None)
    if (span := clock_range(hours)) and span[0] is None and span[1] < DAY:
        return _Item(text, days, *span[1:])
    raise ValueError(f"{quoted(text)} should be like 06:00, 06:00-09:00 or Mon-Fri 06:00-09:00")


def _weekdays(first: str, last: str | None) -> list[int]:
    def number(name: str) -> int:
        return [day.startswith(name.capitalize()) for day in _WEEKDAYS].index(True)

    return [(number(first) + n) % 7 for n in range((number(last or first) - number(first)) % 7 + 1)]
