"""Scenarios by period and efficiency, and comparing two exports."""

import json

import pytest

from tests.api.harness import answer, case, items
from tests.cli.shell import isoclear

SHEET = """id,stakeholder,kind,node,product,price,capacity,steps,uses
wind,farm,supply,a,x,10; 40,30,,cap: 1
cap,farm,limit,,,,22,,
load,town,demand,a,x,,,10 @ 90; 10 @ 80,
battery,depot,storage,a,x,0,5,,
"""
BASE = 2 * 1700 - 22 * 10 - 18 * 40


@pytest.fixture
def cleared(tmp_path):
    def clear(change, status=0):
        (tmp_path / "bids.csv").write_text(SHEET)
        (tmp_path / "if.json").write_text(json.dumps({"changes": [change]}))
        options = ["--scenario", tmp_path / "if.json", "--out", tmp_path, "--json"]
        return isoclear("clear", tmp_path / "bids.csv", *options, status=status)

    return clear


@pytest.mark.parametrize(
    ("change", "surplus"),
    [
        ({"select": {"bid": "wind", "periods": [1]}, "scale_price": 0.5}, BASE + 18 * 20),
        ({"select": {"bid": "load", "periods": [0]}, "set_capacity": 5}, 850 + 1700 - 15 * 10 - 15 * 40),
        ({"select": {"bid": "load", "periods": [1]}, "drop": True}, 1700 - 20 * 10),
        ({"select": {"bid": "cap", "periods": [0]}, "drop": True}, BASE + 3 * 30),
        ({"select": {"bid": "battery", "periods": [1]}, "drop": True}, BASE),
        ({"select": {}, "set_efficiency": 0.5}, BASE - 40),
        ({"select": {"kind": "storage"}, "scale_efficiency": 2}, BASE),
    ],
)
def test_a_scenario_by_period_or_efficiency(cleared, tmp_path, change, surplus):
    assert cleared(change).json["summary"]["surplus"] == pytest.approx(surplus)
    assert "Verified" in isoclear("verify", tmp_path).out


def test_an_efficiency_cannot_change_by_period(cleared):
    assert "one efficiency" in cleared({"select": {"periods": [0]}, "set_efficiency": 0.5}, status=1).err


def test_two_exports_compare_as_their_runs_do(sqlite_api, tmp_path):
    venue = sqlite_api.submit(case("lossy-storage"))
    base, run = venue.clear(), venue.clear(scenario={"changes": [{"select": {}, "set_efficiency": 0.5}]})
    files = [tmp_path / "base.json", tmp_path / "run.json"]
    for path, file in zip((base, run), files, strict=True):
        file.write_bytes(venue.operator.get(f"{path}/export").content)
    query = {"base": base.split("/")[-1]}
    expected = answer(venue.operator.get(f"{run}/comparison", params=query))
    assert expected["surplus"]["change"] < 0
    assert isoclear("compare", *files, "--json").json == expected | {
        "base": str(files[0]),
        "run": str(files[1]),
    }
    prices = items(venue.operator, f"{run}/comparison/prices", **query)
    assert isoclear("compare", *files, "--prices", "--json").json == prices
    assert "total surplus" in isoclear("compare", *files).out


def test_why_on_a_file_answers_for_a_lane_that_the_card_lacks(tmp_path):
    (sheet := tmp_path / "bids.csv").write_text(
        "id,kind,node,product,products,from_nodes,price,capacity\n"
        "tank,supply,hill,slurry,,,2,60\nlorry,rate_card,,,slurry,hill,1,100\ncrop,demand,field,slurry,,,10,100\n"
    )
    assert (
        "it does not collect at 'field'"
        in isoclear("why", sheet, "lorry", "--from", "field", "--to", "hill").out
    )
    assert "give --from and --to" in isoclear("why", sheet, "lorry", status=1).err
    (drop := tmp_path / "drop.json").write_text('{"changes": [{"select": {"bid": "tank"}, "drop": true}]}')
    isoclear("clear", sheet, "--scenario", drop, "--out", tmp_path)
    assert "dropped by its scenario" in isoclear("why", tmp_path / "run.json", "tank").out
