"""Standing bids: a list in one is a profile of a day or a week, by the market's clock.

A week begins on Monday at midnight. On the day that the clocks change, one hour's value goes unused,
or is used twice.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Self
from zoneinfo import ZoneInfo

from app.market.auction import Auction
from app.market.calendar import MINUTES_PER_DAY
from app.market.entries import NAME_LISTS

_DATES = {"from_date": date.min, "to_date": date.max}


@dataclass(frozen=True)
class Profile:
    """How many periods a day and a week have. Both are 0 if periods do not divide a day."""

    day: int
    week: int
    horizon: int
    """Of the series' auctions."""

    @classmethod
    def of(cls, period_minutes: int, horizon: int) -> Self:
        day = 0 if MINUTES_PER_DAY % period_minutes else MINUTES_PER_DAY // period_minutes
        return cls(day, 7 * day, horizon)

    @property
    def length(self) -> int:
        """How many periods a standing bid can name."""
        return self.week or 1

    def cycle(self, periods: Sequence[int]) -> int:
        """A bid's `periods` are those of every day if they all lie in the first, and else of every week."""
        return self.day if max(periods) < self.day > 1 else self.week

    def misfit(self, values: int) -> str | None:
        """Why a list of so many values is no profile."""
        if not self.day:
            return "a standing bid takes one number here, as the series' periods do not divide a day"
        if values not in (self.day, self.week):
            return f"needs one number, {self.day} for a day or {self.week} for a week, not {values}"
        return None


class Placing:
    """Writes a standing bid as a bid in one auction."""

    def __init__(self, auction: Auction, zone: ZoneInfo) -> None:
        self._profile = Profile.of(auction.period_minutes, auction.periods)
        self._slots, self._days, self._day_starts = [], [], []
        for period in range(auction.periods):
            start = auction.period_start(period, zone)
            assert start is not None, "an auction of a series has a start"
            minutes = start.weekday() * MINUTES_PER_DAY + 60 * start.hour + start.minute
            self._slots.append(minutes // auction.period_minutes)
            self._days.append(start.date())
            before = auction.period_start(period - 1, zone)
            if before and before.date() != start.date():
                self._day_starts.append(period)

    def place(self, document: dict[str, Any]) -> dict[str, Any] | None:
        """None if the bid has no period in the auction."""
        duration = 1 if document["kind"] == "storage" else document.get("delay", 0)
        first, last = (date.fromisoformat(str(document.get(name) or end)) for name, end in _DATES.items())
        possible = range(len(self._slots) - duration)
        periods = [period for period in possible if first <= self._days[period] <= last]
        slots = [self._slots[period] for period in periods]
        if listed := document.get("periods"):
            index, cycle = {slot: n for n, slot in enumerate(listed)}, self._profile.cycle(listed)
            periods = [period for period in periods if self._slots[period] % cycle in index]
            slots = [index[self._slots[period] % cycle] for period in periods]
        if not periods:
            return None
        document = {name: given for name, given in document.items() if name not in _DATES}
        if listed or len(periods) < len(possible):
            document["periods"] = periods
        daily = {"block_starts": self._day_starts} if document.get("block") and self._day_starts else {}
        return _placed(document, slots) | daily


def has_profile(document: dict[str, Any]) -> bool:
    """Whether a standing bid differs from period to period. A block does, as each day begins a new one."""
    return any(map(document.get, ("block", *_DATES))) or any(
        any(map(has_profile, given)) if field == "steps" else True
        for field, given in document.items()
        if isinstance(given, list) and field not in NAME_LISTS
    )


def _placed(document: dict[str, Any], slots: list[int]) -> dict[str, Any]:
    def value(field: str, given: Any) -> Any:
        if field == "periods" or field in NAME_LISTS or not isinstance(given, list):
            return given
        if field == "steps":
            return [_placed(step, slots) for step in given]
        return [given[slot % len(given)] for slot in slots]

    return {field: value(field, given) for field, given in document.items()}
