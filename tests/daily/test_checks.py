"""The operator's checks: slips, reasons, a book that changed unseen, and runs built on others."""

import pytest

from tests.api.harness import answer, items
from tests.daily.market import Cooperative, bid


@pytest.fixture
def coop(api):
    return Cooperative(api, ("farm", "hill", "dairy", "shop", "tank"))


def review(coop, auction):
    return answer(coop.operator.get(f"{coop.auction(auction)}/review"))


def flagged(coop, auction):
    return {f"{each['stakeholder']}/{each['bid']}" for each in review(coop, auction)["outliers"]}


def usual_book(coop, auction, dairy=190, **fields):
    coop.open(auction, **fields)
    coop.bid(auction, "farm", bid("milk", "supply", 100, 5))
    coop.bid(auction, "hill", bid("milk", "supply", 120, 5))
    coop.bid(auction, "shop", bid("shelf", "demand", 300, 1))
    return coop.bid(auction, "dairy", bid("vats", "demand", dairy, 50))


def lane(name, price):
    return {
        "id": name,
        "kind": "transport",
        "from_node": "a",
        "to_node": "b",
        "product": "x",
        "price": price,
        "capacity": 9,
    }


@pytest.mark.parametrize(("price", "named"), [(190, set()), (190000, {"dairy/vats"}), (0.19, {"dairy/vats"})])
def test_a_first_auction_is_checked_against_its_own_book(coop, price, named):
    assert "warnings" not in usual_book(coop, "one", price)
    assert flagged(coop, "one") == named


def test_lanes_stores_and_plants_are_checked_and_many_bids_move_nothing(coop):
    usual_book(coop, "one")
    plant = {"kind": "technology", "node": "a", "inputs": {"x": 1}, "outputs": {"y": 1}, "capacity": 1}
    coop.bid("one", "tank", lane("near", 0.1), lane("mid", 2), lane("far", 3), lane("slip", 250))
    coop.bid("one", "farm", bid("vat", "storage", 5000, 9), plant | {"id": "churn", "price": 20})
    coop.bid("one", "hill", plant | {"id": "press", "price": 20000})
    coop.bid("one", "dairy", *(bid(f"n{n}", "supply", 90000, 1) for n in range(9)))
    assert flagged(coop, "one") == {"tank/slip", "farm/vat", "hill/press", *(f"dairy/n{n}" for n in range(9))}


@pytest.mark.parametrize("first_day_is_sound", [False, True])
def test_a_slip_that_set_the_price_is_no_baseline(coop, first_day_is_sound):
    if first_day_is_sound:
        usual_book(coop, "zero")
        coop.settle("zero")
    usual_book(coop, "one", 190000)
    assert items(coop.operator, f"{coop.settle('one')}/prices")[0]["price"] == 190000
    assert "warnings" not in usual_book(coop, "two")
    assert flagged(coop, "two") == set()
    assert ("warnings" in usual_book(coop, "three", 190000)) == first_day_is_sound
    assert flagged(coop, "three") == {"dairy/vats"}


def test_a_run_clears_only_the_book_that_was_reviewed(coop):
    coop.start_series()
    name = coop.next_auction()
    for place in (f"{coop.auction(name)}/bids", coop.standing):
        seen = review(coop, name)["based_on"]
        answer(coop.farm.post(place, json=[bid("late", "supply", 1, 1)]), 201)
        assert coop.request(name, based_on=seen, status=412)["code"] == "stale"
    seen = review(coop, name)["based_on"]
    assert answer(coop.operator.post(f"{coop.auction(name)}/gate/close"))["status"] == "undecided"
    coop.settle(name, based_on=seen)


def test_each_excluded_member_reads_only_its_own_reason(coop):
    usual_book(coop, "one")
    exclude = [{"stakeholder": "farm", "reason": "100 is sealed."}, {"stakeholder": "hill", "bid": "milk"}]
    coop.request("one", exclude=exclude, status=422)
    run = coop.settle("one", exclude=exclude, reason="120 is sealed.")
    places = run, f"{run}/book", f"{run}/bids/milk/explanation", f"{coop.path}/events", f"{coop.path}/audit"
    for member, own, other in ((coop.farm, "100 is", "120 is"), (coop.hill, "120 is", "100 is")):
        for text in (member.get(place).text for place in places):
            assert own in text
            assert other not in text


def test_a_run_built_on_another_differs_only_by_what_it_adds(coop):
    def built_on(base, auction="two", status=202, **request):
        return coop.request(auction, **{"final": False, "base": base.split("/")[-1]} | request, status=status)

    def change(run):
        return answer(coop.operator.get(f"{coop.wait(run)}/comparison"))["surplus"]["change"]

    usual_book(coop, "one")
    usual_book(coop, "two", 190000, follows="one")
    dearer = {"changes": [{"select": {"stakeholder": "farm"}, "set_price": 110}]}
    base = coop.settle("two", final=False, exclude=[{"stakeholder": "dairy"}], scenario=dearer)
    first = coop.settle("one")
    coop.bid("two", "tank", bid("late", "supply", 1, 99))

    idle = {"changes": [{"select": {"stakeholder": "shop"}, "scale_price": 1}]}
    assert change(built_on(base, scenario=idle)) == 0
    assert change(built_on(base, exclude=[{"stakeholder": "shop"}])) == -2 * (300 - 110)
    built_on(first, status=422)
    built_on(base, final=True, status=422)
    built_on(base, exclude=[{"stakeholder": "tank"}], status=422)
    answer(coop.operator.get(f"{first}/comparison"), 422)
