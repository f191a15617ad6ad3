"""A small auction, and ways to write sheets for it."""

import io
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from app.files.entries import Destination
from app.files.options import SheetOptions
from app.files.sheet import read_sheet
from app.market.auction import Auction
from app.market.faults import InvalidInputError
from app.market.rules import Setting, as_sent

HEADER = "id,kind,node,product,price,capacity"


def destination(periods=4, start="2027-03-01T00:00", minutes=60, currency="USD", nodes=None):
    zone = ZoneInfo("Europe/Berlin")
    auction = Auction(id="a", periods=periods, start=start, period_minutes=minutes).localised(zone)
    return Destination(Setting(periods, nodes=nodes), zone, currency, auction, "farm")


def read(data, to=None, limits=None, **options):
    data = data.encode() if isinstance(data, str) else data
    return read_sheet(data, to or destination(), SheetOptions(**options), limits)


def bids(data, to=None, **options):
    return [as_sent(bid) for bid in read(data, to, **options).bids]


def faults(data, to=None, **options):
    with pytest.raises(InvalidInputError) as refused:
        read(data, to, **options)
    return refused.value.faults


def places(found):
    return [(fault.row, fault.column) for fault in found]


def workbook(rows, change=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if change:
        change(book.active)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
