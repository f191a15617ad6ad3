"""A series: the rule by which auctions open one after another."""

import datetime as dt
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo

from dateutil.relativedelta import relativedelta
from pydantic import Field

from app.market.auction import Auction, CalendarPeriod, Day, Time
from app.market.calendar import Duration, clock_text, in_zone, shifted, shifts_until
from app.market.faults import Fault
from app.market.fields import Document, Flag, Id, omitted_if_none

REMIND_BEFORE = Duration.parse("PT1H")

_LONGEST = Duration.parse("P10Y")
_SHORTEST_MONTH = 28
_CHECKED_YEARS = 2
_CHECKED_AUCTIONS = 800
"""A plan is checked this far ahead, which meets both clock changes and every length of month."""

Holidays = Annotated[list[Day], Field(max_length=1000, description="No auction starts on these days.")]
OpenAuctions = Annotated[int, Field(strict=True, ge=1, le=31, description="How many are open at a time.")]


class Terms(Document):
    """What can change while a series runs."""

    every: Duration = Field(description="From one auction's start to the next one's.")
    horizon: Duration = Field(description="What each auction clears. Longer than `every`, stores carry over.")
    gate_before: Duration = Field(description="How long before its start an auction's gate shuts.")
    remind_before: Duration = Field(REMIND_BEFORE, description="How long before a gate members are reminded.")
    open_auctions: OpenAuctions = 1
    clear_at_gate: Flag = Field(True, description="If false, each final run waits for the operator.")
    exclude_suspects: Flag = Field(
        False, description="If true, a final run that fails is followed by one without its suspects."
    )
    holidays: Holidays = Field(default_factory=list)
    invoice_day: Annotated[int, Field(strict=True, ge=1, le=_SHORTEST_MONTH)] | None = Field(
        None, description="The day of each month on which the market's charges up to its start are invoiced."
    )
    end: Time | None = Field(None, description="No auction starts at this time or later.")

    def differences(self, old: "Terms", zone: ZoneInfo) -> list[str]:
        """How these terms differ from others, in words for a member."""

        def days(dates: Iterable[dt.date]) -> str:
            return ", ".join(f"{day.day} {day:%b %Y}" for day in sorted(dates))

        words = {
            "every": f"an auction every {self.every.in_words.removeprefix('1 ')}",
            "horizon": f"each clears {self.horizon.in_words}",
            "gate_before": f"the gate closes {self.gate_before.in_words} before the start",
            "remind_before": f"the reminder comes {self.remind_before.in_words} before the gate",
            "open_auctions": f"{self.open_auctions} open at a time",
            "clear_at_gate": f"each clears {'at its gate' if self.clear_at_gate else 'after a review'}",
            "exclude_suspects": "bids that defeat the solver "
            + ("are excluded at once" if self.exclude_suspects else "wait for the operator"),
            "invoice_day": f"invoices on day {self.invoice_day}"
            if self.invoice_day
            else "no monthly invoices",
            "end": f"no auction starts from {clock_text(self.end, zone)}" if self.end else "it has no end",
        }
        found = [text for name, text in words.items() if getattr(self, name) != getattr(old, name)]
        if added := {*self.holidays} - {*old.holidays}:
            found.append(f"no auction starts on {days(added)}")
        if removed := {*old.holidays} - {*self.holidays}:
            found.append(f"no holiday on {days(removed)} after all")
        return found


class _Grid(Document):
    id: Annotated[Id, Field(max_length=40)]
    start: Time = Field(description="When the first auction's delivery begins.")
    period_minutes: Annotated[int, Field(strict=True, ge=1)] | None = omitted_if_none("Default: 60.")
    period: CalendarPeriod | None = omitted_if_none("A day, week or month, in place of `period_minutes`.")
    follows: Id | None = omitted_if_none("An auction whose positions the first one takes over.")


class Series(Terms, _Grid):
    """Auctions that open, shut and clear by themselves, each following the one before."""

    def grid(self) -> Auction:
        """One period from the series' start. Every auction lies on the grid that it begins."""
        return Auction.model_validate(self.grid_document())

    def grid_document(self) -> dict[str, Any]:
        return self.model_dump(include={"id", "start", "period", "period_minutes"}) | {"periods": 1}

    def number_from(self, time: dt.datetime, zone: ZoneInfo) -> int:
        """Of the first start that is not before a time."""
        number = shifts_until(self.start, time, self.every, zone)
        return number + (self.nth_start(number, zone) < time)

    def nth_start(self, number: int, zone: ZoneInfo) -> dt.datetime:
        return shifted(self.start, self.every, zone, number)

    def gate(self, start: dt.datetime, zone: ZoneInfo) -> dt.datetime:
        return shifted(start, self.gate_before, zone, -1)

    def periods(self, start: dt.datetime, zone: ZoneInfo) -> int | None:
        """Of the auction that starts then. None if its horizon ends inside a period."""
        grid = self.grid().model_copy(update={"start": start})
        return grid.period_starting_at(self._end(start, zone), zone)

    def _end(self, start: dt.datetime, zone: ZoneInfo) -> dt.datetime:
        """Counted from the first start, as a short month or the clocks' gap may have moved this one."""
        number, every, horizon = self.number_from(start, zone), self.every, self.horizon
        if horizon == every:
            return self.nth_start(number + 1, zone)
        if every.minutes or (every.days and horizon.months) or not (horizon.months or horizon.days):
            return shifted(start, horizon, zone)
        months, days = number * every.months + horizon.months, number * every.days + horizon.days
        return shifted(self.start, replace(horizon, months=months, days=days), zone)

    def name(self, start: dt.datetime, zone: ZoneInfo) -> str:
        """The id of the auction that starts then."""
        return f"{self.id}-{in_zone(start, zone):%Y-%m-%d{'T%H%M' if self.every.minutes else ''}}"

    def next_invoices(self, after: dt.datetime, zone: ZoneInfo) -> dt.datetime | None:
        """When the first `invoice_day` after a time begins."""
        if self.invoice_day is None:
            return None
        today = in_zone(after, zone).date()
        day = today + relativedelta(months=int(today.day >= self.invoice_day), day=self.invoice_day)
        return in_zone(dt.datetime.combine(day, dt.time()), zone)

    def from_start(self, start: dt.datetime, terms: Terms | None = None) -> Self:
        """The series, counted from one of its later starts, and perhaps on other terms."""
        return self.model_copy(update={"start": start} | (dict(terms) if terms else {}))

    def misfits(self, zone: ZoneInfo) -> Iterator[Fault]:
        """Each duration that is too long, or does not come to a whole number of periods."""
        for field in Terms.model_fields:
            duration = getattr(self, field)
            if isinstance(duration, Duration) and duration.nominal_minutes > _LONGEST.nominal_minutes:
                yield Fault(f"should be at most {_LONGEST}", field)
                return
        if self.period == "P1M" and self.start.day > _SHORTEST_MONTH:
            yield Fault(f"monthly periods should start on a day from 1 to {_SHORTEST_MONTH}", "start")
            return
        for field in ("every", "horizon"):
            if not (duration := getattr(self, field)).nominal_minutes:
                yield Fault("should be one period or longer", field)
            elif cause := self._misfit(duration, zone):
                yield Fault(cause, field)

    def _misfit(self, duration: Duration, zone: ZoneInfo) -> str | None:
        grid = self.grid()
        for number in range(_CHECKED_AUCTIONS):
            start = self.nth_start(number, zone)
            if start.year > self.start.year + _CHECKED_YEARS or grid.period_starting_at(start, zone) is None:
                break
            end = (
                self.nth_start(number + 1, zone) if duration is self.every else shifted(start, duration, zone)
            )
            if grid.period_starting_at(end, zone) is None:
                cause = f"{duration} from {start:%Y-%m-%d %H:%M} is not a whole number of periods of "
                clocks = ", as the clocks change then" if start.utcoffset() != end.utcoffset() else ""
                return f"{cause}{grid.period_length}{clocks}"
        return None
