"""An auction: a horizon of periods, and the clock that places them."""

from datetime import UTC, datetime, timedelta
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field, model_validator

from app.market.faults import Fault, InvalidInputError
from app.market.fields import MAX_PERIODS, Document, Flag, Id

_YEARS = range(1970, 3000)
_MINUTES_PER_YEAR = 366 * 24 * 60


def _iso_time(value: Any) -> datetime:
    """Take ISO 8601 alone: pydantic would also read any number as seconds since 1970."""
    try:
        time = value if isinstance(value, datetime) else datetime.fromisoformat(value)
    except (TypeError, ValueError):
        raise ValueError("should be an ISO 8601 time, such as 2027-03-01T06:00") from None
    if time.year not in _YEARS:
        raise ValueError(f"the year should be from {_YEARS[0]} to {_YEARS[-1]}")
    return time


Time = Annotated[datetime, BeforeValidator(_iso_time)]


def in_zone(time: datetime, zone: ZoneInfo) -> datetime:
    """The instant, with the offset that `zone` has then. A time without an offset is read in `zone`.

    The result has a fixed offset, as Python compares and adds times in one zone by the wall clock.
    """
    if time.tzinfo is None:
        first, second = time.replace(tzinfo=zone, fold=0), time.replace(tzinfo=zone, fold=1)
        if first.timestamp() < second.timestamp():
            raise ValueError(
                f"{time.isoformat()} is ambiguous in {zone.key}, where the clocks go back: "
                f"write {first.isoformat()} or {second.isoformat()}"
            )
        if first.timestamp() > second.timestamp():
            raise ValueError(f"{time.isoformat()} does not exist in {zone.key}, where the clocks go forward")
        time = first
    return datetime.fromisoformat(time.astimezone(zone).isoformat())


class Auction(Document):
    id: Id
    periods: Annotated[int, Field(strict=True, ge=1, le=MAX_PERIODS)]
    start: Time | None = Field(None, description="When period 0 begins.")
    period_minutes: Annotated[int, Field(strict=True, ge=1, le=_MINUTES_PER_YEAR)] = 60
    gate_closes_at: Time | None = Field(None, description="When the gate shuts and the final run starts.")
    clear_at_gate: Flag = Field(True, description="If false, the final run waits for the operator.")

    @model_validator(mode="after")
    def _fits_the_calendar(self) -> Self:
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

    def period_start(self, period: int, zone: ZoneInfo) -> datetime | None:
        """When a period begins. Periods are equal in elapsed time, whatever the clocks do."""
        if self.start is None:
            return None
        start = in_zone(self.start, zone).astimezone(UTC)
        return in_zone(start + timedelta(minutes=period * self.period_minutes), zone)
