"""Scenarios that add and relax, sweeps, gains and bottlenecks: on a service, and the same without one."""

import json

import pytest

import isoclear
from app.files.exports.run import read_export
from app.offline.recheck import recheck
from tests.api.harness import answer, case, items
from tests.cli.shell import ROOT
from tests.cli.shell import isoclear as command

HERE = {"node": "valley", "product": "waste"}
VALLEY = {
    "market": {"id": "valley", "nodes": [{"id": "valley"}], "products": [{"id": "waste"}, {"id": "power"}]},
    "auction": {"id": "a1", "periods": 1},
    "bids": [
        {"id": "manure", "stakeholder": "farm", "kind": "supply", "price": -30, "capacity": 100} | HERE,
        {"id": "pit", "stakeholder": "landfill", "kind": "demand", "price": -20, "capacity": 1000} | HERE,
        {"id": "digester", "stakeholder": "plant", "kind": "technology", "node": "valley", "price": 25}
        | {"capacity": 60, "inputs": {"waste": 1}, "outputs": {"power": 0.2}},
        {"id": "load", "stakeholder": "town", "kind": "demand", "node": "valley", "product": "power"}
        | {"price": 50, "capacity": 40},
    ],
}


def change(select, **how):
    return {"changes": [{"select": select, **how}]}


def both_ways(api, document, scenario):
    """The run on a service, once it is known to verify and to agree with `isoclear.clear`."""
    path = api.submit(document).clear(scenario=scenario)
    run, local = answer(api.operator.get(path)), isoclear.clear(document, scenario=scenario)
    certificate, problems = recheck(read_export(api.operator.get(f"{path}/export").content))
    assert (certificate.passed, problems) == (True, [])
    assert local.surplus == pytest.approx(run["summary"]["surplus"])
    assert (local.changed.to_dict("records"), local.warnings) == (run["changed"]["bids"], run["warnings"])
    return path, run


@pytest.mark.parametrize(
    ("scenario", "surplus"),
    [
        (change({"bid": "load"}, add_price=50), 1300 + 12 * 50),
        (change({"kind": "technology"}, set_yield=0.3), 1300 + 6 * 50),
        (change({"product": "power"}, scale_yield=2), 1300 + 12 * 50),
        (change({}, set_yield={"power": 0.1, "waste": 5}), 1000),
    ],
)
def test_prices_and_yields_change(sqlite_api, scenario, surplus):
    run = both_ways(sqlite_api, VALLEY, scenario)[1]
    assert (run["summary"]["surplus"], run["changed"]["count"]) == (pytest.approx(surplus), 1)


def test_a_price_change_that_spans_kinds_is_warned_of(sqlite_api):
    run = both_ways(sqlite_api, VALLEY, change({"product": "power"}, scale_price=2))[1]
    assert run["summary"]["surplus"] == 1000
    assert [each["bid"] for each in run["changed"]["bids"]] == ["digester", "load"]
    assert "several kinds of bid: demand, technology" in run["warnings"][0]


def test_which_of_three_sites_is_one_run(api):
    path, run = both_ways(api, VALLEY, json.loads((ROOT / "examples" / "three-sites.json").read_text()))
    assert run["summary"]["surplus"] == pytest.approx(1300 + 40 * 12 - 150)
    assert [row["bid"] for row in items(api.operator, f"{path}/allocations", stakeholder="builder")] == [
        "middle"
    ]
    assert (
        items(api.operator, f"{path}/bids/large/explanation", stakeholder="builder")[0]["status"]
        == "rejected"
    )
    assert answer(api.operator.get(f"{path}/settlements/builder"))["amount"] == "1010.00"


def test_an_added_card_serves_an_added_node(sqlite_api):
    card = {"stakeholder": "lorries", "id": "card", "kind": "rate_card", "products": ["waste"], "price": 1}
    field = {"stakeholder": "grower", "id": "crop", "kind": "demand", "node": "moor", "product": "waste"}
    added = {
        "bids": [card | {"capacity": 10}, field | {"price": 5, "capacity": 50}],
        "nodes": [{"id": "moor"}],
    }
    path, run = both_ways(sqlite_api, VALLEY, {"add": added})
    assert run["summary"]["surplus"] == pytest.approx(1300 + 10 * 24)
    assert items(sqlite_api.operator, f"{path}/allocations", card="card")[0]["to_node"] == "moor"
    assert len(items(sqlite_api.operator, f"{path}/positions")) == 6


def test_a_bad_addition_is_refused_with_its_place(sqlite_api):
    venue = sqlite_api.submit(VALLEY)
    request = {"scenario": {"add": [VALLEY["bids"][0] | {"capacity": -1}]}}
    [error] = answer(sqlite_api.operator.post(f"{venue.auction}/runs", json=request), 422)["errors"]
    assert error["field"] == "scenario.add.bids[0].capacity"


@pytest.mark.parametrize(
    ("name", "surplus"), [("full-loads", 300), ("minimum-feed", 420), ("fleet-trips", 410)]
)
def test_divisible_relaxes_whole_loads(sqlite_api, name, surplus):
    summary = both_ways(sqlite_api, case(f"lots/{name}"), {"divisible": True})[1]["summary"]
    assert (summary["surplus"], summary.get("missed_profit")) == (pytest.approx(surplus), None)


def test_a_sweep_is_one_table_with_a_service_and_without(api):
    venue, sweep = api.submit(VALLEY), json.loads((ROOT / "examples" / "tax-sweep.json").read_text())
    with isoclear.Client(api.url, api.operator.key) as client:
        remote = client.sweep(venue.market_id, "a1", progress=None, **sweep)
    local = isoclear.sweep(VALLEY, progress=None, **sweep)

    assert remote.table.equals(local.table)
    assert list(local.table["surplus"]) == [1300, 1100, 900]
    assert list(local.table["price:waste"]) == [-20, -25, -30]
    assert list(local.table["profit:plant"]) == [300, 600, 900]
    assert [len(ax.lines) for ax in local.plot().axes] == [1, 2, 4]


def test_a_sweep_is_queued_whole_or_not_at_all_and_a_run_that_fails_is_a_row(sqlite_api):
    venue = sqlite_api.submit(VALLEY)
    path, bad = f"{venue.auction}/sweeps", change({"bid": "digester"}, add_price=-100)
    answer(sqlite_api.operator.post(path, json={"scenarios": [{}, {"add": [{"id": "1"}]}]}), 422)
    answer(
        sqlite_api.operator.post(path, json={"select": {}, "field": "scale_price", "values": [1, -1]}), 422
    )
    assert items(sqlite_api.operator, f"{venue.auction}/runs") == []

    queued = answer(sqlite_api.operator.post(path, json={"scenarios": [{"name": "as is"}, bad]}), 202)

    rows = answer(sqlite_api.operator.get(f"/v1/sweeps/{queued['id']}", params={"wait": 100}))["rows"]
    local = isoclear.sweep(VALLEY, scenarios=[{"name": "as is"}, bad], progress=None).rows
    for found in (rows, local):
        assert [(row["name"], row["status"]) for row in found] == [
            ("as is", "succeeded"),
            ("scenario 2", "failed"),
        ]


def test_a_markup_is_valued_at_the_base_bids(api):
    """The landfill sets the price, and raises its fee from 20 to 22 on 40 t."""
    venue, markup = api.submit(VALLEY), change({"bid": "pit"}, scale_price=1.1)
    base, run = venue.clear(), venue.clear(scenario=markup)

    compared = answer(api.operator.get(f"{run}/comparison", params={"base": base.split("/")[-1]}))

    profits, gains = (
        {row["stakeholder"]: row["change"] for row in compared[key]} for key in ("profits", "gains")
    )
    assert (profits["landfill"], gains["landfill"], gains["farm"]) == ("0.00", "80.00", "-200.00")
    local = isoclear.clear(VALLEY, scenario=markup).compare(isoclear.clear(VALLEY)).gains
    assert dict(zip(local["stakeholder"], local["change"], strict=True)) == {
        k: float(v) for k, v in gains.items()
    }


def test_each_bottleneck_is_worth_what_one_more_unit_adds(sqlite_api, tmp_path):
    result = isoclear.clear(ROOT / "examples" / "fleet.csv")
    result.save(tmp_path / "run.json")
    document = {name: json.loads((tmp_path / "run.json").read_text())[name] for name in VALLEY}

    found = items(sqlite_api.operator, f"{sqlite_api.submit(document).clear()}/bottlenecks", limit=1)

    assert found == result.bottlenecks.to_dict("records") == command("bottlenecks", tmp_path, "--json").json
    assert [(row["stakeholder"], row["rule"]) for row in found] == [
        ("haulier", "limit"),
        ("near", "capacity"),
    ]
    for row in found:
        [bid] = (
            b for b in document["bids"] if (b["stakeholder"], b["id"]) == (row["stakeholder"], row["bid"])
        )
        more = change(
            {"stakeholder": row["stakeholder"], "bid": row["bid"]}, set_capacity=bid["capacity"] + 1
        )
        assert isoclear.clear(document, scenario=more).surplus - result.surplus == pytest.approx(row["worth"])


def test_an_export_of_a_following_run_is_cleared_again_explained_and_reported(sqlite_api, tmp_path):
    first, second = (
        case("lots/rolling/third-load") | each for each in case("lots/rolling/third-load")["auctions"][:2]
    )
    venue = sqlite_api.submit(first)
    venue.clear(final=True)
    answer(sqlite_api.operator.post(f"{venue.market}/auctions", json=second["auction"]), 201)
    venue.auction = f"{venue.market}/auctions/a2"
    answer(sqlite_api.operator.post(f"{venue.auction}/bids", json=second["bids"]), 201)
    run, export = venue.clear(), tmp_path / "export.json"
    export.write_bytes(sqlite_api.operator.get(f"{run}/export").content)

    assert command("clear", export, "--out", tmp_path / "again", "--json").json["summary"]["surplus"] == 125
    assert "Verified" in command("verify", tmp_path / "again").out
    assert command("report", export, "--json").json == items(sqlite_api.operator, f"{run}/products")
    assert command("why", export, "a-b", "--json").json == (
        items(sqlite_api.operator, f"{run}/bids/a-b/explanation", stakeholder="haulier")
    )
