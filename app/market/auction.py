"""An auction: a horizon of periods, and the clock that places them."""

from datetime import date, datetime
from typing import Annotated, Any, Literal, Self, get_args
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field, model_validator

from app.market.calendar import YEARS, Duration, shifted, shifts_until
from app.market.calendar import in_zone as in_zone
from app.market.faults import Fault, InvalidInputError
from app.market.fields import MAX_PERIODS, Document, Flag, Id, omitted_if_none

_MINUTES_PER_YEAR = 366 * 24 * 60


def _iso_time(value: Any) -> datetime:
    """Take ISO 8601 alone: pydantic would also read any number as seconds since 1970."""
    try:
        time = value if isinstance(value, datetime) else datetime.fromisoformat(value)
    except (TypeError, ValueError):
        raise ValueError("should be an ISO 8601 time, such as 2027-03-01T06:00") from None
    if time.year not in YEARS:
        raise ValueError(f"the year should be from {YEARS[0]} to {YEARS[-1]}")
    return time


def _iso_date(value: Any) -> Any:
    try:
        return value if isinstance(value, date) else date.fromisoformat(value)
    except (TypeError, ValueError):
        raise ValueError("should be a date, such as 2027-03-01") from None


Time = Annotated[datetime, BeforeValidator(_iso_time)]
Day = Annotated[date, BeforeValidator(_iso_date)]


CalendarPeriod = Literal["P1D", "P1W", "P1M"]
CALENDAR_PERIODS: dict[CalendarPeriod, Duration] = {
    text: Duration.parse(text) for text in get_args(CalendarPeriod)
}


class Auction(Document):
    id: Id
    periods: Annotated[int, Field(strict=True, ge=1, le=MAX_PERIODS)]
    start: Time | None = Field(None, description="When period 0 begins.")
    period_minutes: Annotated[int, Field(strict=True, ge=1, le=_MINUTES_PER_YEAR)] = 60
    period: CalendarPeriod | None = omitted_if_none(
        "A day, week or month of the market's calendar, in place of `period_minutes`. Needs `start`."
    )
    follows: Id | None = omitted_if_none("The auction whose positions this one changes. Needs `start`.")
    gate_closes_at: Time | None = Field(None, description="When the gate shuts and the final run starts.")
    clear_at_gate: Flag = Field(True, description="If false, the final run waits for the operator.")

    @model_validator(mode="before")
    @classmethod
    def _nominal_minutes(cls, document: Any) -> Any:
        """A program that knows only `period_minutes` reads a calendar period's nominal length there."""
        for text, length in CALENDAR_PERIODS.items():
            if isinstance(document, dict) and document.get("period") == text:
                return {"period_minutes": length.nominal_minutes} | document
        return document

    @model_validator(mode="after")
    def _fits_the_calendar(self) -> Self:
        if self.period_minutes != self.period_length.nominal_minutes:
            raise ValueError("give `period` or `period_minutes`, not both")
        for field in ("period", "follows"):
            if getattr(self, field) and not self.start:
                raise ValueError(f"an auction with `{field}` needs a `start`")
        if self.start and self.periods * self.period_minutes > 1000 * _MINUTES_PER_YEAR:
            raise ValueError("periods × period_minutes is more than 1000 years")
        return self

    def localised(self, zone: ZoneInfo) -> Self:
        """The auction with each of its times as an instant in the market's zone."""
        times, faults = {}, []
        for field in ("start", "gate_closes_at"):
            if time := getattr(self, field):
                try:
                    times[field] = in_zone(time, zone)
                except ValueError as error:
                    faults.append(Fault(str(error), field))
        if faults:
            raise InvalidInputError(faults)
        return self.model_copy(update=times)

    @property
    def period_length(self) -> Duration:
        minutes = self.period_minutes
        return CALENDAR_PERIODS[self.period] if self.period else Duration(0, 0, minutes, f"PT{minutes}M")

    # The next three count periods on past both ends of the horizon, and give None if there is no start.

    def period_start(self, period: int, zone: ZoneInfo) -> datetime | None:
        """When a period begins."""
        return self.start and shifted(self.start, self.period_length, zone, period)

    def period_containing(self, time: datetime, zone: ZoneInfo) -> int | None:
        return None if self.start is None else shifts_until(self.start, time, self.period_length, zone)

    def period_starting_at(self, time: datetime, zone: ZoneInfo) -> int | None:
        """None also for a time inside a period."""
        period = self.period_containing(time, zone)
        exact = period is not None and self.period_start(period, zone) == in_zone(time, zone)
        return period if exact else None
