"""Whole loads from a bid's arrival to the check of an export."""

import csv
import io
import json

import pytest

from app.files.exports.run import parse_export
from app.offline.recheck import recheck
from tests.api.harness import IdleRunner, answer, case, items, offer, serving
from tests.daily.market import Cooperative, bid


def reasons(venue, run, member, bid):
    return items(venue.members[member], f"{run}/bids/{bid}/explanation")


def test_lots_reach_allocations_positions_and_files(api):
    venue = api.submit(case("lots/part-load"))
    run = venue.clear(final=True, effort=2)

    shown = answer(api.operator.get(run))
    assert (shown["effort"], shown["summary"]["missed_profit"], shown["summary"]["surplus_bound"]) == (
        2,
        50,
        270,
    )
    for table in ("allocations", "positions"):
        lots = {row["stakeholder"]: row.get("lots", "none") for row in items(api.operator, f"{run}/{table}")}
        assert lots == {"farm": "none", "grower": "none", "haulier": 3}
    rows = csv.DictReader(io.StringIO(api.operator.get(f"{run}/export/allocations").text))
    assert [row["lots"] for row in rows] == ["", "", "3"]


@pytest.mark.parametrize(
    ("name", "member", "bid", "words"),
    [
        ("full-loads", "farm", "sell", "was 5 above the bid's price, but it cleared in part"),
        ("full-loads", "haulier", "a-b", "It cleared 50, in 2 lots. It broke even after its fixed cost."),
        ("left-out", "large", "sell", "in the money, and left out. At these prices it could have earned 800"),
        ("block", "plant", "sell", "It cleared 10. It earned 200 over the whole block."),
        ("fleet-trips", "haulier", "c-b", "but had no room within 'hours'"),
    ],
)
def test_why(api, name, member, bid, words):
    venue = api.submit(case(f"lots/{name}"))
    assert words in reasons(venue, venue.clear(final=True), member, bid)[0]["reason"]


@pytest.mark.parametrize(
    ("exit_price", "reason"),
    [
        (
            30,
            "The position fell from 50 to 0. It held 50 above its capacity, with an exit price of 30, "
            "and that was undone. Against what the bid asks, the change gained 1020, fixed costs included.",
        ),
        (
            4,
            "The position stayed at 50, in 2 lots. It held 50 above its capacity, with an exit price of 4, "
            "and 50 of that still stands.",
        ),
    ],
)
def test_why_tells_of_an_exit_and_calls_no_buy_back_earnings(api, exit_price, reason):
    market, sell = Cooperative(api, ("farm", "dairy")), bid("sell", "supply", 2, 50, lot=25, fixed_cost=10)
    market.open("one", periods=1)
    market.bid("one", "farm", sell)
    market.bid("one", "dairy", bid("buy", "demand", 10, 50))
    market.settle("one")
    market.open("two", periods=1, follows="one")
    market.bid("two", "farm", sell | {"capacity": 0, "exit_price": exit_price}, bid("more", "supply", 7, 1))
    market.bid("two", "dairy", bid("buy", "demand", 10, 51))
    assert items(market.farm, f"{market.settle('two')}/bids/sell/explanation")[0]["reason"] == reason


def test_verify_rejects_a_part_load_a_loss_and_an_understated_missed_profit(api):
    export = api.operator.get(f"{api.submit(case('lots/full-loads')).clear()}/export").text

    def failed(edit):
        document = json.loads(export)
        edit(document)
        certificate, problems = recheck(parse_export(document))
        return [check.name for check in certificate.checks if not check.passed], " ".join(problems)

    def part_load(document):
        for row in document["allocations"]:
            row["quantity"] = 60

    assert (json.loads(export)["version"], failed(lambda document: None)) == (3, ([], ""))
    assert "lots" in failed(part_load)[0]
    assert "cost_recovery" in failed(lambda document: document["prices"][0].update(price=8))[0]
    assert (
        "missed_profit is 10.0, but should be 50"
        in failed(lambda d: d["summary"].update(missed_profit=10))[1]
    )


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"lot": 5, "minimum": 6}, "minimum"),
        ({"minimum": 11}, "minimum"),
        ({"capacity": [0, 5], "minimum": [1, 6]}, "minimum"),
        ({"minimum": [1, 2, 3]}, "minimum"),
        ({"lot": 11}, "lot"),
        ({"lot": 0}, "lot"),
        ({"fixed_cost": -1}, "fixed_cost"),
        ({"block": True, "lot": 5}, "block"),
        ({"block_starts": [1, 0]}, "block_starts"),
        ({"uses_per_lot": {"hours": -1}}, "uses_per_lot.hours"),
    ],
)
def test_bad_input_names_its_field(api, fields, field):
    venue = api.open_auction()
    problem = answer(venue.members["ann"].post(venue.bids, json=[offer(**fields)]), 422)
    assert [error["field"] for error in problem["errors"]] == [field]


def test_no_capacity_is_always_allowed_and_a_scenario_may_go_under_the_minimum(api):
    venue = api.open_auction()
    bids = [offer(minimum=8), offer("2", capacity=0, lot=5), offer("3", kind="demand", price=9)]
    answer(venue.members["ann"].post(venue.bids, json=bids), 201)
    run = venue.clear(scenario={"changes": [{"select": {"bid": "1"}, "scale_capacity": 0.5}]})
    assert items(api.operator, f"{run}/allocations") == []


def test_too_many_counts_are_refused_at_the_door(tmp_path):
    with serving(tmp_path, IdleRunner(), max_counts_per_member=3, max_counts_per_auction=5) as api:
        venue = api.open_auction()
        ann, bob = venue.members.values()
        answer(ann.post(venue.bids, json=[offer(lot=5), offer("2", block=True), offer("3")]), 201)
        assert "4 counts" in answer(ann.post(venue.bids, json=[offer("4", block=True)]), 413)["detail"]
        answer(bob.post(venue.bids, json=[offer(lot=5)]), 201)
        more = [offer("2", block=True, stakeholder="bob")]
        assert "limit of 5 counts" in answer(api.operator.post(venue.bids, json=more), 413)["detail"]


def test_a_sheet_takes_min_quantity_for_the_minimum(api):
    venue = api.open_auction()
    sheet = "id,kind,node,product,price,min_quantity,quantity,block,fixed cost\n"
    sheet += "1,supply,a,x,5,4,10,TRUE,30\n2,supply,a,x,5,,10,no,0\n"
    upload = venue.members["ann"].post(
        f"{venue.auction}/sheet", content=sheet, headers={"Content-Type": "text/csv"}
    )
    answer(upload)
    bids = items(venue.members["ann"], venue.bids)
    assert [[bid.get(name) for name in ("minimum", "capacity", "block", "fixed_cost")] for bid in bids] == (
        [[4, 10, True, 30], [None, 10, None, None]]
    )
