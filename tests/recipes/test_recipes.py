"""The recipes print what their page shows, and what arithmetic by hand gives."""

import pytest

from tests.cli.shell import ROOT, isoclear, replay


def test_the_page_is_true(tmp_path):
    assert replay("recipes.md", tmp_path) == 22


@pytest.mark.parametrize(
    ("recipe", "surplus", "earner", "profit"),
    [
        ("tipping-fee", 100 * 30 - 40 * 20 - 60 * 25 + 12 * 50, "plant", 60 * (20 + 0.2 * 50 - 25)),
        ("opening-inventory", 60 * 300 - 10 * 200 - (30 + 10) * 1, "silo", 50 * (200 - 2)),
        ("battery", 120 * 500 - (40 * 10 + 35 * 20 + 20 * 90 + 28 * 80), "battery", 900 + 160 - 100 - 100),
        ("emissions-cap", 100 * 200 - 70 * 20 - 30 * 50, "state", 70 * (50 - 20)),
        ("fleet", 25 * (30 - 2), "haulier", 30 * 14),
        ("crop", 40 * 60 + 40 * 90 + 20 * 50, "farm", 7000),
        ("blend", 50 * (500 - 10) - 40 * 200 - 10 * 400, "miller", 0),
        ("cyclic-store", 90 * 500 - (18 * 90 + 42 * 20 + 30 * 30), "battery", 12 * (90 - 20)),
        ("inverter", 90 * 500 - (40 * 10 + 20 * 90 + 22 * 60), "park", 10 * 90 + 8 * 60 - 10 * 10),
        ("dc-flow", 100 * 1000 - 30 * 20 - 70 * 100, "grid", 10_000 - 7600),
    ],
)
def test_by_hand(recipe, surplus, earner, profit):
    result = isoclear("clear", ROOT / "examples" / f"{recipe}.csv", "--json").json
    assert result["summary"]["surplus"] == pytest.approx(surplus)
    assert {row["stakeholder"]: row["profit"] for row in result["settlements"]}[earner] == f"{profit:.2f}"


def test_the_page_on_whole_loads_is_true(tmp_path):
    assert replay("whole-loads.md", tmp_path) == 8


def test_the_page_on_studies_is_true(tmp_path):
    assert replay("studies.md", tmp_path) == 4
