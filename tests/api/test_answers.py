"""Explanations, scenarios, comparisons, product reports and statements across auctions."""

import pytest

from tests.api.harness import answer, case, items, offer

NO_STORAGE = {"changes": [{"select": {"kind": "storage"}, "drop": True}]}


def figures(explanations, *fields):
    return [tuple(item[field] for field in fields) for item in explanations]


def test_each_step_and_period_of_a_bid_is_explained(venue, ann, bob):
    steps = [{"price": price, "capacity": 10} for price in ([1, 2], 5, 8)]
    ann.post(venue.bids, json=[offer(price=None, capacity=None, steps=steps, periods=[1, 0])])
    bob.post(venue.bids, json=[offer(kind="demand", price=77.7, capacity=[14, 23])])
    path = f"{venue.clear(final=True)}/bids/1/explanation"
    whole = items(ann, path)
    assert figures(whole, "period", "status", "quantity", "cleared_price", "margin", "capacity_value") == [
        (0, "full", 10, 5, 3, 3),
        (0, "marginal", 4, 5, 0, 0),
        (0, "rejected", 0, 5, -3, 0),
        (1, "full", 10, 8, 7, 7),
        (1, "full", 10, 8, 3, 3),
        (1, "marginal", 3, 8, 0, 0),
    ]
    assert "77.7" not in str(whole)
    assert items(ann, path, limit=1) == items(venue.operator, path, stakeholder="ann", limit=4) == whole
    assert items(ann, path, period=1) == whole[3:]


def test_a_bid_that_cleared_nothing_is_explained_too(api):
    venue = api.submit(case("marginal-seller"))
    venue.members["seller"].post(venue.bids, json=[offer("dear", price=12)])
    explained = items(venue.members["seller"], f"{venue.clear(final=True)}/bids/dear/explanation")
    assert figures(explained, "status", "cleared_price", "margin") == [("rejected", 5, -7)]


def test_a_scenario_changes_its_run_and_not_the_book(api):
    venue = api.submit(case("storage"))
    operator, book = venue.operator, items(venue.operator, venue.bids)
    dearer = {"select": {"stakeholder": "plant"}, "scale_price": 2}
    run = venue.clear(scenario={"name": "hard times", "changes": [dearer], "quasi_steady_state": True})
    shown = answer(operator.get(run))
    assert (shown["scenario"]["name"], shown["summary"]["surplus"]) == ("hard times", 10 * 80 + 30 * 20)
    assert figures(items(operator, f"{run}/bids/1/explanation", stakeholder="plant"), "bid_price") == [
        (20,),
        (80,),
    ]
    assert "dropped" in answer(operator.get(f"{run}/bids/1/explanation?stakeholder=tank"), 409)["detail"]
    assert items(operator, venue.bids) == book


def test_a_final_run_takes_no_scenario(venue):
    refusal = answer(venue.operator.post(f"{venue.auction}/runs", json={"final": True, "scenario": {}}), 422)
    assert refusal["errors"][0]["field"] == "scenario"
    assert answer(venue.operator.get(venue.auction))["gate"] == "open"


def test_two_runs_are_compared(api):
    venue = api.submit(case("storage"))
    base, run = venue.clear().split("/")[-1], venue.clear(scenario=NO_STORAGE)
    compared = answer(venue.operator.get(f"{run}/comparison", params={"base": base}))
    # The tank carried 20 units from a price of 10 to one of 40, for a fee of 1.
    assert compared["surplus"] == {"base": 3280, "run": 2700, "change": -580}
    assert compared["revenue"]["transport_temporal"] == {"base": 600, "run": 0, "change": -600}
    assert figures(compared["profits"], "stakeholder", "run", "change") == [
        ("plant", "0.00", "0.00"),
        ("tank", "0.00", "-580.00"),
        ("town", "2700.00", "0.00"),
    ]
    elsewhere = api.open_auction().clear().split("/")[-1]
    answer(venue.operator.get(f"{run}/comparison", params={"base": elsewhere}), 422)


def test_prices_are_compared_at_every_point_of_either_run(venue, ann, bob):
    ann.post(venue.bids, json=[offer(price=[4, 6]), offer("2", node="b", periods=[0])])
    bob.post(venue.bids, json=[offer(kind="demand", price=50, capacity=1)])
    changes = [{"select": {"node": "b"}, "drop": True}, {"select": {"kind": "supply"}, "scale_price": 2}]
    base, run = venue.clear().split("/")[-1], venue.clear(scenario={"changes": changes})
    points = items(venue.operator, f"{run}/comparison/prices", base=base, limit=1)
    assert figures(points, "node", "period", "run", "change", "traded") == [
        ("a", 0, 8, 4, True),
        ("a", 1, 12, 6, True),
        ("b", 0, None, None, False),
    ]
    [levels] = answer(venue.operator.get(f"{run}/comparison", params={"base": base}))["prices"]
    assert [levels[level]["change"] for level in ("lowest", "mean", "highest")] == [4, 5, 6]


def test_a_product_has_a_report(api):
    venue = api.submit(case("storage"))
    run = venue.clear()
    [report] = items(venue.operator, f"{run}/products")
    assert (report["spread_over_space"], report["spread_over_time"]) == (0, 30)
    assert figures(report["periods"], "made", "stored") == [(30, 20), (10, 0)]
    assert answer(venue.operator.get(f"{run}/products/x")) == report
    answer(venue.operator.get(f"{run}/products/y"), 404)


def test_a_run_warns_when_product_is_destroyed_for_pay(sqlite_api):
    venue = sqlite_api.open_auction()
    bids = [
        offer("waste", price=-10, periods=[0]),
        offer("leak", kind="storage", price=0, capacity=100, efficiency=0.5),
        offer("tip", kind="demand", price=-4, periods=[1]),
    ]
    answer(venue.members["ann"].post(venue.bids, json=bids), 201)
    [warning] = answer(venue.operator.get(venue.clear()))["warnings"]
    assert "leak" in warning


@pytest.mark.parametrize(
    ("dates", "days", "amount"),
    [
        ({}, [1, 2], "15.00"),
        ({"from": "2027-03-02"}, [2], "10.00"),
        ({"from": "2027-03-01", "to": "2027-03-01"}, [1], "5.00"),
        ({"to": "2027-02-28"}, [], "0.00"),
    ],
)
def test_a_statement_adds_up_the_final_runs_of_its_dates(three_days, dates, days, amount):
    path = f"{three_days.market}/stakeholders/ann/statement"
    statement = answer(three_days.members["ann"].get(path, params=dates))
    assert [line["date"] for line in statement["lines"]] == [f"2027-03-0{day}" for day in days]
    assert statement["amount"] == amount


@pytest.fixture(scope="module")
def three_days(sqlite_api):
    """Auctions late on three evenings in Chicago, when it is the next day in UTC. The third is not final."""
    market = {"timezone": "America/Chicago", "nodes": [{"id": "a"}], "products": [{"id": "x"}]}
    venue = sqlite_api.open_auction(market=market)
    for day in (2, 1, 3):
        auction = {"id": f"day{day}", "periods": 1, "start": f"2027-03-0{day}T23:00"}
        answer(venue.operator.post(f"{venue.market}/auctions", json=auction), 201)
        venue.auction = f"{venue.market}/auctions/day{day}"
        bids = [offer(stakeholder="ann"), offer(stakeholder="bob", kind="demand", price=9, capacity=day)]
        answer(venue.operator.post(f"{venue.auction}/bids", json=bids), 201)
        venue.clear()
        if day < 3:
            venue.clear(final=True)
    return venue


def test_a_statement_refuses_dates_in_the_wrong_order(three_days):
    path = f"{three_days.market}/stakeholders/ann/statement?from=2027-03-02&to=2027-03-01"
    assert answer(three_days.operator.get(path), 422)["errors"][0]["field"] == "to"
