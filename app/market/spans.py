"""The days, weeks and months of a market's calendar, as the periods of one auction."""

from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

from dateutil.relativedelta import relativedelta

from app.market.auction import Auction, CalendarPeriod
from app.market.calendar import in_zone, wall_clock

_STEPS = {"P1D": relativedelta(days=1), "P1W": relativedelta(weeks=1), "P1M": relativedelta(months=1)}


@dataclass(frozen=True)
class Calendar:
    """A day begins at midnight, a week on Monday and a month on the 1st. A period counts where it starts."""

    auction: Auction
    zone: ZoneInfo
    first: int = 0
    """The auction's period that is numbered 0, where only a part of it is cleared."""
    _known: dict[tuple[str, int], list[int]] = field(default_factory=dict, init=False, compare=False)

    def edges(self, span: CalendarPeriod, horizon: int) -> list[int]:
        """The periods at which the spans that cover the horizon begin, and that at which the last ends."""
        if (span, horizon) not in self._known:
            edges = [self._first_from(self._beginning(span, 0))]
            while edges[-1] < horizon:
                edges.append(self._first_from(self._beginning(span, max(edges[-1], 0)) + _STEPS[span]))
            self._known[span, horizon] = edges
        return self._known[span, horizon]

    @property
    def instant(self) -> str:
        """Tells one day's auction from the next, and is empty if the auction has no start."""
        start = self.auction.period_start(self.first, self.zone)
        return "" if start is None else f"{start.timestamp():.0f}"

    @cached_property
    def clocks_change(self) -> bool:
        """In the year from the auction's start."""
        start = self.auction.start
        times = [start + timedelta(weeks=week) for week in range(53)] if start else []
        return len({each.astimezone(self.zone).utcoffset() for each in times}) > 1

    def _beginning(self, span: CalendarPeriod, period: int) -> datetime:
        """Of the span in which a period starts, on the wall clock."""
        start = self.auction.period_start(self.first + period, self.zone)
        assert start is not None, "the rules refuse such a span in an auction with no start"
        day = wall_clock(start, self.zone).date()
        back = {"P1D": 0, "P1W": day.weekday(), "P1M": day.day - 1}[span]
        return datetime.combine(day - timedelta(days=back), time())

    def _first_from(self, midnight: datetime) -> int:
        when = in_zone(midnight, self.zone)
        period = self.auction.period_containing(when, self.zone)
        assert period is not None
        return period + (self.auction.period_start(period, self.zone) != when) - self.first
