"""The market's calendar. Months and days follow its wall clock, and hours and minutes are elapsed time."""

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any, Self
from zoneinfo import ZoneInfo

from dateutil.relativedelta import relativedelta
from pydantic_core import CoreSchema, core_schema

YEARS = range(1970, 3000)
"""Those of the times that a user may give."""
MINUTES_PER_DAY = 24 * 60
_NOMINAL_DAYS_PER_MONTH = 30
_MAX_YEARS = 1000

_COUNT = "([0-9]{1,9})"
_ISO_DURATION = re.compile(
    f"P(?=.)(?:{_COUNT}Y)?(?:{_COUNT}M)?(?:{_COUNT}W)?(?:{_COUNT}D)?(?:T(?=.)(?:{_COUNT}H)?(?:{_COUNT}M)?)?"
)


@dataclass(frozen=True)
class Duration:
    """An ISO 8601 duration in whole minutes. As a pydantic field, it is read from and written as text.

    >>> Duration.parse("P1W2DT6H")
    Duration(months=0, days=9, minutes=360, text='P1W2DT6H')
    """

    months: int
    days: int
    minutes: int
    text: str = field(compare=False)

    @classmethod
    def parse(cls, text: object) -> Self:
        if isinstance(text, cls):
            return text
        if not isinstance(text, str) or not (found := _ISO_DURATION.fullmatch(text)):
            raise ValueError(
                "should be an ISO 8601 duration in whole minutes, such as PT12H, P1D, P1DT6H, P2W or P1M"
            )
        years, months, weeks, days, hours, minutes = (int(count or 0) for count in found.groups())
        duration = cls(12 * years + months, 7 * weeks + days, 60 * hours + minutes, text)
        if duration.nominal_minutes > _MAX_YEARS * 360 * MINUTES_PER_DAY:
            raise ValueError(f"should be at most {_MAX_YEARS} years")
        return duration

    @property
    def nominal_minutes(self) -> int:
        """The length if every month had 30 days, and every day 24 hours."""
        return (self.months * _NOMINAL_DAYS_PER_MONTH + self.days) * MINUTES_PER_DAY + self.minutes

    @property
    def in_words(self) -> str:
        """
        >>> [Duration.parse(text).in_words for text in ("P1M", "P14D", "P1DT6H", "PT90M")]
        ['1 month', '2 weeks', '1 day and 6 hours', '90 minutes']
        """
        days = (self.days, "day") if self.days % 7 else (self.days // 7, "week")
        minutes = (self.minutes, "minute") if self.minutes % 60 else (self.minutes // 60, "hour")
        parts = ((self.months, "month"), days, minutes)
        return " and ".join(f"{n:,} {unit}{'s' * (n > 1)}" for n, unit in parts if n) or "no time"

    def times(self, unit: str) -> str:
        """The unit of a quantity that is held for periods of this length.

        >>> Duration.parse("PT60M").times("t"), Duration.parse("PT15M").times("t")
        ('t-hours', 't × 15 minutes')
        """
        length = self.in_words
        return f"{unit}-{length[2:]}s" if re.fullmatch(r"1 \w+", length) else f"{unit} × {length}"

    def __str__(self) -> str:
        return self.text

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: Any) -> CoreSchema:
        text = core_schema.str_schema(pattern=f"^{_ISO_DURATION.pattern}$")
        return core_schema.no_info_plain_validator_function(
            cls.parse,
            json_schema_input_schema=text,
            serialization=core_schema.plain_serializer_function_ser_schema(str, return_schema=text),
        )


def in_zone(time: datetime, zone: ZoneInfo) -> datetime:
    """The instant, with the offset that `zone` has then. A time without an offset is read in `zone`.

    The result has a fixed offset, as Python compares and adds times in one zone by the wall clock.
    """
    if time.tzinfo is None:
        first, second = time.replace(tzinfo=zone, fold=0), time.replace(tzinfo=zone, fold=1)
        if first.timestamp() < second.timestamp() and not _is_midnight(time):
            raise ValueError(
                f"{time.isoformat()} is ambiguous in {zone.key}, where the clocks go back: "
                f"write {first.isoformat()} or {second.isoformat()}"
            )
        if first.timestamp() > second.timestamp() and not _is_midnight(time):
            raise ValueError(f"{time.isoformat()} does not exist in {zone.key}, where the clocks go forward")
        time = first
    return datetime.fromisoformat(time.astimezone(UTC).astimezone(zone).isoformat())


def wall_clock(time: datetime, zone: ZoneInfo) -> datetime:
    """What the zone's clocks show, without an offset. A day begins at midnight, even if they skip it."""
    time = in_zone(time, zone)
    shown = time.replace(tzinfo=None)
    midnight = shown.replace(hour=0, minute=0, second=0, microsecond=0)
    return midnight if in_zone(midnight, zone) == time else shown


def clock_text(time: datetime, zone: ZoneInfo, *, year: bool = True) -> str:
    """
    >>> clock_text(datetime.fromisoformat("2027-03-01T06:00Z"), ZoneInfo("UTC"))
    'Mon 1 Mar 2027, 06:00 UTC'
    """
    local = time.astimezone(zone)
    return f"{local:%a} {local.day} {local:%b}{f' {local.year}' if year else ''}, {local:%H:%M %Z}"


def shifted(time: datetime, duration: Duration, zone: ZoneInfo, times: int = 1) -> datetime:
    """The instant `times` durations later, or earlier if that is negative.

    Months and days are added first, on the wall clock, and a day that its month lacks becomes the
    month's last. As in RFC 5545, a time that the clocks repeat is the first of the two, and one that they
    skip moves on by the length of the gap. Neither adjustment is undone by a further shift, so
    compute each time of a sequence from its first.

    >>> from app.market.zones import zone
    >>> start, berlin = datetime.fromisoformat("2027-03-27T06:00"), zone("Europe/Berlin")
    >>> [shifted(start, Duration.parse(text), berlin).isoformat() for text in ("P1D", "PT24H")]
    ['2027-03-28T06:00:00+02:00', '2027-03-28T07:00:00+02:00']
    """
    time = _utc(time, zone)
    if times and (duration.months or duration.days):
        wall = wall_clock(time, zone) + relativedelta(months=duration.months, days=duration.days) * times
        time = _utc(wall.replace(tzinfo=zone), zone)
    return in_zone(time + timedelta(minutes=duration.minutes * times), zone)


def shifts_until(start: datetime, time: datetime, duration: Duration, zone: ZoneInfo) -> int:
    """The largest `times` for which `shifted(start, duration, zone, times)` is not after `time`."""
    start, time = _utc(start, zone), _utc(time, zone)
    mean = timedelta(days=duration.months * 365.2425 / 12 + duration.days, minutes=duration.minutes)
    times = (time - start) // mean
    if duration.months or duration.days:
        while shifted(start, duration, zone, times) > time:
            times -= 1
        while shifted(start, duration, zone, times + 1) <= time:
            times += 1
    return times


def _utc(time: datetime, zone: ZoneInfo) -> datetime:
    return (time if time.tzinfo else in_zone(time, zone)).astimezone(UTC)


def _is_midnight(time: datetime) -> bool:
    """A date by itself is read as midnight, and means its day's first instant in every zone."""
    return time.time() == datetime.min.time()
