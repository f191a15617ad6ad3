"""What only a workbook can get wrong."""

import io
import re
import struct
import tracemalloc
import zipfile
from datetime import date, datetime, time

import openpyxl
import pytest
import xlsxwriter

from app.files.options import FileTooLargeError, MaxSheetSize
from app.files.sheets.template import template
from app.market.faults import InvalidInputError
from tests.files.sheets import HEADER, bids, destination, faults, places, read, workbook

HEAD = HEADER.split(",")
BID = ["s", "supply", "a", "x", 1.234, 2]
SHEET = "xl/worksheets/sheet1.xml"


def rewritten(data, part, change):
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        for name in sorted(source.namelist(), key=lambda name: name == part):
            copy.writestr(name, change(source.read(name)) if name == part else source.read(name))
    return file.getvalue()


def test_a_workbook_gives_the_same_bids_as_its_csv():
    rows = [
        ["Spring bids"],
        [],
        [None, *HEAD],
        [None, *BID],
        [],
        [None, "007", " Demand", "NA", "x", "2.5", 3],
    ]
    assert bids(workbook(rows)) == bids(f"{HEADER}\ns,supply,a,x,1.234,2\n007,demand,NA,x,2.5,3\n")


@pytest.mark.parametrize(
    ("value", "format", "shown"),
    [(7, "General", "7"), (7, "000", "007"), (1.1, "0.00", "1.10"), (1.25, "0", "1.25")],
)
def test_a_number_in_an_id_column_is_the_id_that_the_cell_shows(value, format, shown):
    def formatted(sheet):
        sheet["A2"].number_format = format

    assert bids(workbook([HEAD, [value, *BID[1:]]], formatted))[0]["id"] == shown


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("id", date(2027, 1, 2), "made a date"),
        ("id", 12345678901234567, "made a number"),
        ("id", True, "TRUE"),
        ("price", True, "TRUE"),
        ("price", date(2027, 5, 1), "formatted as a date"),
        ("price", "#DIV/0!", "shows the error"),
        ("price", "1,234", "ambiguous"),
        ("periods", date(2027, 1, 3), "made a date"),
        ("periods", 1.2, "period numbers"),
        ("periods", "=1+1", "no result yet"),
    ],
)
def test_cells_that_a_spreadsheet_has_spoiled(column, value, cause):
    row = dict(zip(HEAD, BID, strict=True)) | {column: value}
    [fault] = faults(workbook([list(row), list(row.values())]))
    assert places([fault]) == [(2, column)]
    assert cause in fault.message


def test_a_formula_counts_by_its_result_once_it_has_one():
    def with_result(result):
        file = io.BytesIO()
        with xlsxwriter.Workbook(file) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, HEAD)
            sheet.write_row(1, 0, BID)
            sheet.write_formula("E2", "=F2*3", None, result)
        return file.getvalue()

    assert bids(with_result(6))[0]["price"] == 6
    assert "no result yet" in faults(with_result(0))[0].message
    saved = rewritten(with_result(0), "xl/workbook.xml", lambda xml: xml.replace(b'fullCalcOnLoad="1"', b""))
    assert bids(saved)[0]["price"] == 0


def test_dates_percentages_and_merged_cells_mean_what_they_show():
    def dressed(sheet):
        sheet["G2"].number_format = "0%"
        for column in "ABG":
            sheet.merge_cells(f"{column}2:{column}3")

    rows = [
        [*HEAD, "efficiency", "time"],
        ["k", "storage", "a", "x", 1, 2, 0.9, datetime.fromisoformat("2027-03-01T00:59:59.995")],
        [None, None, "a", "x", 3, 2, None, datetime.fromisoformat("2027-03-01T02:00")],
    ]
    [bid] = bids(workbook(rows, dressed))
    assert (bid["efficiency"], bid["periods"], bid["price"]) == (0.9, [1, 2], [1, 3])
    assert bids(workbook([[*HEAD, "date", "time"], [*BID, date(2027, 3, 1), time(2)]]))[0]["periods"] == [2]


def test_hidden_rows_are_read_and_pointed_out():
    def hide(sheet):
        sheet.row_dimensions[3].hidden = True

    sheet = read(workbook([HEAD, BID, ["t", *BID[1:]]], hide))
    assert len(sheet.bids) == 2
    assert sheet.notes == ["Hidden rows were read like the others: row 3."]


def test_the_worksheet_is_the_only_visible_one_with_bids_or_must_be_named():
    def more(state):
        def add(sheet):
            sheet.parent.create_sheet("Read me", 0).append(["How to fill this in"])
            old = sheet.parent.create_sheet("Old")
            old.append(HEAD)
            old.append(["old", *BID[1:]])
            old.sheet_state = state

        return workbook([HEAD, BID], add)

    assert bids(more("hidden"))[0]["id"] == "s"
    assert "'Sheet', 'Old' each hold bids" in faults(more("visible"))[0].message
    assert bids(more("visible"), worksheet="old")[0]["id"] == "old"
    assert "no worksheet 'new'" in faults(more("visible"), worksheet="new")[0].message


@pytest.mark.parametrize("claim", [b"A1:A1", b"A1:XFD1048576"])
def test_the_size_that_a_worksheet_claims_is_ignored(claim):
    data = rewritten(workbook([HEAD, BID]), SHEET, lambda xml: xml.replace(b"A1:F2", claim))
    assert len(bids(data)) == 1


def test_a_workbook_that_unpacks_past_the_limit_is_refused_without_unpacking_it():
    honest = rewritten(workbook([HEAD, BID]), SHEET, lambda xml: xml + b" " * 30_000_000)
    size = honest.rindex(b"PK\x01\x02") + 24
    lying = honest[:size] + struct.pack("<I", 100) + honest[size + 4 :]
    tracemalloc.start()
    try:
        with pytest.raises(FileTooLargeError):
            read(honest, limits=MaxSheetSize(size=2**20))
        with pytest.raises(InvalidInputError, match="damaged"):
            read(lying, limits=MaxSheetSize(size=2**20))
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


def test_a_workbook_of_countless_empty_cells_is_refused():
    data = rewritten(
        workbook([HEAD, BID]), SHEET, lambda xml: xml.replace(b"</row>", b"<c/>" * 50_000 + b"</row>")
    )
    with pytest.raises(FileTooLargeError):
        read(data, limits=MaxSheetSize(size=2**20))


def test_one_long_text_in_many_cells_counts_each_time():
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        book.add_worksheet().write_column(0, 0, ["x" * 30_000] * 100)
    with pytest.raises(FileTooLargeError):
        read(file.getvalue(), limits=MaxSheetSize(size=2**20))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: rewritten(data, "xl/workbook.xml", lambda xml: re.sub(b"(<sheet .*?>)", rb"\1\1", xml)),
        lambda data: data[: len(data) // 2],
        lambda data: rewritten(data, SHEET, lambda xml: xml[:-30]),
        lambda data: rewritten(data, SHEET, lambda xml: b'<!DOCTYPE w [<!ENTITY e "x">]>' + xml),
    ],
)
def test_a_damaged_workbook(spoil):
    assert "damaged" in faults(spoil(workbook([HEAD, BID])))[0].message


def test_the_template_takes_a_bid_and_runs_no_name_as_a_formula():
    book = openpyxl.load_workbook(io.BytesIO(template("xlsx", ["=1+1"], ["x"])))
    assert (book["names"]["B2"].value, book["names"]["B2"].data_type) == ("=1+1", "s")
    book["bids"].append(["s", None, *BID[1:]])
    book.save(file := io.BytesIO())
    assert bids(file.getvalue()) == bids(workbook([HEAD, BID]))


def test_empty_cells_that_end_a_row_are_skipped_and_a_flood_of_others_is_refused():
    def with_rows(row):
        more = b"<row>%s</row>" % row * 150 + b"</sheetData>"
        return rewritten(workbook([HEAD, BID]), SHEET, lambda xml: xml.replace(b"</sheetData>", more))

    assert len(bids(with_rows(b'<c/><c s="0" />' * 5000))) == 1
    for row in (b"<c></c>" * 10_000, b"<x/>" * 10_000, b"<c/>" * 10_000 + b"<c><v>1</v></c>"):
        with pytest.raises(FileTooLargeError, match="mostly empty"):
            read(with_rows(row))


def test_a_formula_whose_result_is_zero_gets_a_note():
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEAD)
        sheet.write_row(1, 0, BID)
        sheet.write_formula("E2", "=F2*3")
    assert "recalculate every formula" in faults(file.getvalue())[0].message
    saved = rewritten(file.getvalue(), "xl/workbook.xml", lambda xml: xml.replace(b'fullCalcOnLoad="1"', b""))
    [note] = read(saved).notes
    assert note.startswith("A formula's saved result is 0, in row 2.")


@pytest.mark.parametrize("inline", [False, True])
def test_escapes_are_decoded_once_and_spaces_tell_two_ids_apart(inline):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"constant_memory": inline}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEAD)
        sheet.write_row(1, 0, ["a_x0041_", "supply\r", "farm ", "x", "1\r\n2\r\n3\r\n4", 2])
    [bid] = bids(file.getvalue(), destination(nodes={"farm", "farm "}))
    assert (bid["id"], bid["node"], bid["price"]) == ("a_x0041_", "farm ", [1, 2, 3, 4])
