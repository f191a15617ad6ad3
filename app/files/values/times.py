"""Dates and times as people write them. `01/02/2027` is read only where something settles it."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from dateutil import parser

from app.files.grids.grid import DAY_ZERO, Cell, Figure, quoted
from app.files.options import DateOrder
from app.market.auction import Auction
from app.market.calendar import YEARS, in_zone

_CLOCK = re.compile(
    r"(?P<day>.+?)(,? at |,? +|T)(?P<clock>\d{1,2}(:\d\d(:\d\d(\.\d+)?)?( ?[ap]\.?m\.?)?| ?[ap]\.?m\.?))"
    r" ?(?P<offset>Z|UTC|GMT|[+-]\d\d:?\d\d)?",
    re.IGNORECASE,
)
_END_OF_DAY = re.compile(r"(?<=[ T])24:00(:00)?(?![:.\d])")
_YEAR_FIRST = re.compile(r"(\d{4}) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d\d?)[.日]?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_SERIAL = re.compile(r"\d{5}([.,]\d+)?")
_UNTIL = re.compile(r"[-–—/]| to ")
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy")
_FIRST = {"dmy": "day", "mdy": "month"}


class Times:
    """Reads the times of one file, as instants in the market's zone.

    Day and month come in the order that was chosen, or else the only one in which every date exists,
    or else the only one that puts every date inside the auction.
    """

    def __init__(
        self, cells: Collection[Cell], chosen: DateOrder | None, zone: ZoneInfo, auction: Auction | None
    ) -> None:
        self._zone = zone
        self._orders = [chosen] if chosen else list(_ORDERS)
        self.notes: list[str] = []
        if not chosen:
            self._narrow(cells, lambda _: True)
        if len(self._orders) > 1 and auction and auction.start:
            self._narrow(cells, lambda when: auction.period_containing(when, zone) in range(auction.periods))
            if len(self._orders) == 1:
                self.notes.append(
                    f"Dates were read {_FIRST[self._orders[0]]} first, as that fits the auction."
                )

    def _narrow(self, cells: Collection[Cell], fits: Callable[[datetime], bool]) -> None:
        def suits(cell: Cell, order: DateOrder) -> bool:
            try:
                return fits(_parse(cell, order))
            except ValueError:
                return False

        fitting = [{cell for cell in cells if suits(cell, order)} for order in _ORDERS]
        best = [order for order, own in zip(_ORDERS, fitting, strict=True) if own == fitting[0] | fitting[1]]
        self._orders = best or self._orders

    def read(self, cell: Cell) -> datetime:
        return in_zone(self.as_written(cell), self._zone)

    def as_written(self, cell: Cell) -> datetime:
        """With an offset only if the cell gives one."""
        readings = []
        for order in self._orders:
            with suppress(ValueError):
                readings.append(_parse(cell, order))
        if not readings:
            how = f" with the {_FIRST[self._orders[0]]} first" if len(self._orders) == 1 else ""
            raise ValueError(f"{quoted(cell)} is not a date and time{how}: write it like 2027-03-01 06:00")
        if readings[0] != readings[-1]:
            raise ValueError(
                f"{quoted(cell)} is ambiguous: {readings[0]:%d %B} or {readings[-1]:%d %B}. "
                "Set the option `date_order` to dmy or mdy"
            )
        return readings[0]


def is_time(cell: Cell) -> bool:
    """Whether a cell is a date, in either order of day and month."""
    for order in _ORDERS:
        with suppress(ValueError):
            return bool(_parse(cell, order))
    return False


def day_of(cell: Cell) -> date:
    """A date by itself. With no others to go by, one whose day and month could be swapped is refused.

    >>> day_of("31.08.2035"), day_of("2035-02-03")
    (datetime.date(2035, 8, 31), datetime.date(2035, 2, 3))
    """
    readings = set()
    for order in _ORDERS:
        with suppress(ValueError):
            readings.add(_parse(cell, order).date())
    if len(readings) != 1:
        cause = "could have its day or its month first" if readings else "is not a date"
        raise ValueError(f"{quoted(cell)} {cause}: write it like 2027-03-01")
    return readings.pop()


def time_range(cell: Cell) -> tuple[str, str] | None:
    """Both ends, if each has a date and a time of day.

    >>> time_range("01.03.2027 23:00 - 02.03.2027 00:00")
    ('01.03.2027 23:00', '02.03.2027 00:00')
    """
    if isinstance(cell, str) and len(cell) < 100:
        for found in _UNTIL.finditer(cell):
            start, end = cell[: found.start()].strip(), cell[found.end() :].strip()
            if ":" in start and ":" in end and is_time(start) and is_time(end):
                return start, end
    return None


def period_at(when: datetime, auction: Auction | None, zone: ZoneInfo) -> int:
    """The period that starts at an instant."""
    if auction is None or (period := auction.period_containing(when, zone)) is None:
        raise ValueError("the auction has no start time, so give the period's number in a column `period`")
    nearest = min(max(period, 0), auction.periods - 1)
    if (start := auction.period_start(nearest, zone)) != when:
        assert start is not None
        cause = "is not the start of a period" if nearest == period else "is outside the auction"
        raise ValueError(
            f"{when.isoformat()} {cause}: periods last {auction.period_length.in_words}, "
            f"and period {nearest} starts at {start.isoformat()}"
        )
    return period


def period_ending_at(when: datetime, auction: Auction | None, zone: ZoneInfo) -> int:
    """How many periods have passed at an instant that ends one."""
    if auction is None or (period := auction.period_starting_at(when, zone)) is None:
        raise ValueError(f"this range ends at {when.isoformat()}, which is not the end of a period")
    return period


@lru_cache(maxsize=2**15)
def _parse(cell: Cell, order: DateOrder) -> datetime:
    try:
        match cell:
            case datetime():
                # A column that was filled down drifts by fractions of a second.
                when = (cell + timedelta(seconds=0.5)).replace(microsecond=0)
            case date():
                when = datetime.combine(cell, time())
            case Figure():
                when = _serial(cell.value, cell.day_zero)
            case str() if len(cell) < 100:
                when = _written(" ".join(cell.split()), order)
            case _:
                raise ValueError
    except OverflowError:
        raise ValueError from None
    if when.year not in YEARS:
        raise ValueError
    return when


def _serial(days: float, zero: date = DAY_ZERO) -> datetime:
    """A spreadsheet's count of days, which a date shows when its cell has lost its format."""
    return datetime.combine(zero, time()) + timedelta(minutes=round(days * 24 * 60))


def _written(text: str, order: DateOrder) -> datetime:
    if _SERIAL.fullmatch(text):
        return _serial(float(text.replace(",", ".")))
    if (midnight := _END_OF_DAY.sub("00:00", text)) != text:
        return _written(midnight, order) + timedelta(days=1)
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    if not (found := _CLOCK.fullmatch(text)):
        return datetime.combine(_day(text, order), time())
    clock = parser.parse(f"{found['clock']} {(found['offset'] or '').upper()}")
    when = datetime.combine(_day(found["day"], order), clock.time())
    return datetime.fromisoformat(f"{when.isoformat()}{clock:%z}")


def _day(text: str, order: DateOrder) -> date:
    if found := _YEAR_FIRST.fullmatch(text):
        return date(*map(int, found.groups()))
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        # Nobody who writes dates with points puts the month first.
        day, month = (first, second) if order == "dmy" or found[2] == "." else (second, first)
        return date(year + 2000 * (year < 100), month, day)
    if not re.search(r"[A-Za-z]{3}", text) or ":" in text:
        raise ValueError
    # dateutil fills in what the text leaves out, which shows when two defaults give two answers.
    defaults = (datetime.combine(day, time()) for day in (date(2000, 1, 1), date(2004, 3, 3)))
    one, other = (parser.parse(text, default=default, dayfirst=True, ignoretz=True) for default in defaults)
    if one != other or one.time() != time():
        raise ValueError
    return one.date()
