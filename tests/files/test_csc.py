"""Folders in the format of CoordinatedSupplyChains.jl."""

import csv

import pytest

from tests.cli.shell import ROOT, isoclear

PUBLISHED = ROOT.parent / "shared" / "data" / "csc"
NAMES = ["NoArcs", "NoTechnologies", "NoTimeNoArcsNoImpsNoTechs", "NutrientModelDemandLoss", "TutorialModel"]

FILES = {
    "node": "A,Farm,0,0\nB,Town,1,0",
    "product": "milk,Milk,0.5,2\ncheese,Cheese,100,100",
    "impact": "co2,Carbon,0.1,0.25",
    "time": "T1,3\nT2,5\nT3,1",
    "arcs": "R,B,A,6|Inf,10",
    "supply": "G,A,T1,milk,4,100,co2,0\n#H,A,T1,milk,0,100,,",
    "demand": "D,B,T3,cheese,300,Inf,,",
    "env": "V,B,T3,co2,-2,Inf",
    "tech": "M,cheese,milk,co2,0.5,1,0,milk,7,8,Vat",
    "techmap": "L,B,T3,M",
}


def folder(path, delimiter=",", **changes):
    for name, rows in (FILES | changes).items():
        text = f"# {','.join(map(str, range(rows.splitlines()[0].count(',') + 1)))}\n{rows}"
        (path / f"csvdata_{name}.csv").write_text(text.replace(",", delimiter))
    return path


def surplus(path):
    return isoclear("clear", path, "--json").json["summary"]["surplus"]


@pytest.mark.parametrize("name", NAMES)
def test_the_total_surplus_is_that_of_the_package(name):
    if not PUBLISHED.is_dir():
        pytest.skip("the package's own cases are not beside the checkout")
    profits = [
        float(value or 0)
        for file in (PUBLISHED / name / "_SolutionData").glob("*_allocations.csv")
        for row in csv.DictReader(file.read_text().splitlines())
        for column, value in row.items()
        if "profit" in column.lower()
    ]
    assert surplus(PUBLISHED / name) == pytest.approx(sum(profits), rel=1e-9)


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_a_move_costs_its_distance_and_the_hours_of_unequal_periods(delimiter, tmp_path):
    # CO2 is taken only in the last period, so the milk goes in one move, of 10 km and 3 + 5 hours.
    gain = 0.5 * 300 - 7 - 4 - (0.5 * 10 + 2 * 8) - 2 * (0.1 * 10 + 0.25 * 8)
    assert surplus(folder(tmp_path, delimiter)) == pytest.approx(6 * gain)


def test_decimal_commas_beside_lists_that_keep_their_points(tmp_path):
    clean = surplus(folder(tmp_path, arcs="R,B,A,6.5|0.5,10.5"))
    (tmp_path / "csvdata_arcs.csv").write_text("#a;b;c;d;e\nR;B;A;6.5|0.5;10,5")
    assert surplus(tmp_path) == clean


def test_an_arc_without_a_length_follows_the_great_circle(tmp_path):
    km = 6335.439 * 3.141592653589793 / 180
    gain = 0.5 * 300 - 7 - 4 - (0.5 * km + 2 * 8) - 2 * (0.1 * km + 0.25 * 8)
    assert surplus(folder(tmp_path, arcs="R,B,A,6|Inf,")) == pytest.approx(6 * gain)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"supply": "G,A,T1,milk,cheap,100,,"},
            "row 2, column E: 'cheap' is not a number (in csvdata_supply.csv)",
        ),
        ({"supply": "G,A,T9,milk,4,100,,"}, "no time 'T9' (in csvdata_supply.csv)"),
        ({"supply": "G,C,T1,milk,4,100,,"}, "no node 'C' (in csvdata_supply.csv)"),
        ({"supply": "G,A,T1,milk,4,100,co2,1|2"}, "one number for each name"),
        ({"arcs": "R,B,A,6,10"}, "one capacity per product"),
        ({"techmap": "L,B,T3,M\nL,A,T3,M"}, "row 2 has this id too"),
    ],
)
def test_a_fault_names_its_file_and_row(change, message, tmp_path):
    assert message in isoclear("clear", folder(tmp_path, **change), status=1).err
