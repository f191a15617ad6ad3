"""Tables out, read back by other libraries."""

import csv
import io
from datetime import datetime
from decimal import Decimal

import openpyxl
import pyarrow.parquet as pq
import pytest

from app.files.exports import writers
from app.files.exports.writers import Table, write_table

COLUMNS = {"id": str, "period": int, "price": float, "traded": bool, "amount": Decimal, "start": datetime}
START = datetime.fromisoformat("2027-10-31T02:00+01:00")
FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "{=1}", "a;=1", "\uff1d1"]


def row(name="007", amount="-20.10"):
    return dict(zip(COLUMNS, (name, 3, -0.1, True, Decimal(amount), START), strict=True))


def written(rows, format):
    return io.BytesIO(b"".join(write_table(Table("t", COLUMNS, rows, 2, "Europe/Berlin"), format)))


def test_csv():
    assert written([row()], "csv").read().decode().splitlines() == [
        "id,period,price,traded,amount,start",
        "007,3,-0.1,true,-20.10,2027-10-31T02:00:00+01:00",
    ]


@pytest.mark.parametrize("delimiter", ",;")
def test_no_csv_id_starts_a_formula_whichever_delimiter_the_reader_uses(delimiter):
    text = written(map(row, FORMULAS), "csv").read().decode()
    cells = [cell for line in csv.reader(io.StringIO(text), delimiter=delimiter) for cell in line]
    assert {cell for cell in cells if cell.lstrip().startswith(tuple("=+-@\uff1d"))} <= {"-0.1", "-20.10"}


def test_parquet_keeps_every_value_across_batches(monkeypatch):
    monkeypatch.setattr(writers, "_BATCH", 3)
    rows = [row(name, "123456789012345678901.23") for name in ["007", *FORMULAS]]
    found = pq.read_table(written(rows, "parquet")).to_pylist()
    assert [each | {"start": each["start"].isoformat()} for each in found] == [
        each | {"start": START.isoformat()} for each in rows
    ]


def test_xlsx_has_no_formula_and_rounds_no_money():
    rows = [row(), row(amount="12345678901234.56"), *map(row, FORMULAS)]
    _, first, second, *others = openpyxl.load_workbook(written(rows, "xlsx")).active.rows
    assert [cell.value for cell in first] == ["007", 3, -0.1, True, -20.1, START.isoformat()]
    assert second[4].value == "12345678901234.56"
    assert [(cells[0].value, cells[0].data_type) for cells in others] == [(name, "s") for name in FORMULAS]


@pytest.mark.parametrize(("count", "lengths"), [(0, [1]), (2, [3]), (5, [3, 3, 2])])
def test_xlsx_goes_on_in_another_worksheet(count, lengths, monkeypatch):
    monkeypatch.setattr(writers, "WORKSHEET_ROWS", 2)
    book = openpyxl.load_workbook(written([row(str(n)) for n in range(count)], "xlsx"))
    assert [sheet.max_row for sheet in book] == lengths
    assert [cell.value for sheet in book for cell in sheet["A"][1:]] == [str(n) for n in range(count)]


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_rows_are_sent_before_all_are_read(format, monkeypatch):
    monkeypatch.setattr(writers, "_BATCH", 2)
    rows = (row() for _ in range(10))
    chunks = write_table(Table("t", COLUMNS, rows), format)
    assert next(chunks)
    assert next(chunks)
    assert len(list(rows)) >= 6
