"""Standing limits: their spans count from the series' start, and what one has used stays used."""

import pytest

from tests.api.harness import answer, items
from tests.api.test_shared_limits import verified
from tests.daily.market import Cooperative, bid

CROP = {"id": "crop", "kind": "limit", "capacity": 25, "span": 3}
SALE = bid("sale", "supply", 5, 10, uses={"crop": 1})


def start(coop, **terms):
    coop.start_series(period_minutes=1440, horizon="P1D", **terms)
    answer(coop.farm.post(coop.standing, json=[CROP, SALE]), 201)
    answer(coop.dairy.post(coop.standing, json=[bid("vats", "demand", 20, 50)]), 201)


def test_a_total_over_three_days_binds_three_daily_auctions_and_then_begins_again(coop, tmp_path):
    start(coop)
    runs = [coop.settle(coop.next_auction()) for _ in range(4)]
    assert [coop.figures(run, "allocations")["farm/sale/0"] for run in runs] == [10, 10, 5, 10]
    assert [items(coop.farm, f"{run}/limits")[0]["used"] for run in runs] == [10, 20, 25, 10]
    assert "'crop' was used up" in items(coop.farm, f"{runs[2]}/bids/sale/explanation")[0]["reason"]
    export = verified(coop.operator, runs[2], tmp_path)
    assert export["span_offsets"] == [{"stakeholder": "farm", "limit": "crop", "periods": 2}]
    assert [each["periods"] for each in export["held"]] == [[-1], [-2, -1]]


def test_one_days_correction_of_the_capacity_keeps_the_span_and_cannot_undo_the_past(coop):
    start(coop)
    coop.settle(coop.next_auction())
    second = coop.next_auction()
    answer(coop.farm.put(f"{coop.auction(second)}/bids/crop", json=CROP | {"capacity": 4}))
    assert coop.figures(coop.settle(second), "allocations") == {}
    assert coop.figures(coop.settle(coop.next_auction()), "allocations")["farm/sale/0"] == 10


def test_a_standing_limit_stays_while_any_open_auction_uses_it(coop):
    start(coop)
    book = f"{coop.auction(coop.next_auction())}/bids"
    answer(coop.farm.post(book, json=[bid("crop", "supply", 1, 1)]), 409)
    answer(coop.farm.post(book, json=[CROP, SALE | {"id": "extra"}]), 201)
    answer(coop.farm.delete(f"{book}/crop"), 204)
    answer(coop.farm.delete(f"{coop.standing}/sale"), 204)
    assert "used by bid 'extra'" in coop.farm.delete(f"{coop.standing}/crop").text
    answer(coop.farm.delete(f"{book}/extra"), 204)
    answer(coop.farm.delete(f"{coop.standing}/crop"), 204)


def test_a_standing_limit_has_a_profile_only_with_a_span_of_one(coop):
    coop.start_series(period_minutes=720, horizon="P1D")
    assert "unless its span is 1" in coop.farm.post(coop.standing, json=[CROP | {"capacity": [1, 2]}]).text
    answer(coop.farm.post(coop.standing, json=[CROP | {"capacity": [1, 2], "span": 1}, SALE]), 201)
    answer(coop.dairy.post(coop.standing, json=[bid("vats", "demand", 20, 50)]), 201)
    sold = coop.figures(coop.settle(coop.next_auction()), "allocations")
    assert (sold["farm/sale/0"], sold["farm/sale/1"]) == (1, 2)


@pytest.mark.parametrize(
    ("fields", "daily"),
    [
        ({"uses": {"crop": 1}}, 20),
        ({"lot": 4, "minimum": 1, "uses_per_lot": {"crop": 2}}, 12),
        ({"block": True, "uses_per_lot": {"crop": 7}}, 7),
    ],
    ids=["quantity", "lots", "blocks"],
)
def test_what_a_long_limit_has_used_is_carried_as_a_sum(sqlite_api, tmp_path, fields, daily):
    coop = Cooperative(sqlite_api)
    coop.start_series(period_minutes=720, horizon="P1D")
    crop = CROP | {"capacity": 5 * daily, "span": 12}
    answer(coop.farm.post(coop.standing, json=[crop, bid("sale", "supply", 5, 10, **fields)]), 201)
    answer(coop.dairy.post(coop.standing, json=[bid("vats", "demand", 20, 50)]), 201)

    runs = [coop.settle(coop.next_auction()) for _ in range(7)]

    used = [items(coop.farm, f"{run}/limits")[0]["used"] for run in runs]
    assert used == [days * daily for days in (1, 2, 3, 4, 5, 5, 1)]
    assert coop.figures(runs[5], "allocations") == {}
    export = verified(coop.operator, runs[5], tmp_path)
    assert [each["periods"] for each in export["held"]] == [[-1], [-3, -2, -1]]
    [spent] = export["spent"]
    assert (spent["periods"][0], spent["amounts"][0], sum(spent["amounts"])) == (-10, 4 * daily, 5 * daily)


def test_a_sum_is_taken_back_with_a_void_and_outlasts_its_bid(coop):
    coop.start_series(period_minutes=1440, horizon="P2D")
    answer(coop.farm.post(coop.standing, json=[CROP | {"capacity": 55, "span": 30}, SALE]), 201)
    answer(coop.dairy.post(coop.standing, json=[bid("vats", "demand", 20, 50)]), 201)
    for _ in range(4):
        run = coop.settle(last := coop.next_auction())
    coop.void(run)
    coop.settle(last)
    answer(coop.farm.delete(f"{coop.standing}/sale"), 204)
    answer(coop.farm.post(coop.standing, json=[SALE | {"id": "new", "periods": [5]}]), 201)

    assert coop.figures(coop.settle(coop.next_auction()), "allocations")["farm/new/1"] == 5
