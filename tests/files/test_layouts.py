"""Sheets as people lay them out give the right bids, with a note, or a refusal where money is in doubt."""

from dataclasses import replace
from pathlib import Path

import pytest

from app.files.options import FileTooLargeError, MaxSheetSize, SheetOptions
from app.market.faults import InvalidInputError
from app.market.market import Node, Product
from app.market.rules import Setting
from app.offline.cases import read_case
from app.offline.lone import CaseOptions, read_lone_sheet
from tests.cli.shell import isoclear
from tests.files.sheets import (
    HEADER,
    WRITERS,
    bids,
    destination,
    faults,
    ods,
    parquet,
    places,
    read,
    workbook,
    xls,
)

SAMPLES = sorted((Path(__file__).parent / "samples" / "layouts").iterdir())
HEAD, BID = HEADER.split(","), ["s", "supply", "a", "x", 1, 2]
DAY = destination(periods=24)


def market(unit="t", minutes=60):
    nodes = [Node(id="a", name="North Farm"), Node(id="b", name="Twin"), Node(id="c", name="twin")]
    setting = Setting(4, nodes={"a", "b", "c"}, products={"x", "power"})
    products = [Product(id="x", name="Raw milk", unit=unit), Product(id="power")]
    return replace(destination(minutes=minutes), setting=setting, nodes=nodes, products=products)


def timed(column, *cells):
    return "\n".join([f"{HEADER},{column}", *(f"s,supply,a,x,1,2,{cell}" for cell in cells)])


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
def test_a_farm_offers_10_at_20_30_and_40_and_a_plant_takes_8_at_50(path):
    assert isoclear("clear", path, "--json").json["summary"]["surplus"] == pytest.approx(480)


@pytest.mark.parametrize(
    ("column", "cells", "periods"),
    [
        ("hour", ["0", "5"], [0, 5]),
        ("hour", ["1", "24"], [0, 23]),
        ("date,hour", ["2027-03-01,3", ",24"], [2, 23]),
        ("hour", ["6-7", "7-8"], [6, 7]),
        ("time", ["6 AM", "14:00"], [6, 14]),
        ("time", ["06:00-09:00", "23:00-24:00"], [6, 7, 8, 23]),
        ("time", ["1.3.2027 06:00 - 07:00"], [6]),
        ("time", [f"2027-03-01 0{h}:00-0{h + 1}:00" for h in (1, 2, 3)], [1, 2, 3]),
        ("time", ["2027-03-01 06:00-07:00"], [14]),
        ("time", ["2027-02-28 24:00"], [0]),
    ],
)
def test_hours_and_clock_times(column, cells, periods):
    assert bids(timed(column, *cells), DAY)[0]["periods"] == periods


@pytest.mark.parametrize(
    ("sheet", "from_0", "from_1"),
    [
        (timed("hour", 1, 2), [1, 2], [0, 1]),
        (timed("date,time", "2027-03-01,01:00", "2027-03-01,24:00"), [1, 24], [0, 23]),
        ("id,kind,node,product,capacity,1,2\ns,supply,a,x,2,5,6", [1, 2], [0, 1]),
    ],
)
def test_hours_that_may_count_from_0_or_1_need_the_option(sheet, from_0, from_1):
    to = destination(periods=48)
    assert "`first_hour`" in faults(sheet, to)[0].message
    assert [bids(sheet, to, first_hour=first)[0]["periods"] for first in (0, 1)] == [from_0, from_1]


@pytest.mark.parametrize(("day", "hours"), [("2027-03-28", 23), ("2027-10-31", 25)])
def test_numbered_hours_on_a_day_when_the_clocks_change(day, hours):
    to = destination(periods=hours, start=day)
    assert bids(timed("hour", *range(1, hours + 1)), to)[0]["periods"] == list(range(hours))
    assert "the clocks change" in faults(timed("hour", 0, 8), to)[0].message


@pytest.mark.parametrize(
    ("sheet", "to", "cause"),
    [
        (timed("time", "06:00"), destination(periods=48), "more than once"),
        (timed("time", "06:00-06:30"), DAY, "not the end of a period"),
        (timed("time", "06:00"), destination(start=None), "no start time"),
        (timed("hour", 0), destination(start="2027-03-01T06:00"), "needs a date"),
        (timed("hour", 0), destination(start=None, minutes=15), "periods are not hours"),
        ("id,kind,node,product,0,1\ns,supply,a,x,5,6", DAY, "prices or capacities"),
    ],
)
def test_times_that_are_left_open(sheet, to, cause):
    assert cause in faults(sheet, to)[0].message


def test_a_fault_under_a_period_names_its_column():
    assert places(faults("id,kind,node,product,capacity,0,1\ns,supply,a,x,2,5,dear")) == [(2, "G")]


@pytest.mark.parametrize(
    "sheet",
    [
        "id,kind,node,product,Price [USD per tonne],Quantity in t/h\ns,supply,a,x,1,2",
        "id,kind,node,product,price_usd,capacity_t\ns,supply,a,x,1,2",
        f"{HEADER}\n,,,,$/t,t\ns,supply,a,x,1,2",
        f"{HEADER}\ns,supply,a,x,$1/t,2 tonnes",
        f"{HEADER},unit,currency\ns,supply,a,x,1,2,t,USD",
    ],
)
def test_units_must_be_the_markets(sheet):
    assert bids(sheet, market()) == bids(f"{HEADER}\ns,supply,a,x,1,2")
    assert "is counted in 'kg'" in faults(sheet, market("kg"))[0].message
    assert "in EUR, the market's currency" in faults(sheet, replace(market(), currency="EUR"))[0].message


@pytest.mark.parametrize(
    ("price", "capacity", "cause"),
    [
        ("price (cents)", "capacity", "not a price in USD"),
        ("price ($/kWh)", "capacity (MWh)", "is counted in 'kWh'"),
        ("price", "capacity (min)", "not a known unit"),
        ("price", "capacity (MW)", "is a rate"),
    ],
)
def test_units_of_a_product_for_which_the_market_has_none(price, capacity, cause):
    sheet = f"id,kind,node,product,{price},{capacity}\ns,supply,a,power,1,2"
    assert cause in faults(sheet, market(minutes=15))[0].message


def test_a_currency_in_a_cells_format_counts():
    def in_euros(sheet):
        sheet["E2"].number_format = "#,##0.00 [$€-407]"

    assert "not a price in USD" in faults(workbook([HEAD, BID], in_euros))[0].message


def test_a_lone_sheet_in_megawatts_needs_hours():
    sheet = b"kind,node,product,price,capacity (MW),time\nsell,a,x,1,2,00:00\nsell,a,x,1,2,00:15"
    with pytest.raises(InvalidInputError, match="rates"):
        read_lone_sheet(sheet, SheetOptions(), CaseOptions())


def test_an_efficiency_in_percent():
    assert bids(f"{HEADER},Efficiency (%)\nk,storage,a,x,1,2,1")[0]["efficiency"] == 0.01


@pytest.mark.parametrize("row", ["Total,,,,,5", "Sum,-,-,-,4,5", "Prepared by Ann, 1 March", "# draft"])
def test_totals_and_footers_are_left_out_with_a_note(row):
    sheet = read(f"{HEADER}\ns,supply,a,x,1,2\nd,demand,a,x,3,3\n{row}")
    assert len(sheet.bids) == 2
    assert "row 4" in sheet.notes[0]


@pytest.mark.parametrize("row", ["Total,,,,4,9", "b3", "late bid,,,,,7", "late bid;supply;a;x;1;2"])
def test_a_row_that_might_be_a_bid_is_never_dropped(row):
    assert faults(f"{HEADER}\ns,supply,a,x,1,2\nd,demand,a,x,3,3\n{row}")[0].row == 4


def test_a_total_may_stand_in_any_column():
    assert len(bids("capacity,price,product,node,kind,id\n2,1,x,a,supply,s\n2,,,,,Total")) == 1


def test_blanks_are_filled_only_where_they_cannot_be_a_slip():
    assert bids(f"{HEADER}\ns,supply,a,x,1,2\nt,,,y,3,4")[1]["node"] == "a"
    assert places(faults(f"{HEADER}\ns,supply,a,x,1,2\nt,demand,,x,3,4")) == [(3, "node")]
    assert places(faults(f"{HEADER},period\ns,supply,a,x,1,2,0\n,,,,3,,1")) == [(3, "capacity")]


def test_bids_without_ids():
    found = bids("kind,node,product,price,capacity,period\n" + "sell,a,x,1,2,0\nsell,a,x,3,2,1\n" * 2)
    assert [(bid["id"], bid["price"]) for bid in found] == [("supply-x-a", [1, 3]), ("supply-x-a~2", [1, 3])]
    assert (
        "no heading" in faults(",kind,node,product,price,capacity\n0,sell,a,x,1,2\n1,sell,a,x,3,2")[0].message
    )


def test_inf_is_the_largest_capacity():
    sheet = read(f"{HEADER}\ns,supply,a,x,1,Inf")
    assert (sheet.bids[0].capacity, len(sheet.notes)) == (1e9, 1)


def test_names_match_if_just_one_does():
    [bid] = bids(f"{HEADER},byproducts\ns,supply,north farm,X,1,2,POWER: 2; Raw milk: 1", market())
    assert (bid["node"], bid["product"], bid["byproducts"]) == ("a", "x", {"power": 2, "x": 1})
    twin, typo = faults(f"{HEADER}\ns,supply,Twin,pwer,1,2", market())
    assert twin.column == "node"
    assert "is it 'power'?" in typo.message


@pytest.mark.parametrize("write", WRITERS[1:])
def test_every_packed_format_has_the_limit_on_size(write):
    with pytest.raises(FileTooLargeError):
        read(write([HEAD, *[BID] * 500]), limits=MaxSheetSize(size=30_000))


def test_repeats_count_before_they_are_made():
    cell = '<t:table-cell t:number-columns-repeated="16000" o:value-type="float" o:value="1"/>'
    row = '<t:table-row t:number-rows-repeated="1000000">{}</t:table-row>'
    assert len(bids(ods([HEAD, BID, row.format("<t:table-cell/>").encode()]))) == 1
    for data in (ods([HEAD, row.format(cell).encode()]), parquet([["id"], *[["x" * 10_000]] * 1000])):
        with pytest.raises(FileTooLargeError):
            read(data, limits=MaxSheetSize(size=2**20))


def test_an_error_in_an_old_workbook_is_not_an_empty_cell():
    data = xls([[*HEAD, "ramp_up"], BID], lambda sheet: sheet.row(1).set_cell_error(6, "#DIV/0!"))
    assert "#DIV/0!" in faults(data)[0].message


def test_a_folder_of_the_older_julia_package_is_named(tmp_path):
    (tmp_path / "node_data.csv").touch()
    with pytest.raises(InvalidInputError, match=r"CoordinatedSupplyChains\.jl 0\.1"):
        read_case(tmp_path)
