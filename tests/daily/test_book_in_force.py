"""Which of my bids count?"""

import pytest

from tests.api.harness import answer, items
from tests.daily.market import bid
from tests.support.waiting import until

HEADER = "id,kind,node,product,price,capacity"


@pytest.fixture
def day(coop):
    """The first auction of a series in which the farm has two standing bids."""
    coop.start_series()
    standing = [bid("milk", "supply", 3, 10, periods=[6]), bid("whey", "supply", 1, 5)]
    answer(coop.farm.post(coop.standing, json=standing), 201)
    return coop.next_auction()


def book(client, place):
    return {each["id"]: (each["source"], each["state"]) for each in items(client, f"{place}/book", limit=1)}


def test_each_entry_has_its_source_and_its_state(coop, day):
    answer(coop.farm.post(coop.standing, json=[bid("sunday", "supply", 3, 1, periods=[150])]), 201)
    coop.bid(day, "farm", bid("milk", "supply", 4, 7), bid("cream", "supply", 9, 1))
    coop.bid(day, "dairy", bid("vats", "demand", 9, 1))
    expected = {
        "cream": ("own", "in"),
        "milk": ("correction", "in"),
        "sunday": ("standing", "left_out"),
        "whey": ("standing", "in"),
    }
    assert book(coop.farm, coop.auction(day)) == expected
    run = coop.settle(day, exclude=[{"stakeholder": "farm", "bid": "whey"}], reason="Sour.")
    expected["whey"] = "standing", "excluded"
    assert book(coop.farm, coop.auction(day)) == book(coop.farm, run) == expected
    assert items(coop.farm, f"{run}/book")[-1]["reason"] == "Sour."
    assert book(coop.dairy, run) == {"vats": ("own", "in")}


def test_a_bid_left_out_for_credit_is_listed_explained_and_can_be_lowered(coop, day):
    def state():
        return book(coop.dairy, coop.auction(day))["vats"][1]

    def amend(capacity):
        return coop.dairy.put(f"{coop.standing}/vats", json=bid("vats", "demand", 10, capacity, periods=[6]))

    answer(coop.dairy.post(coop.standing, json=[bid("vats", "demand", 10, 100, periods=[6])]), 201)
    coop.limit("dairy", "500")
    until(lambda: state() == "left_out", "the screening")
    assert amend(101).json()["code"] == "over_credit"
    answer(amend(50))
    assert (state(), coop.credit("dairy")["reserved"]) == ("left_out", "0.00")
    answer(amend(20))
    assert (state(), coop.credit("dairy")["reserved"]) == ("in", "400.00")

    coop.limit("dairy", "100")
    run = coop.settle(day)
    why = items(coop.dairy, f"{run}/bids/vats/explanation")
    assert all("left out" in each["reason"] and "credit limit" in each["reason"] for each in why)
    assert coop.figures(run, "allocations") == {}


def test_withdrawing_one_bid_lets_the_others_back_in(coop, day):
    standing = [bid("big", "demand", 10, 100), bid("small", "demand", 1, 1)]
    answer(coop.dairy.post(coop.standing, json=standing), 201)
    coop.limit("dairy", "500")
    until(lambda: book(coop.dairy, coop.auction(day))["small"][1] == "left_out", "the screening")
    assert coop.dairy.delete(f"{coop.standing}/big").status_code == 204
    until(lambda: book(coop.dairy, coop.auction(day)) == {"small": ("standing", "in")}, "its return")


def test_a_standing_bid_can_be_withdrawn_with_its_corrections(coop, day):
    coop.bid(day, "farm", bid("milk", "supply", 3, 42), bid("whey", "supply", 1, 1))
    assert coop.farm.delete(f"{coop.standing}/milk?corrections=true").status_code == 204
    assert coop.farm.delete(f"{coop.standing}/whey").status_code == 204
    assert book(coop.farm, coop.auction(day)) == {"whey": ("own", "in")}


def test_a_sheet_can_stand_for_the_whole_book(coop, day):
    sheet = f"{coop.auction(day)}/sheet"

    def replace(content, **query):
        query = {"replace": True, "standing": True} | query
        return answer(
            coop.farm.post(sheet, content=content, params=query), 200 if "dry_run" in query else 201
        )

    def capacities():
        return {each["id"]: each["capacity"] for each in items(coop.farm, f"{coop.auction(day)}/bids")}

    whole = coop.farm.get(sheet, params={"standing": True}).text
    assert replace(whole)["changes"]["unchanged"] == 2

    only_whey = f"{HEADER}\nwhey,supply,a,x,1,4"
    preview = replace(only_whey, dry_run=True)
    assert (preview["changes"]["changed"], preview["changes"]["withdrawn"]) == (["whey"], ["milk"])
    replace(only_whey)
    assert preview["book"] == items(coop.farm, f"{coop.auction(day)}/book")
    assert capacities() == {"milk": 0, "whey": 4}
    assert replace(only_whey)["changes"]["withdrawn"] == []

    answer(coop.farm.post(sheet, content=HEADER, params={"replace": True}), 422)
    replace(HEADER, allow_empty=True)
    assert capacities() == {"milk": 0, "whey": 0}
    replace(whole)
    assert book(coop.farm, coop.auction(day)) == dict.fromkeys(("milk", "whey"), ("standing", "in"))


def test_a_sheet_makes_no_correction_that_its_sender_could_not(coop, day):
    """At a capacity of 0, a price above the cap would still buy back a position."""
    answer(coop.operator.patch(f"{coop.path}/products/x", json={"price_cap": 2}))
    query = {"replace": True, "standing": True, "allow_empty": True}
    answer(coop.farm.post(f"{coop.auction(day)}/sheet", content=HEADER, params=query), 201)
    expected = {"milk": ("standing", "left_out"), "whey": ("correction", "in")}
    assert book(coop.farm, coop.settle(day)) == expected


@pytest.mark.parametrize(
    ("column", "cells", "periods"),
    [
        ("time", ["06:00", "6 pm"], [6, 18]),
        ("time", ["22:00-02:00"], [22, 23, 0, 1]),
        ("periods", ["06:00; 18:00-20:00"], [6, 18, 19]),
        ("periods", ["Sat-Mon 06:00"], [6, 126, 150]),
        ("time", ["Mon 06:00", "Tuesday 07:00"], [6, 31]),
        ("time", ["Tue 07:00", "06:00"], [6, 30, 31, 54, 78, 102, 126, 150]),
        ("time", ["Mon 06:00"], "Monday alone"),
        ("time", ["06:30"], "no period starts"),
        ("time", ["06:00-07:30"], "where a period does"),
        ("time", ["2035-03-05 06:00"], "no dates"),
        ("periods", ["Tue 06:00; 07:00"], "name the day"),
    ],
)
def test_a_standing_sheet_takes_clock_times(coop, column, cells, periods):
    coop.start_series()
    sheet = "\n".join([f"{HEADER},{column}", *(f"milk,supply,a,x,3,10,{cell}" for cell in cells)])
    response = coop.farm.post(f"{coop.path}/series/daily/sheet?dry_run=true", content=sheet)
    if isinstance(periods, str):
        assert periods in answer(response, 422)["detail"]
    else:
        assert answer(response)["bids"][0]["periods"] == periods
