"""The review before a final run, the steps at a point, and what the pages say of a series."""

import pytest

from app.service.access import Operator
from app.service.outcomes import curves
from tests.api.harness import answer, items
from tests.daily.market import bid
from tests.web.pages import inputs, sent, text


def test_the_review_refuses_what_the_operator_cannot_have_meant(coop):
    coop.open("one")
    final = f"{coop.page}/auctions/one/final"
    for member, kind, price in (
        ("farm", "supply", 100),
        ("tank", "supply", 300),
        ("dairy", "demand", 190000),
    ):
        seen = inputs(coop.desk.get(final))["based_on"]
        coop.bid("one", member, bid("milk", kind, price, 5))
    for fields, cause in (
        ({"based_on": seen}, "has changed since it was reviewed"),
        ({"reason": "A slip."}, "chosen no bid"),
        ({"reason/dairy/milk": "A slip."}, "not ticked it"),
        ({"exclude": "dairy/milk", "others": "tank", "reason": "190000?"}, "2 members would read this"),
    ):
        assert cause in text(coop.desk.send_form(final, fields))
    sent(coop.desk, f"{coop.page}/auctions/one/gate/close")
    assert items(coop.operator, f"{coop.auction('one')}/runs") == []

    fields = {
        "exclude": "dairy/milk",
        "reason/dairy/milk": "190000?",
        "others": "tank",
        "others.reason": "Shut.",
    }
    run = coop.wait("/v1" + sent(coop.desk, final, fields)).removeprefix("/v1")
    assert "tank (Shut)." in text(coop.phones["tank"].get(run))
    assert "190000" not in text(coop.phones["tank"].get(run))

    idle = {"changes.action": "scale_price", "changes.amount": "1"}
    scenario = sent(coop.desk, f"{run}/scenario", idle).partition("?")[0]
    coop.wait("/v1" + scenario.removesuffix("/comparison"))
    coop.void(f"/v1{run}")
    compared = text(coop.desk.get(scenario))
    assert "Change in surplus 0.00" in compared
    assert "Final run (void)" in compared


@pytest.mark.parametrize("bound", [{"uses": {"fleet": 2}}, {"ramp_up": 8}])
def test_supply_and_demand_cross_where_the_point_cleared(coop, bound):
    coop.open("one")
    fleet = {"id": "fleet", "kind": "limit", "capacity": 16}
    coop.bid("one", "farm", fleet, bid("milk", "supply", 110, 50, **bound))
    coop.bid("one", "dairy", bid("vats", "demand", 190, [0, 48]))
    run = coop.settle("one").split("/")[-1]
    found = coop.api.backend.read(curves.at_point, Operator(), run, curves.Point("a", "x", 1))
    assert [step.price for step in found.supply] == pytest.approx([found.price]) == [190]


def test_a_holiday_is_kept_beside_a_planned_change_which_can_be_cancelled(coop):
    coop.start_series()
    series, farm = f"{coop.page}/series/daily", coop.phones["farm"]

    def form(**edits):
        return inputs(coop.desk.get(series)) | edits

    sent(coop.desk, series, form(gate_before="PT6H", **{"from": "2035-04-01T00:00"}))
    assert (form()["from"], form()["gate_before"]) == ("", "PT12H")
    early = form(holidays="2035-03-09", **{"from": "2035-04-01T00:00"})
    assert "before these terms take over" in text(coop.desk.send_form(series, early))
    sent(coop.desk, series, form(holidays="2035-03-09"))
    state = coop.series()
    assert state["holidays"] == state["change"]["holidays"] == ["2035-03-09"]
    assert (state["gate_before"], state["change"]["gate_before"]) == ("PT12H", "PT6H")
    today = text(farm.get(coop.page))
    assert (
        "Planned for daily , from Sun 1 Apr 2035, 00:00 UTC: the gate closes 6 hours before the start."
        in today
    )
    assert "No auction of daily starts on 9 Mar 2035" in today

    sent(coop.desk, f"{series}/cancel-change")
    assert "change" not in coop.series()
    sent(coop.desk, f"{series}/state", state="paused")
    coop.settle(coop.next_auction())
    today = text(farm.get(coop.page))
    assert "The series daily is paused" in today
    assert "Standing bids in daily" in today
    told = [each["message"] for each in coop.events(coop.farm, "series_changed")]
    for message, words in zip(told, ("6 hours", "9 Mar 2035", "after all", "paused"), strict=True):
        assert words in message


def test_a_held_up_auction_says_so_everywhere(coop):
    coop.start_series()
    first = coop.next_auction()
    answer(coop.operator.post(f"{coop.auction(first)}/gate/close"))
    second = coop.next_auction()
    run, farm = coop.request(second).removeprefix("/v1"), coop.phones["farm"]
    assert answer(coop.farm.get(coop.auction(second)))["status"] == "held_up"
    page = text(farm.get(f"{coop.page}/auctions/{second}"))
    assert f"It waits until {first} has settled" in page
    assert "See your result" not in page
    assert "daily Held up" in text(farm.get(f"{coop.page}/series/daily"))
    assert "Final run" not in text(farm.get(coop.page))
    assert "Waiting for an earlier auction" in text(farm.get(run))
    assert farm.get(f"{run}/status").json()["stage"] == "waiting"
