"""Members' limits and ramps, from the door to the export."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.api.harness import answer, case, items, offer
from tests.cli.shell import isoclear

HOURS = {"id": "hours", "kind": "limit", "capacity": 30}
USER = offer("user", uses={"hours": 2})


def verified(operator, run, folder):
    (folder / "run.json").write_bytes(operator.get(f"{run}/export").content)
    isoclear("verify", folder / "run.json")
    return json.loads((folder / "run.json").read_text())


def test_only_the_owner_and_the_operator_see_a_limit_its_use_and_its_rent(api, tmp_path):
    venue = api.submit(case("limits/fleet"))
    run, haulier, dairy = venue.clear(final=True), venue.members["haulier"], venue.members["dairy"]

    (use,) = items(haulier, f"{run}/limits")
    assert (use["bid"], use["rule"], use["used"], use["capacity"], use["rent"]) == (
        "hours",
        "limit",
        30,
        30,
        14,
    )
    assert items(api.operator, f"{run}/limits") == [use]
    assert "haulier,hours,limit,0,1,30.0,30.0,14.0" in haulier.get(f"{run}/export/limits").text
    (why,) = items(haulier, f"{run}/bids/b-town/explanation")
    assert "limit 'hours' was used up: one more unit would have earned 14." in why["reason"]
    assert items(haulier, f"{run}/bids/hours/explanation")[0]["capacity_value"] == 14
    assert answer(haulier.get(f"{run}/settlements/haulier"))["profit"] == "420.00"
    for part in ("", "/limits", "/export/limits", "/prices", "/bids", "/bids/milk/explanation"):
        seen = dairy.get(run + part).text
        assert "hours" not in seen
        assert "member_cost_recovery" not in seen
    assert verified(api.operator, run, tmp_path)["version"] == 2


def test_ramps_are_listed_where_they_bind_and_verify_needs_their_rents(api, tmp_path):
    run = api.submit(case("limits/ramp")).clear()
    uses = items(api.operator, f"{run}/limits", limit=1)
    assert [(use["rule"], use["period"], use["used"], use["rent"]) for use in uses] == [("ramp_up", 1, 50, 5)]
    export = verified(api.operator, run, tmp_path)
    (tmp_path / "run.json").write_text(json.dumps(export | {"limits": []}))
    assert (
        "ramp_up 'power' of 'slow' in period 1: missing"
        in isoclear("verify", tmp_path / "run.json", status=1).err
    )


def test_a_rent_that_would_show_a_sealed_bid_is_hidden_with_untraded_prices(api):
    market = {"nodes": [{"id": "a"}], "products": [{"id": "x"}], "untraded_prices": "hidden"}
    venue = api.open_auction(market=market, periods=1)
    ann, bob = venue.members.values()
    answer(ann.post(venue.bids, json=[HOURS | {"capacity": 0}, USER]), 201)
    answer(bob.post(venue.bids, json=[offer(kind="demand", price=437)]), 201)
    run = venue.clear(final=True)
    assert items(api.operator, f"{run}/limits")[0]["rent"] >= 216
    assert items(ann, f"{run}/limits")[0]["rent"] is None
    assert ",0.0,0.0,,false" in ann.get(f"{run}/export/limits").text
    for bid in ("hours", "user"):
        (why,) = items(ann, f"{run}/bids/{bid}/explanation")
        assert (why["capacity_value"], why.get("rent")) == (None, None)
        assert "earned" not in why["reason"]


@pytest.mark.parametrize(
    ("bid", "field", "cause"),
    [
        (offer(uses={"nothing": 1}), "uses.nothing", "'ann' has no limit 'nothing'"),
        (offer(uses={"hours": 1}), "uses.hours", "'ann' has no limit 'hours'"),  # It is bob's.
        (offer(uses={"1": 1}), "uses.1", "'ann' has no limit '1'"),
        (offer(uses={"hours": 1e-9}), "uses.hours", "at least 1e-06"),
        (offer(ramp_up=-1), "ramp_up", "greater than or equal to 0"),
        (HOURS | {"capacity": -1}, "capacity", "greater than or equal to 0"),
        (HOURS | {"capacity": [1, 2], "span": 2}, "capacity", "one value per span of the limit: 1, not 2"),
        (HOURS | {"span": "week"}, "span", "whole number of periods"),
        (HOURS | {"span": True}, "span", "whole number of periods"),
        (HOURS | {"price": 1}, "price", "unknown field"),
    ],
)
def test_a_bad_limit_or_use_is_refused_and_changes_nothing(venue, ann, bob, bid, field, cause):
    answer(bob.post(venue.bids, json=[HOURS]), 201)
    (fault,) = answer(ann.post(venue.bids, json=[offer("good"), bid]), 422)["errors"]
    assert (fault["index"], fault["field"]) == (1, field)
    assert cause in fault["message"]
    assert items(ann, venue.bids) == []


def test_a_limit_in_use_can_be_amended_but_not_removed(venue, ann):
    answer(ann.post(venue.bids, json=[HOURS]), 201)
    answer(ann.post(venue.bids, json=[USER, offer("hours2", uses={})]), 201)
    hours = f"{venue.bids}/hours"
    for refusal in (ann.delete(hours), ann.put(hours, json=offer("hours"))):
        assert answer(refusal, 409)["code"] == "limit_in_use"
        assert "used by bid 'user'" in refusal.text
    answer(ann.put(hours, json=HOURS | {"capacity": 9, "span": "auction"}), 200)
    answer(ann.put(f"{venue.bids}/user", json=offer("user", uses={"other": 1})), 422)
    answer(ann.put(f"{venue.bids}/user", json=offer("user")), 200)
    answer(ann.delete(hours), 204)
    logged = [entry["action"] for entry in items(ann, f"{venue.market}/audit") if entry.get("bid") == "hours"]
    assert sorted(logged) == ["bid.amended", "bid.submitted", "bid.withdrawn"]


def test_one_members_unknown_limit_does_not_refuse_the_bids_that_arrive_with_it(venue, ann, bob):
    def submit(n):
        return (ann if n % 4 else bob).post(venue.bids, json=[offer(str(n), uses={"hours": 1})]).status_code

    answer(ann.post(venue.bids, json=[HOURS]), 201)
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(submit, range(24))) == [422, 201, 201, 201] * 6


def test_a_member_that_may_only_sell_may_still_limit_itself(api, venue, ann):
    answer(api.operator.put(f"{venue.market}/stakeholders/ann/permissions", json={"kinds": ["supply"]}))
    answer(ann.post(venue.bids, json=[USER, HOURS]), 201)


def test_a_sheet_names_the_row_of_an_unknown_limit(venue, ann, tmp_path):
    sheet = "id,kind,node,product,price,capacity,uses,span\n"
    sheet += "crop,limit,,,,15,,auction\nsell,supply,a,x,5,10,{}: 1,\n"
    (fault,) = answer(ann.post(f"{venue.auction}/sheet", content=sheet.format("corp")), 422)["errors"]
    assert (fault["row"], fault["field"]) == (3, "uses.corp")
    answer(ann.post(f"{venue.auction}/sheet", content=sheet.format("crop")), 201)
    (tmp_path / "lone.csv").write_text(sheet.format("corp"))
    assert "row 3" in isoclear("clear", tmp_path / "lone.csv", status=1).err


def test_scenarios_vary_limits_and_an_excluded_limit_takes_its_bids_along(api, tmp_path):
    venue = api.submit(case("limits/fleet"))
    for change, surplus in (({"set_capacity": 40}, 840), ({"drop": True}, 1120)):
        run = venue.clear(scenario={"changes": [{"select": {"kind": "limit"}} | change]})
        assert verified(api.operator, run, tmp_path)["summary"]["surplus"] == surplus
        assert items(api.operator, f"{run}/bids/b-town/explanation", stakeholder="haulier")[0]["quantity"] > 5
    run = venue.clear(final=True, exclude=[{"stakeholder": "haulier", "bid": "hours"}], reason="A slip.")
    assert verified(api.operator, run, tmp_path)["summary"]["surplus"] == 0
    (why,) = items(venue.members["haulier"], f"{run}/bids/b-town/explanation")
    assert why["reason"] == "The operator excluded its limit 'hours': A slip."


def test_the_command_shows_limits_with_and_without_a_server(sqlite_api, monkeypatch, tmp_path):
    (tmp_path / "fleet.json").write_text(json.dumps(case("limits/fleet")))
    offline = isoclear("clear", tmp_path / "fleet.json", "--json", "--out", tmp_path / "out").json
    isoclear("verify", tmp_path / "out")
    run = sqlite_api.submit(case("limits/fleet")).clear().rpartition("/")[2]
    monkeypatch.setenv("ISOCLEAR_URL", sqlite_api.url)
    monkeypatch.setenv("ISOCLEAR_KEY", sqlite_api.operator.key)
    assert isoclear("limits", run, "--json").json == offline["limits"]
    assert (tmp_path / "out" / "limits.csv").read_bytes() == sqlite_api.operator.get(
        f"/v1/runs/{run}/export/limits"
    ).content
