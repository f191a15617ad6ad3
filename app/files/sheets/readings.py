"""A sheet of readings: a row for each bid and period, with the API's field names as columns."""

from zoneinfo import ZoneInfo

from app.files.options import SheetOptions
from app.files.sheets.records import Layout, Records, RecordSheet
from app.files.values import cells
from app.files.values.times import Times, period_at, period_ending_at
from app.market.auction import Auction
from app.market.money import Reading

_LAYOUT = Layout(
    "readings",
    {*Reading.model_fields, "start"},
    "stakeholder, bid, period or start, quantity and excused",
    {"member": "stakeholder", "id": "bid", "reading": "quantity", "time": "start"},
)


def read_readings(data: bytes, auction: Auction, zone: ZoneInfo, options: SheetOptions, size: int) -> Records:
    """A row gives its `period`, or the period's `start`. Raises with every cell that cannot be read."""
    sheet = RecordSheet(data, _LAYOUT, options, size)
    numbers, times = (
        sheet.numbers("quantity"),
        Times(set(sheet.column("start")), options.date_order, zone, auction),
    )
    # A sheet that gives both has the service's own numbers.
    first = 0 if {"period", "start"} <= set(sheet.fields.values()) else options.first_hour or 0
    period_of = period_ending_at if first else period_at
    records = sheet.read(
        {
            "stakeholder": cells.name,
            "bid": cells.name,
            "excused": cells.flag,
            "quantity": numbers.read,
            "period": lambda cell: cells.whole(cell, numbers) - first,
            "start": lambda cell: period_of(times.read(cell), auction, zone) - first,
        },
        same={"start": "period"},
    )
    records.notes.extend([*numbers.notes, *times.notes])
    return records
