"""Files that look plain to their senders and are easy to misread, with their right values."""

import io
import struct
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt
from openpyxl.utils.datetime import MAC_EPOCH

import isoclear
from app.files.options import FileTooLargeError, MaxSheetSize, SheetOptions
from app.files.sheets.readings import read_readings
from app.offline.lone import CaseOptions, read_lone_sheet
from tests.files.sheets import HEADER, bids, delimited, destination, faults, ods, read, workbook, xls

COLUMNS = HEADER.split(",")
ROW = ["s", "supply", "hub", "milk", 20, 10]
OFFER = dict(zip(COLUMNS, ROW, strict=True))
BERLIN = ZoneInfo("Europe/Berlin")


def ods_cell(value, shown, attributes=""):
    start = f'<t:table-cell o:value-type="float" o:value="{value}" {attributes}>'
    return f"{start}<x:p>{shown}</x:p></t:table-cell>".encode()


def saved(table, **options):
    table = pa.Table.from_pandas(table) if isinstance(table, pd.DataFrame) else table
    pq.write_table(table, file := io.BytesIO(), **options)
    return file.getvalue()


def timed(column, cells):
    return delimited([[*COLUMNS, column], *([*ROW, cell] for cell in cells)])


def noted(data, words, to=None, **options):
    return any(words in note for note in read(data, to, **options).notes)


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#WERT!", "Err:502"])
def test_an_error_that_was_saved_as_0_is_refused(error):
    [fault] = faults(ods([COLUMNS, [*ROW[:4], ods_cell(0, error, 't:formula="of:=1/0"'), 10]]))
    assert (fault.column, error in fault.message) == ("price", True)


def test_a_formulas_0_gets_a_note_in_ods_and_xls():
    formula = xls([COLUMNS, [*ROW[:4], xlwt.Formula("1-1"), 10]])
    calculated = formula.replace(struct.pack("<Q", 0xFFFF000000000003), bytes(8))
    for data in (ods([COLUMNS, [*ROW[:4], ods_cell(0, 0, 't:formula="of:=1-1"'), 10]]), calculated):
        assert noted(data, "saved result is 0, in row 2")
    assert read(xls([COLUMNS, [*ROW[:4], 0, 10]])).notes == []


@pytest.mark.parametrize(
    ("look", "shown", "code"),
    [("[$CHF-807] 0.00", "CHF 20.00", "CHF"), ('0 "zł"', "20 zł", "PLN"), (r"0\ \k\r", "20 kr", "SEK")],
)
def test_a_price_that_is_shown_in_another_currency_is_refused(look, shown, code):
    for data in (
        workbook([COLUMNS, ROW], lambda sheet: setattr(sheet["E2"], "number_format", look)),
        xls([COLUMNS, ROW], lambda sheet: sheet.write(1, 4, 20, xlwt.easyxf(num_format_str=look))),
        ods([COLUMNS, [*ROW[:4], ods_cell(20, shown), 10]]),
    ):
        assert "not a price in USD" in faults(data)[0].message
        assert bids(data, destination(currency=code))[0]["price"] == 20


def test_a_figure_that_is_merged_across_stands_in_each_period_and_a_title_once():
    rows = [["Supply"], [*COLUMNS[:4], "capacity", "0", "1", "2"], [*ROW[:4], 10]]
    for data in (
        workbook(
            [*rows[:2], [*rows[2], 50]], lambda sheet: [sheet.merge_cells(r) for r in ("A1:H1", "F3:H3")]
        ),
        xls(rows, lambda sheet: sheet.write_merge(2, 2, 5, 7, 50)),
        ods([*rows[:2], [*rows[2], ods_cell(50, 50, 't:number-columns-spanned="3"')]]),
    ):
        assert [(bid["price"], bid["periods"]) for bid in bids(data)] == [(50, [0, 1, 2])]
        assert not noted(data, "empty")


def test_a_hidden_column_gets_a_note():
    columns = b'<t:table-column t:number-columns-repeated="4"/><t:table-column t:visibility="collapse"/>'
    for data in (
        workbook([COLUMNS, ROW], lambda sheet: setattr(sheet.column_dimensions["E"], "hidden", True)),
        xls([COLUMNS, ROW], lambda sheet: setattr(sheet.col(4), "hidden", True)),
        ods([columns, COLUMNS, ROW]),
    ):
        assert read(data).notes == ["Hidden columns were read like the others: column E."]


def test_a_serial_date_counts_from_its_workbooks_first_day():
    rows = [[*COLUMNS, "time"], [*ROW, (date(2027, 3, 1) - date(1904, 1, 1)).days + 1 / 24]]
    for data in (
        workbook(rows, lambda sheet: setattr(sheet.parent, "epoch", MAC_EPOCH)),
        xls(rows, lambda sheet: setattr(sheet.get_parent(), "dates_1904", True)),
        ods([b'<t:null-date t:date-value="1904-01-01"/>', *rows]),
    ):
        assert bids(data)[0]["periods"] == [1]


@pytest.mark.parametrize(
    ("index", "periods"),
    [
        (pd.RangeIndex(1, 4, 2, name="period"), [1, 3]),
        (pd.Index([0, 3], name="period"), [0, 3]),
        (pd.date_range("2027-03-01 01:00", periods=2, freq="h"), [1, 2]),
    ],
)
def test_a_pandas_index_survives_parquet(index, periods):
    assert bids(saved(pd.DataFrame([OFFER] * 2, index)))[0]["periods"] == periods
    assert "periods" not in bids(saved(pd.DataFrame([OFFER], pd.RangeIndex(1, name="line"))))[0]


def test_the_repeated_hour_is_two_hours():
    hours = [
        (datetime(2027, 10, 30, 22, tzinfo=UTC) + timedelta(hours=n)).astimezone(BERLIN) for n in range(25)
    ]
    rows, day = [OFFER | {"time": hour} for hour in hours], destination(25, "2027-10-31T00:00")
    assert bids(saved(pa.Table.from_pylist(rows)), day)[0]["periods"] == list(range(25))
    assert [bids(saved(pa.Table.from_pylist([rows[n]])), day)[0]["periods"] for n in (2, 3)] == [[2], [3]]
    buyer = OFFER | {"id": "d", "kind": "demand", "price": 50, "capacity": 8}
    assert isoclear.clear([*rows, buyer], timezone="Europe/Berlin").surplus == 6000


def test_int96_times_are_instants():
    table = pa.Table.from_pylist([OFFER | {"time": datetime(2027, 3, 1, tzinfo=UTC)}])
    data = saved(table, use_deprecated_int96_timestamps=True, store_schema=False)
    assert (bids(data)[0]["periods"], noted(data, "instants in UTC")) == ([1], True)


@pytest.mark.parametrize("encoding", ["DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"])
def test_texts_may_be_deltas(encoding):
    data = saved(pa.Table.from_pylist([OFFER]), use_dictionary=False, column_encoding={"id": encoding})
    assert bids(data) == bids(delimited([COLUMNS, ROW]))


def test_deltas_count_at_their_full_size():
    table = pa.table({"id": ["x" * 10_000] * 1000})
    with pytest.raises(FileTooLargeError):
        read(
            saved(table, use_dictionary=False, column_encoding="DELTA_BYTE_ARRAY"), limits=MaxSheetSize(10**6)
        )


def test_narrow_floats_keep_their_digits():
    table = pa.Table.from_pylist([OFFER]).drop_columns(["price", "capacity"])
    table = table.append_column("price", pa.array([[0.1, 0.2, 0.3, 0.7]], pa.list_(pa.float32())))
    [bid] = bids(saved(table.append_column("capacity", pa.array([1.1], pa.float32()))))
    assert (bid["price"], bid["capacity"]) == ([0.1, 0.2, 0.3, 0.7], 1.1)
    frame = pd.DataFrame([OFFER | {"price": 0.1}]).astype({"price": np.float32})
    assert isoclear.tables.records(frame)[1][0][4] == 0.1


def test_times_may_end_their_periods():
    ends = [datetime.fromisoformat("2027-03-01") + timedelta(minutes=30 * n) for n in range(1, 49)]
    dated = timed("time", [f"{end:%Y/%m/%d %H:%M:%S}" for end in ends])
    case, _ = read_lone_sheet(dated, SheetOptions(first_hour=1), CaseOptions())
    assert (case.auction.start.isoformat(), case.auction.periods) == ("2027-03-01T00:00:00+00:00", 48)
    assert "`first_hour`" in read_lone_sheet(dated, SheetOptions(), CaseOptions())[1][0]
    for data in (dated, timed("time", [*(f"{end:%H:%M}" for end in ends[:-1]), "24:00"])):
        assert bids(data, destination(48, minutes=30), first_hour=1)[0]["periods"] == list(range(48))


def test_periods_may_count_from_1():
    data = timed("period", ["1", "2-3"])
    assert bids(data, first_hour=1)[0]["periods"] == [0, 1, 2]
    assert (bids(data)[0]["periods"], noted(data, "`first_hour`")) == ([1, 2, 3], True)
    assert bids(timed("period", [0, 1]), first_hour=1)[0]["periods"] == [0, 1]
    for column, cell in (("period", "1"), ("time", "2027-03-01 01:00")):
        sheet = delimited([["stakeholder", "bid", column, "quantity"], ["farm", "s", cell, 5]])
        found = read_readings(sheet, destination().auction, BERLIN, SheetOptions(first_hour=1), 10**6)
        assert found.documents[0]["period"] == 0


@pytest.mark.parametrize("column", ["time", "period"])
@pytest.mark.parametrize(
    ("cell", "periods"),
    [
        ("01.03.2027 01:00 - 01.03.2027 03:00", [1, 2]),
        ("01/03/2027 01:00:00-01/03/2027 02:00:00", [1]),
        ("2027-03-01T00:00Z/2027-03-01T01:00Z", [1]),
        ("02:00", [2]),
        ("01:00-03:00", [1, 2]),
        ("2027-03-01 03:00", [3]),
    ],
)
def test_times_and_ranges_are_read_under_either_heading(column, cell, periods):
    assert bids(timed(column, [cell]))[0]["periods"] == periods


def test_a_range_runs_forwards():
    assert "end after" in faults(timed("time", ["01.03.2027 02:00 - 01.03.2027 01:00"]))[0].message


def test_whole_loads_and_cards_take_free_headings_and_have_their_units_checked():
    header = "id,kind,products,price,capacity,Lot (t),Fixed cost ($),max_km (km),Per km.Fixed Cost ($/km)"
    sheet = f"{header},PER_KM.USES.Hours\nlorry,rate_card,x; y,1,100,25,40,30,2.2,0.1\nHours,limit,,,8,,,,,\n"
    card = bids(sheet)[0]
    assert [card[name] for name in ("lot", "fixed_cost", "max_km")] == [25, 40, 30]
    assert card["per_km"] == {"fixed_cost": 2.2, "uses": {"Hours": 0.1}}
    for right, wrong in (("($)", "(EUR)"), ("($)", "($/t)"), ("(km)", "(mi)"), ("price", "price ($/kg)")):
        assert faults(sheet.replace(right, wrong))
