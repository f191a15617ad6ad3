"""A small auction, and ways to write sheets for it."""

import csv
import io
import zipfile
from xml.sax.saxutils import escape
from zoneinfo import ZoneInfo

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt

from app.files.options import SheetOptions
from app.files.sheets.destination import Destination
from app.files.sheets.sheet import read_sheet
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


def delimited(rows):
    file = io.StringIO()
    csv.writer(file).writerows(rows)
    return file.getvalue().encode()


def xls(rows, change=None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("bids", cell_overwrite_ok=True)
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            sheet.write(number, column, value)
    if change:
        change(sheet)
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods(rows):
    """Bytes stand for the XML of a row, or of a cell."""

    def cell(value):
        if isinstance(value, bytes):
            return value.decode()
        if value is None:
            return "<t:table-cell/>"
        kind = '"string"' if isinstance(value, str) else f'"float" o:value="{value}"'
        return f"<t:table-cell o:value-type={kind}><x:p>{escape(str(value))}</x:p></t:table-cell>"

    body = "".join(
        row.decode() if isinstance(row, bytes) else f"<t:table-row>{''.join(map(cell, row))}</t:table-row>"
        for row in rows
    )
    names = {"o": "office", "t": "table", "x": "text"}
    spaces = " ".join(f'xmlns:{k}="urn:oasis:names:tc:opendocument:xmlns:{v}:1.0"' for k, v in names.items())
    table = f'<o:body><o:spreadsheet><t:table t:name="bids">{body}</t:table></o:spreadsheet></o:body>'
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f"<o:document-content {spaces}>{table}</o:document-content>")
    return file.getvalue()


def parquet(rows):
    header, *body = rows
    columns = [[row[n] if n < len(row) else None for row in body] for n in range(len(header))]
    for column in columns:
        if any(isinstance(value, str) for value in column):
            column[:] = [value if value is None else str(value) for value in column]
    pq.write_table(
        pa.table(columns, names=["" if name is None else str(name) for name in header]), file := io.BytesIO()
    )
    return file.getvalue()


WRITERS = [delimited, workbook, xls, ods, parquet]
