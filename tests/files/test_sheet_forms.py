"""What a sheet can say, and where its faults are reported."""

import pytest

from app.files.options import FileTooLargeError, MaxSheetSize
from app.files.sheets.template import template
from app.market.faults import Fault
from tests.files.sheets import HEADER, bids, destination, faults, places, read

SUPPLY = {"id": "s", "stakeholder": "farm", "kind": "supply", "node": "a", "product": "x"}


def test_a_sheet_gives_the_documents_that_the_api_takes():
    sheet = """id,stakeholder,kind,node,product,from_node,to_node,price,capacity,delay,efficiency,periods,inputs,outputs,reference,byproducts
s,,supply,a,x,,,-2.5,10,,,0-1; 3,,,,co2: 0.125
t,haulier,transport,,x,a,b,1,5,2,95%,,,,,
k,,storage,a,x,,,0,3,0,1,,,,,
m,,technology,b,,,,3,4,,,,x: 1; water: 2,y: 0.25,x,
"""  # noqa: E501
    lane = {"from_node": "a", "to_node": "b", "product": "x", "delay": 2, "efficiency": 0.95}
    plant = {"node": "b", "inputs": {"x": 1, "water": 2}, "outputs": {"y": 0.25}, "reference": "x"}
    assert bids(sheet) == [
        SUPPLY | {"price": -2.5, "capacity": 10, "periods": [0, 1, 3], "byproducts": {"co2": 0.125}},
        {"id": "t", "stakeholder": "haulier", "kind": "transport", "price": 1, "capacity": 5} | lane,
        SUPPLY | {"id": "k", "kind": "storage", "price": 0, "capacity": 3, "efficiency": 1},
        {"id": "m", "stakeholder": "farm", "kind": "technology", "price": 3, "capacity": 4} | plant,
    ]


def one(column, cell, base=HEADER, row="s,supply,a,x,1,2"):
    quoted = cell.replace('"', '""')
    return f'{base},{column}\n{row},"{quoted}"\n'


@pytest.mark.parametrize("cell", ["0-2", "0;1;2", "0|1|2", "0,1,2", "0 1 2", "[0, 1, 2]", "0..1, 2", "0 – 2"])
def test_lists_of_periods(cell):
    assert bids(one("periods", cell))[0]["periods"] == [0, 1, 2]


@pytest.mark.parametrize("cell", ["2-0", "-1", "1.5", "1,000", "0-", "first", "0-999999999"])
def test_what_is_not_a_list_of_periods(cell):
    assert places(faults(one("periods", cell), destination(periods=2000))) == [(2, "periods")]


@pytest.mark.parametrize(
    "cell",
    ["a: 1; b: 2.5", "a=1|b=2.5", "a:1, b:2.5", "a:1,b:2.5", "a:1 b:2.5", '{"a": 1, "b": 2.5}', "a:1;b:2,5"],
)
def test_yields(cell):
    assert bids(one("byproducts", cell))[0]["byproducts"] == {"a": 1, "b": 2.5}


@pytest.mark.parametrize("cell", ["a", "a 2", "a:1;a:2", '{"a": 1, "a": 2}', "a:1;;b:2", "a:1,007:2", "a: 0"])
def test_what_is_not_a_yield(cell):
    assert places(faults(one("byproducts", cell))) == [(2, "byproducts")]


def test_yields_and_curves_can_have_a_column_each():
    sheet = """id,kind,node,product,price,capacity,inputs,Outputs.Gas,outputs.heat,curve.quadratic,Curve Step
m,technology,a,,3,4,waste,0.25,2,,
g,supply,a,x,,30,,,,0.5,10
"""
    plant, generator = bids(sheet)
    assert (plant["inputs"], plant["outputs"]) == ({"waste": 1}, {"Gas": 0.25, "heat": 2})
    assert generator["curve"] == {"quadratic": 0.5, "step": 10}
    assert places(faults(sheet.replace("0.25,2", "0.25,-2").replace("0.5,10", "0.5,0"))) == [
        (2, "outputs.heat"),
        (3, "curve.step"),
    ]


@pytest.mark.parametrize("cell", ["1; 2.5; 3; 4", "1|2.5|3|4", "[1,2.5,3,4]", "1, 2.5, 3, 4", "1; 2,5; 3; 4"])
def test_a_series_in_one_cell(cell):
    assert bids(one("price", cell, "id,kind,node,product,capacity", "s,supply,a,x,2"))[0]["price"] == [
        1,
        2.5,
        3,
        4,
    ]


def test_steps_and_a_curve_in_one_cell():
    base = ("id,kind,node,product", "s,supply,a,x")
    steps = [{"capacity": 10, "price": 25}, {"capacity": 5, "price": -30.5}]
    assert bids(one("steps", "10 @ 25; 5@-30.5", *base)) == [SUPPLY | {"steps": steps}]
    curve = one("curve", "Linear: 2; first step: 1; step: 5", f"{base[0]},capacity", f"{base[1]},20")
    assert bids(curve)[0]["curve"] == {"linear": 2, "first_step": 1, "step": 5}


@pytest.mark.parametrize(
    ("column", "cells"),
    [
        ("period", ["3", "0", "1"]),
        ("periods", ["3", "0", "1"]),
        ("time", ["2027-03-01 03:00", "2027-03-01", "2027-03-01T00:00Z"]),
    ],
)
def test_a_row_per_period_in_any_order(column, cells):
    late, first, second = cells
    sheet = f"{HEADER},{column}\ns,supply,a,x,30,5,{late}\ns,supply,a,x,10,5,{first}\ns,,,,20,5,{second}\n"
    assert bids(sheet) == [SUPPLY | {"periods": [0, 1, 3], "price": [10, 20, 30], "capacity": 5}]
    assert read(sheet).rows(0) == [2, 3, 4]


def test_a_row_per_step_and_period():
    sheet = f"{HEADER},period,step\ns,supply,a,x,10,5,0-1,1\ns,supply,a,x,11,6,2,1\ns,supply,a,x,40,2,1,2\n"
    steps = [{"price": [10, 10, 11], "capacity": [5, 5, 6]}, {"price": 40, "capacity": [0, 2, 0]}]
    assert bids(sheet) == [SUPPLY | {"periods": [0, 1, 2], "steps": steps}]


@pytest.mark.parametrize(
    ("second", "column", "cause"),
    [
        ("s,supply,b,x,1,2,1", "node", "differs from row 2"),
        ("s,supply,a,x,1,2,0", "period", "already has period 0, in row 2"),
        ("s,supply,a,x,1,2,", "periods", "each must"),
        ("s,supply,a,x,,2,1", "price", "each must"),
        ("s,supply,a,x,1,-2,1", "capacity", "greater than or equal to 0"),
        ("s,supply,a,x,1;2,2,1", "price", "one number"),
        ("s,supply,a,x,1,2,4", "period", "past the auction's last period"),
    ],
)
def test_a_fault_in_a_later_row_of_a_bid_is_placed_there(second, column, cause):
    [fault] = faults(f"{HEADER},period\ns,supply,a,x,1,2,0\n{second}\n")
    assert (fault.row, fault.column, fault.bid) == (3, column, "s")
    assert cause in fault.message


def test_a_fault_in_a_list_of_a_bid_of_several_rows():
    by_step = f"{HEADER},step\ns,supply,a,x,1,2,1\ns,supply,a,x,2,1;1;1;-1,2\n"
    assert places(faults(by_step)) == [(3, "capacity")]
    by_period = "id,kind,node,product,steps,period\ns,supply,a,x,1@1;-1@2,0\ns,,,,,1\n"
    assert places(faults(by_period)) == [(2, "steps")]


def test_an_id_used_twice_is_not_taken_for_a_series():
    [fault] = faults(f"{HEADER}\ns,supply,a,x,1,2\ns,supply,a,x,3,4\n")
    assert (fault.row, fault.column) == (3, "id")


def test_every_fault_comes_at_once_with_the_row_that_the_user_sees():
    sheet = f"""Spring bids

{HEADER},delay,efficency
a,supply,a,x,cheap,2,,
b,suply,a,x,1,2,,

c,demand,nowhere,x,1,-2,,
d,supply,a,x,1,2,3,
,supply,a,x,1,2,,0.9
f,supply,a,x,1;2,2,,
"""
    found = faults(sheet, destination(nodes={"a"}))
    assert places(found) == [
        (3, "H"),
        (4, "price"),
        (5, "kind"),
        (7, "node"),
        (7, "capacity"),
        (8, "delay"),
        (9, "id"),
        (10, "price"),
    ]
    assert "is it 'efficiency'?" in found[0].message
    assert str(found[1]) == "row 4, column price, bid 'a', field 'price': 'cheap' is not a number"


def test_remarks_are_skipped_but_no_other_column():
    assert bids(f"{HEADER},Notes,# mine,unused\ns,supply,a,x,1,2,hello,7,\n")[0]["price"] == 1
    assert places(faults(f"{HEADER},colour,price\ns,supply,a,x,1,2,3,4\n")) == [(1, "G"), (1, "H")]


def test_a_bid_sorted_above_the_header_is_not_taken_for_a_title():
    assert places(faults(f"a,supply,a,x,1,2\n{HEADER}\ns,supply,a,x,1,2\n")) == [(1, None)]


@pytest.mark.parametrize(
    ("sheet", "cause"),
    [
        ("", "the file is empty"),
        (HEADER, "no bids under its header"),
        ("a,b\n1,2\n", "no row names the columns"),
        ("id,node,price\n1,2,3\n", "column kind: the header lacks"),
    ],
)
def test_a_file_that_is_not_a_bid_sheet(sheet, cause):
    assert cause in str(faults(sheet)[0])


def test_a_fault_found_later_is_given_its_row():
    sheet = read(f"{HEADER}\n\ns,supply,a,x,1,2\n\nt,supply,a,x,1,2\n")
    assert places([sheet.place(Fault("this id is taken", "id", "t", index=1))]) == [(5, "id")]


def test_limits_are_met_before_ranges_are_spelled_out():
    sheet = f"{HEADER},periods\ns,supply,a,x,1,2,0-3\nt,supply,a,x,1,2,0-3\n"
    assert len(read(sheet, limits=MaxSheetSize(bids=2, periods=8)).bids) == 2
    for limits in (MaxSheetSize(bids=1), MaxSheetSize(periods=7)):
        with pytest.raises(FileTooLargeError):
            read(sheet, limits=limits)


def test_the_template_takes_a_bid():
    filled = template("csv") + b"s,,supply,a,x,1,2\r\n"
    assert bids(filled) == [SUPPLY | {"price": 1, "capacity": 2}]


@pytest.mark.parametrize(
    ("cell", "nodes", "node"),
    [
        ("farm ", {"farm", "farm "}, "farm "),
        ("farm", {"farm", "farm "}, "farm"),
        ('" farm"', {"farm", " farm"}, " farm"),
        ("farm ", {"farm"}, "farm"),
    ],
)
def test_spaces_around_an_id_count_only_if_the_market_has_that_id(cell, nodes, node):
    assert bids(f"{HEADER}\ns,supply,{cell},x,1,2", destination(nodes=nodes))[0]["node"] == node


def test_an_exit_price_differs_by_period_but_not_by_step():
    sheet = f"{HEADER},period,step,exit_price\ns,supply,a,x,1,2,0,1,7\ns,supply,a,x,1,2,1,1,8\n"
    assert bids(f"{sheet}s,supply,a,x,3,2,1,2,8")[0]["exit_price"] == [7, 8]
    assert places(faults(f"{sheet}s,supply,a,x,3,2,1,2,9")) == [(4, "exit_price")]
    assert places(faults(f"{sheet}s,supply,a,x,3,2,1,2,")) == [(4, "exit_price")]
