"""A sheet as people save it gives the same bids as a clean one, or a refusal that says what to do."""

import unicodedata
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.files.options import SheetOptions
from app.market.faults import InvalidInputError
from app.offline.lone import Frame, read_lone_sheet
from tests.files.sheets import HEADER, bids, destination, faults, places, read

CLEAN = f"{HEADER}\n007,supply,NA,café,-2.5,1200.5\n1e3,demand,NA,café,0.125,1234\n"
EXPECTED = [
    {"stakeholder": "farm", "node": "NA", "product": "café"} | bid
    for bid in (
        {"id": "007", "kind": "supply", "price": -2.5, "capacity": 1200.5},
        {"id": "1e3", "kind": "demand", "price": 0.125, "capacity": 1234},
    )
]
SEMICOLONS = CLEAN.replace(",", ";")
GERMAN = SEMICOLONS.replace(".", ",")
SAVED = {
    **{
        name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "sep line": f"sep=;\r\n{GERMAN}",
    "decimal commas": GERMAN,
    "thousands points": GERMAN.replace("1200", "1.200").replace("1234", "1.234"),
    "thousands spaces": GERMAN.replace("1200", "1\u202f200").replace("1234", "1 234"),
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"').replace("1234", '"1,234"'),
    "thousands apostrophes": SEMICOLONS.replace("1200", "1'200"),
    "accounting": CLEAN.replace("-2.5", "($2.50)").replace("0.125", "0.125 USD"),
    "other minus": CLEAN.replace("-2.5", "−2.5"),
    "case and padding": CLEAN.replace(HEADER, HEADER.upper()).replace("supply", "Supply").replace(",", " , "),
    "title and gaps": "Bids; spring, 2027\n\n" + CLEAN.replace("\n", ",\n,,,,,,\n  \n"),
    "id kept as text": CLEAN.replace("007", '"=""007"""'),
}


@pytest.mark.parametrize("name", SAVED)
def test_the_same_bids_however_the_sheet_was_saved(name):
    assert bids(SAVED[name]) == EXPECTED


def priced(*prices, delimiter=";"):
    rows = (f'{n},supply,a,x,"@",1'.replace(",", delimiter).replace("@", p) for n, p in enumerate(prices))
    return "\n".join([HEADER.replace(",", delimiter), *rows])


@pytest.mark.parametrize(
    ("prices", "delimiter", "first"),
    [
        (["1.234"], ",", 1.234),
        (["1,200"], ",", 1200),
        (["1,234", "5,000"], ",", 1234),
        (["1,234", "2.5"], ",", 1234),
        (["1,234", "2,5"], ",", 1.234),
        (["1.234", "2.5"], ";", 1.234),
        (["1.234", "2,5"], ";", 1234),
        (["1,234", "0.125"], "\t", 1234),
        (["1.234", "1.000.000"], "\t", 1234),
        (["1234.567"], ";", 1234.567),
    ],
)
def test_the_file_settles_three_digits_after_a_mark(prices, delimiter, first):
    assert bids(priced(*prices, delimiter=delimiter))[0]["price"] == first


@pytest.mark.parametrize(
    ("delimiter", "text", "point", "comma"),
    [(d, "1.234", 1.234, 1234) for d in ";\t"] + [(d, "1,234", 1234, 1.234) for d in ";\t,"],
)
def test_with_no_evidence_the_sender_must_say(delimiter, text, point, comma):
    sheet = priced(text, "7", delimiter=delimiter)
    [fault] = faults(sheet)
    assert places([fault]) == [(2, "price")]
    assert "ambiguous" in fault.message
    assert "`decimal`" in fault.message
    assert [bids(sheet, decimal=mark)[0]["price"] for mark in ("point", "comma")] == [point, comma]


def test_two_prices_with_a_space_between_are_not_one_large_price():
    [fault] = faults(priced("100 200"))
    assert places([fault]) == [(2, "price")]
    assert "100; 200" in fault.message
    for prices in (["100\xa0200"], ["100 200", "1 500"], ["100 200,0"]):
        assert bids(priced(*prices))[0]["price"] == 100200
    assert bids(priced("100 000"))[0]["price"] == 100000


@pytest.mark.parametrize(("text", "mark", "value"), [("10,20", "comma", 10.2), ("100,200", "point", 100200)])
def test_prices_listed_with_commas_like_their_periods_are_not_one_price(text, mark, value):
    sheet = f'{HEADER},periods\ns,supply,a,x,"{text}",5,"0,1"\n'
    [fault] = faults(sheet)
    assert places([fault]) == [(2, "price")]
    assert text.replace(",", "; ") in fault.message
    assert bids(sheet, decimal=mark)[0]["price"] == value


@pytest.mark.parametrize("period", ["2,0", "2,00"])
def test_a_period_shown_with_decimals_is_not_also_period_zero(period):
    sheet = f"{HEADER.replace(',', ';')};period\ns;supply;a;x;1,5;5;{period}\n"
    assert bids(sheet)[0]["periods"] == [2]
    assert places(faults(sheet.replace("1,5", "1"))) == [(2, "period")]


def test_the_sender_is_told_when_an_extra_comma_in_every_row_was_let_pass():
    [note] = read(f"{HEADER}\ns,supply,a,x,12,5,\nt,supply,a,x,1,3,\n").notes
    assert "one comma more than the header" in note


def test_a_yield_typed_with_a_point_does_not_decide_the_other_numbers():
    sheet = "id;kind;node;product;price;capacity;byproducts\ns;supply;a;x;1;1.200;co2: 0.5\n"
    assert places(faults(sheet)) == [(2, "capacity")]
    assert bids(sheet.replace("1.200", "2").replace("0.5", "1.125"))[0]["byproducts"] == {"co2": 1.125}
    assert places(faults(sheet.replace("1.200", "2,5").replace("0.5", "1.125"))) == [(2, "byproducts")]


@pytest.mark.parametrize(
    "text",
    [
        "nan",
        "inf",
        "1e999",
        "1_000",
        "10³",
        "½",
        "12 t",
        "€5",
        "1$2",
        "1,00",
        "1.2.3",
        "--1",
        "(-1)",
        "5%",
        "TRUE",
    ],
)
def test_what_is_not_a_price(text):
    assert places(faults(priced("2.5", "3.5", text))) == [(4, "price")]


def test_a_decimal_comma_that_splits_a_cell_is_noticed_though_the_row_ends_in_blanks():
    [fault] = faults(f"{HEADER},periods,notes\ns,supply,a,x,12,5,3,,\nt,supply,a,x,1,3,,\n")
    assert fault.row == 2
    assert "9 cells and the header 8" in fault.message


def test_an_open_quote_does_not_swallow_the_bids_after_it():
    assert faults(f'{HEADER},notes\ns,supply,a,x,1,2,"oops\nt,supply,a,x,1,2,\n')[0].row == 2


@pytest.mark.parametrize(("word", "encoding"), [("навоз", "cp1251"), ("粪肥", "gbk")])
def test_another_code_page_must_be_named(word, encoding):
    data = CLEAN.replace("café", word).encode(encoding)
    assert "`encoding`" in faults(data)[0].message
    assert bids(data, encoding=encoding)[0]["product"] == word


def test_encodings_that_cannot_be_right():
    assert "line 3 is not UTF-8" in faults(CLEAN.encode().replace(b"1e3", b"\xe9"))[0].message
    for name in ("nonsense", "zlib", "unicode_escape", "\0"):
        assert "not a known encoding" in faults(CLEAN, encoding=name)[0].message
    assert "old .xls" in faults(b"\xd0\xcf\x11\xe0" + bytes(100))[0].message
    assert read(CLEAN.encode("cp1252")).notes == ["The file is not UTF-8, and was read as Windows-1252."]


def timed(*times):
    return "\n".join([f"{HEADER},time", *(f's,supply,a,x,1,2,"{time}"' for time in times)])


@pytest.mark.parametrize(
    "text",
    [
        "2027-03-01T14:00",
        "2027-03-01 13:00:00Z",
        "2027/3/1 14:00",
        "01.03.2027 14:00",
        "1/3/2027 14:00",
        "3/1/27 2:00 PM",
        "1 Mar 2027 14:00",
        "Monday, March 1, 2027 2 pm",
        "01-Mar-27 08:00 -05:00",
        "46447.58333",
    ],
)
def test_spellings_of_a_time(text):
    assert bids(timed(text), destination(periods=24))[0]["periods"] == [14]


def test_date_and_time_in_two_columns():
    assert bids(f"{HEADER},Date,Time\ns,supply,a,x,1,2,1.3.2027,2:00\n")[0]["periods"] == [2]


def test_day_and_month_are_settled_by_another_date_or_by_the_sender():
    winter = destination(periods=60, start="2027-01-01", minutes=1440)
    assert bids(timed("01/02/2027", "13/02/2027"), winter)[0]["periods"] == [31, 43]
    assert bids(timed("01/02/2027", "02/13/2027"), winter)[0]["periods"] == [1, 43]
    [fault] = faults(timed("01/02/2027"), winter)
    assert "01 February or 02 January" in fault.message
    assert "`date_order`" in fault.message
    assert [bids(timed("01/02/2027"), winter, date_order=o)[0]["periods"] for o in ("dmy", "mdy")] == [
        [31],
        [1],
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2027-10-31 02:00", "ambiguous in Europe/Berlin"),
        ("2027-10-31 04:30", "not the start of a period"),
        ("2027-10-30 23:00", "outside the auction"),
        ("October 2027", "not a date"),
        ("04:00", "not a date"),
        ("3", "not a date"),
        ("31 Oct 2027 04:00 EST", "not a date"),
        ("31 Oct 2027 04:00 UTC+1", "not a date"),
    ],
)
def test_times_that_name_no_period(text, cause):
    [fault] = faults(timed(text), destination(periods=25, start="2027-10-31"))
    assert places([fault]) == [(2, "time")]
    assert cause in fault.message


def test_times_count_elapsed_periods_when_the_clocks_change():
    sheet = timed("2027-10-31 02:00+02:00", "2027-10-31 02:00+01:00", "2027-10-31 03:00")
    assert bids(sheet, destination(periods=25, start="2027-10-31"))[0]["periods"] == [2, 3, 4]
    assert "no start time" in faults(sheet, destination(start=None))[0].message


_COLUMNS = [
    "id",
    "kind",
    "node",
    "product",
    "price",
    "capacity",
    "period",
    "time",
    "step",
    "steps",
    "curve",
    "curve.step",
    "inputs",
    "outputs",
    "delay",
]
_CELLS = [
    "",
    "",
    "s",
    "supply",
    "technology",
    "1",
    "2",
    "1,5",
    "0-2",
    "1;2",
    "a:1",
    "[1]",
    "[]",
    "[{}]",
    "{}",
    "1@2",
]
_CELLS += [
    "2027-03-01",
    "step:1",
    "[[1], null]",
    '[{"price": [1], "capacity": "x"}]',
    "-",
    "\x00",
    "1e400",
    "9" * 30,
]


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(st.lists(st.dictionaries(st.sampled_from(_COLUMNS), st.sampled_from(_CELLS), max_size=5), max_size=4))
def test_any_cells_give_bids_or_faults(changes):
    good = {"id": "s", "kind": "supply", "node": "a", "product": "x", "price": "1", "capacity": "2"}
    rows = [[(good | change).get(column, "") for column in _COLUMNS] for change in changes]
    data = "\n".join("\t".join(row) for row in [_COLUMNS, *rows]).encode()
    with suppress(InvalidInputError):
        assert read(data).bids
    with suppress(InvalidInputError):
        assert read_lone_sheet(data, SheetOptions(), Frame())[0].bids
