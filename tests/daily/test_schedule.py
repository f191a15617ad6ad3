"""What must I deliver? The schedule, held against each run's own positions and money."""

import csv
import io
import random
from collections import Counter
from decimal import Decimal

import pytest

from tests.api.harness import answer, items
from tests.daily.market import bid


def schedule(coop, member="farm", **query):
    return items(coop.members[member], f"{coop.member(member)}/schedule", **query)


def table(response):
    assert response.status_code == 200, response.text
    return list(csv.DictReader(io.StringIO(response.text)))


def sell_then_buy_back(coop):
    """The farm sells 10 at 350 for 06:00 on two days, and buys 4 of the second back at 380."""
    coop.start_series()
    for member, kind, price in (("farm", "supply", 300), ("dairy", "demand", 400)):
        answer(
            coop.members[member].post(coop.standing, json=[bid("milk", kind, price, 10, periods=[6])]), 201
        )
    first = coop.settle(coop.next_auction())
    name = coop.next_auction()
    coop.bid(name, "farm", bid("milk", "supply", 300, 6, periods=[6], exit_price=500))
    coop.bid(name, "tank", bid("spare", "supply", 380, 50, periods=[6]))
    return first, coop.settle(name)


def test_a_position_with_its_trades_money_and_firmness(coop):
    first, second = (run.split("/")[-1] for run in sell_then_buy_back(coop))
    monday, tuesday = schedule(coop)
    assert tuesday == {
        "stakeholder": "farm",
        "bid": "milk",
        "kind": "supply",
        "product": "x",
        "node": "a",
        "to_node": None,
        "start": "2035-03-06T06:00:00Z",
        "end": "2035-03-06T07:00:00Z",
        "quantity": 6,
        "lots": None,
        "amount": "1980.00",
        "firm": True,
        "trades": [
            {"run": first, "auction": "daily-2035-03-05", "period": 30, "quantity": 10, "price": 350},
            {"run": second, "auction": "daily-2035-03-06", "period": 6, "quantity": -4, "price": 380},
        ],
    }
    assert schedule(coop, **{"from": "2035-03-06", "to": "2035-03-06"}) == [tuesday]
    assert schedule(coop, to="2035-03-05") == [monday]
    assert schedule(coop, bid="other") == []

    coop.void(f"/v1/runs/{second}")
    assert [(each["quantity"], each["firm"]) for each in schedule(coop)] == [(10, True), (10, False)]
    coop.skip("daily-2035-03-06")
    assert [each["firm"] for each in schedule(coop)] == [True, True]


def test_a_runs_own_positions_say_what_a_later_run_made_of_them(coop):
    first, second = sell_then_buy_back(coop)
    later = second.split("/")[-1]
    for query in ({}, {"limit": 1}, {"period": 30}):
        *others, changed = items(coop.farm, f"{first}/positions", **query)
        assert (changed["quantity"], changed["changed_by"], changed["quantity_now"]) == (10, later, 6)
        assert not any("changed_by" in each for each in others)
    rows = table(coop.farm.get(f"{first}/export/positions"))
    assert [(row["quantity"], row["changed_by"], row["quantity_now"], row["status"]) for row in rows] == [
        ("10.0", "", "", "binding"),
        ("10.0", later, "6.0", "binding"),
    ]

    coop.void(second)
    assert not any("changed_by" in each for each in items(coop.farm, f"{first}/positions"))
    [void] = table(response := coop.farm.get(f"{second}/export/positions"))
    assert (void["quantity"], void["status"], void["firm"]) == ("6.0", "void", "false")
    assert "positions-void-" in response.headers["content-disposition"]
    assert table(coop.farm.get(f"{second}/export/allocations?marked=true"))[0]["status"] == "void"
    assert "status" not in table(coop.farm.get(f"{second}/export/allocations"))[0]


def test_what_a_series_will_open_is_not_firm_until_it_ends(coop):
    coop.start_series(horizon="P3D")
    for member, kind, price in (("farm", "supply", 3), ("dairy", "demand", 4)):
        answer(coop.members[member].post(coop.standing, json=[bid("milk", kind, price, 1, periods=[6])]), 201)
    name = coop.next_auction()
    answer(coop.operator.post(f"{coop.path}/series/daily/pause"))
    coop.settle(name)
    assert [each["firm"] for each in schedule(coop)] == [True, False, False]
    answer(coop.operator.post(f"{coop.path}/series/daily/end"))
    assert [each["firm"] for each in schedule(coop)] == [True, True, True]


def test_an_id_on_two_sets_of_terms_has_two_positions(coop):
    for name, node, follows in (("one", "a", None), ("two", "b", "one")):
        coop.open(name, periods=1, follows=follows)
        coop.bid(name, "farm", bid("milk", "supply", 3, 5, node=node))
        coop.bid(name, "dairy", bid(name, "demand", 4, 5, node=node))
        coop.settle(name)
    assert [(each["node"], each["quantity"]) for each in schedule(coop, limit=1)] == [("a", 5), ("b", 5)]


def test_a_period_belongs_to_the_day_on_which_it_starts(coop):
    coop.open("week", periods=1, period="P1W")
    coop.open("timeless", start=None)
    for name in ("week", "timeless"):
        coop.bid(name, "farm", bid("milk", "supply", 3, 5))
        coop.bid(name, "dairy", bid("vats", "demand", 4, 5))
        coop.settle(name)
    assert [each.get("period", each["start"]) for each in schedule(coop, limit=1)] == [
        0,
        1,
        "2035-03-05T00:00:00Z",
    ]
    assert schedule(coop, **{"from": "2035-03-07"}) == []
    assert len(schedule(coop, under_way=True, **{"from": "2035-03-07"})) == 1
    for query in ({"form": "2035-03-07"}, {"from": "2035-03-07", "to": "2035-03-06"}, {"cursor": "x"}):
        answer(coop.farm.get(f"{coop.member('farm')}/schedule", params=query), 422)


def test_a_random_chain_agrees_with_its_runs_in_pages_of_any_size(coop):
    draw, runs, expected = random.Random(20), [], {}
    lane = {"id": "van", "kind": "transport", "from_node": "a", "to_node": "b", "product": "x", "delay": 1}
    for hour in range(0, 10, 2):
        name = f"h{hour}"
        coop.open(name, hour, periods=draw.choice([3, 6]), follows=f"h{hour - 2}" if hour else None)
        coop.bid(
            name, "farm", *(bid(f"m{n}", "supply", draw.uniform(1, 9), draw.randint(0, 9)) for n in range(3))
        )
        coop.bid(name, "tank", bid("vat", "storage", 0.1, 9), lane | {"price": 0.5, "capacity": 20})
        coop.bid(name, "dairy", bid("vats", "demand", draw.uniform(5, 20), draw.randint(3, 15), node="b"))
        runs.append(run := coop.settle(name))
        standing = {_key(row): row["quantity"] for row in items(coop.operator, f"{run}/positions")}
        exported = table(coop.operator.get(f"{run}/export/positions"))
        assert {_key(row): float(row["quantity"]) for row in exported} == pytest.approx(standing)
        expected = {
            key: held for key, held in expected.items() if key[0] < f"2035-03-05T{hour:02}"
        } | standing

    whole = items(coop.operator, f"{coop.path}/schedule")
    assert {_key(row): row["quantity"] for row in whole if row["quantity"]} == pytest.approx(expected)
    assert any(row["quantity"] == 0 for row in whole)
    assert list(map(_key, whole)) == sorted(map(_key, whole))
    assert items(coop.operator, f"{coop.path}/schedule", limit=4) == whole
    exported = table(coop.operator.get(f"{coop.path}/schedule/export"))
    assert [(_key(row), row["amount"]) for row in exported] == [(_key(row), row["amount"]) for row in whole]
    paid = Counter()
    for run in runs:
        paid.update({name: Decimal(amount) for name, amount in coop.amounts(run).items()})
    for name in coop.members:
        own = schedule(coop, name)
        assert own == [row for row in whole if row["stakeholder"] == name]
        assert abs(sum(Decimal(row["amount"]) for row in own) - paid[name]) <= Decimal("0.01") * len(own)


def _key(row):
    return row["start"][:16], row["stakeholder"], row["bid"]
