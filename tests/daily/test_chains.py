"""Auctions that follow one another, through the API."""

import json
import random
from collections import Counter
from pathlib import Path

import pytest

from app.files.exports.run import read_export
from app.offline.recheck import recheck
from tests.api.harness import answer, items
from tests.daily.market import Cooperative, bid

CHAINS = Path(__file__).parent.parent / "cases" / "rolling"
EXPECTED = json.loads((CHAINS / "expected.json").read_text())


def problems(client, run):
    certificate, found = recheck(read_export(client.get(f"{run}/export").content))
    return found if certificate.passed else [*found, "the certificate fails"]


@pytest.mark.parametrize("name", EXPECTED)
def test_worked_chain(api, name):
    chain = json.loads((CHAINS / f"{name}.json").read_text())
    members = sorted({each["stakeholder"] for step in chain["auctions"] for each in step["bids"]})
    coop = Cooperative(api, members, **chain["market"])
    for step, expected in zip(chain["auctions"], EXPECTED[name]["auctions"], strict=True):
        answer(api.operator.post(f"{coop.path}/auctions", json=step["auction"]), 201)
        answer(api.operator.post(f"{coop.auction(step['auction']['id'])}/bids", json=step["bids"]), 201)

        run = coop.settle(step["auction"]["id"])

        assert coop.figures(run, "allocations") == pytest.approx(expected["quantities"])
        held = {key: value for key, value in coop.figures(run, "positions").items() if "/-" not in key}
        assert held == pytest.approx(expected["positions"])
        assert coop.amounts(run) == expected["amounts"]
        assert problems(api.operator, run) == []


@pytest.fixture
def sold(coop):
    """The farm has sold 10 in each of two hours at 12.5, and `second` follows from the later hour."""
    coop.open("first")
    coop.bid("first", "farm", bid("milk", "supply", 5, 10))
    coop.bid("first", "dairy", bid("vats", "demand", 20, 10))
    coop.open("second", 1, follows="first")
    coop.bid("second", "farm", bid("milk", "supply", 5, 6, exit_price=50))
    coop.bid("second", "dairy", bid("vats", "demand", 20, 10))
    return coop


def test_a_member_reads_what_changed_what_it_now_owes_and_why(sold):
    sold.settle("first")
    run = sold.settle("second")

    rows = items(sold.farm, f"{run}/allocations")
    assert [(r["period"], r["quantity"], r["position"], r["revenue"]) for r in rows] == [
        (0, -4, 6, -80),
        (1, 6, 6, 120),
    ]
    assert [(r["period"], r["quantity"]) for r in items(sold.farm, f"{run}/positions")] == [
        (0, 6),
        (1, 6),
    ]
    why = items(sold.farm, f"{run}/bids/milk/explanation", period=0, limit=1)
    assert [(step["position_before"], step["position"]) for step in why] == [(6, 6), (4, 0)]
    assert "position" in sold.farm.get(f"{run}/export/allocations").text.splitlines()[0]


def test_an_export_with_other_starting_positions_does_not_verify(sold):
    sold.settle("first")
    export = sold.operator.get(f"{sold.settle('second')}/export").json()
    assert export["version"] == 2

    export["held"] = []

    certificate, _ = recheck(read_export(json.dumps(export).encode()))
    assert not certificate.passed


def test_a_final_run_waits_for_the_auction_before_it(sold):
    later = sold.request("second")
    waiting = answer(sold.operator.get(later, params={"wait": 0.5}))
    assert (waiting["status"], waiting["waiting"]) == ("queued", True)

    sold.settle("first")

    assert sold.figures(sold.wait(later), "allocations")["farm/milk/0"] == -4


def test_an_indicative_run_does_not_wait_and_says_what_it_lacks(sold):
    run = sold.settle("second", final=False)
    assert "first has not settled" in answer(sold.operator.get(run))["warnings"][0]
    assert sold.figures(run, "allocations")["farm/milk/0"] == 6


def test_positions_pass_through_a_skipped_auction(sold):
    sold.settle("first")
    sold.open("third", 1, follows="second")
    sold.bid("third", "tank", bid("more", "supply", 1, 1))
    run = sold.request("third")

    assert sold.skip("second")["gate"] == "closed"

    assert sold.figures(sold.wait(run), "positions")["farm/milk/0"] == 10
    assert sold.amounts(run) == {}
    assert "skipped" in sold.request("second", status=409)["detail"]
    assert "final run" in sold.skip("first", 409)["detail"]


def test_a_run_can_be_voided_only_while_no_later_one_stands_on_it(sold):
    first = sold.settle("first")
    second = sold.settle("second")
    assert "'second' starts from its positions" in sold.void(first, 409)["detail"]

    sold.void(second)
    sold.void(first)
    again = sold.request("second")
    sold.settle("first", exclude=[{"stakeholder": "dairy"}], reason="A slip.")

    assert sold.figures(sold.wait(again), "positions")["farm/milk/0"] == 6
    assert problems(sold.operator, second) == []


def test_a_bid_with_other_terms_leaves_its_position_standing(sold):
    sold.settle("first")
    for member, moved in (
        (sold.farm, bid("milk", "supply", 5, 3)),
        (sold.dairy, bid("vats", "demand", 20, 3)),
    ):
        answer(member.put(f"{sold.auction('second')}/bids/{moved['id']}", json=moved | {"node": "b"}))

    run = sold.settle("second")

    rows = items(sold.farm, f"{run}/positions", period=0, limit=1)
    assert sorted(row["quantity"] for row in rows) == [3, 10]
    assert problems(sold.operator, run) == []


@pytest.mark.parametrize(
    ("fields", "status", "cause"),
    [
        ({"period_minutes": 30}, 422, "has periods of PT60M"),
        ({"period": "P1D"}, 422, "has periods of PT60M"),
        ({"start": "2035-03-05T01:30"}, 422, "should lie on the grid"),
        ({"start": "2035-03-04T23:00"}, 422, "should not be before"),
        ({"start": None}, 422, "needs a `start`"),
        ({"follows": "absent"}, 422, "no auction 'absent'"),
        ({"follows": "first"}, 409, "'second' follows 'first' already"),
    ],
)
def test_an_auction_that_cannot_follow_is_refused(sold, fields, status, cause):
    assert cause in sold.open("third", 2, status=status, **{"follows": "second"} | fields)["detail"]
    assert len(items(sold.operator, f"{sold.path}/auctions")) == 2


@pytest.mark.parametrize("seed", range(2))
def test_voids_and_skips_never_count_a_position_twice(coop, seed):
    """The last positions are the sum of the changes in the runs that still bind."""
    chance, binding, earlier = random.Random(seed), [], {}
    for hour in range(7):
        coop.open(str(hour), hour, periods=3, **earlier)
        earlier = {"follows": str(hour)}
        for member, kind, price in (("farm", "supply", 9), ("dairy", "demand", 20), ("tank", "storage", 2)):
            if chance.random() < 0.85:
                prices = [chance.randint(0, price) for _ in range(2 if kind == "storage" else 3)]
                coop.bid(str(hour), member, bid("1", kind, prices, chance.randint(1, 9)))
        run = coop.settle(str(hour))
        if (fate := chance.random()) < 0.5:
            coop.void(run)
            if fate < 0.2:
                coop.skip(str(hour))
                continue
            run = coop.settle(str(hour))
        binding.append(run)
        traded = Counter()
        for row in (row for each in binding for row in items(coop.operator, f"{each}/allocations")):
            traded[row["stakeholder"], row["start"]] += row["quantity"]
        held = {
            (r["stakeholder"], r["start"]): r["quantity"] for r in items(coop.operator, f"{run}/positions")
        }
        current = {
            key: q for key, q in traded.items() if q and int(key[1][11:13]) >= hour - (key[0] == "tank")
        }
        assert held == pytest.approx(current)


def test_price_history_has_the_traded_prices_of_the_runs_that_bind(sold):
    sold.settle("first")
    sold.settle("second", final=False)
    second = sold.settle("second")

    def history(**query):
        return [
            (p["auction"], p["start"][11:13], p["price"])
            for p in items(sold.tank, f"{sold.path}/prices", **query)
        ]

    first = [("first", "00", 12.5), ("first", "01", 12.5)]
    assert history(limit=1) == [*first, ("second", "01", 20), ("second", "02", 20)]
    assert history(to="2035-03-04") == history(node="b") == []
    sold.void(second)
    assert history(**{"from": "2035-03-05"}) == first


def test_indicative_runs_can_be_deleted_and_final_ones_cannot(sold):
    final, trial = sold.settle("first"), sold.settle("second", final=False)

    answer(sold.operator.delete(trial), 204)

    answer(sold.operator.get(trial), 404)
    answer(sold.operator.delete(final), 409)
    assert len(sold.figures(sold.settle("second"), "positions")) == 4
