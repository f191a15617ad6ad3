"""What "why" tells a member who has traded before, or whose limit decides."""

import pytest

from tests.api.harness import items
from tests.daily.market import bid
from tests.web.pages import text


def why(coop, run, member, name):
    return text(coop.phones[member].get(f"{run.removeprefix('/v1')}/members/{member}/bids/{name}"))


def sell_ten(coop, *own):
    coop.open("one", periods=1)
    coop.bid("one", "farm", *own or [bid("milk", "supply", 300, 10)])
    coop.bid("one", "dairy", bid("vats", "demand", 400, 10))
    coop.settle("one")
    coop.open("two", periods=1, follows="one")
    coop.bid("two", "dairy", bid("vats", "demand", 400, 10), bid("more", "demand", 400, 1))
    coop.bid("two", "tank", bid("spare", "supply", 351, 50))


@pytest.mark.parametrize(
    ("capacity", "exit_price", "row", "reason"),
    [
        (6, 320, "Above capacity 10 of 6 0 300 320 351", "In all, the position stayed at 10."),
        (6, 380, "In full 6 of 6 −4 300 380 351", "In all, the position fell from 10 to 6."),
        (0, 380, "Undone 0 of 0 −10 300 380 351", "In all, the position fell from 10 to 0."),
    ],
)
def test_an_exit_is_told_with_its_price_and_the_whole_position(coop, capacity, exit_price, row, reason):
    sell_ten(coop)
    coop.bid("two", "farm", bid("milk", "supply", 300, capacity, exit_price=exit_price))
    run = coop.settle("two")
    page = why(coop, run, "farm", "milk")
    assert row in page
    assert reason in page
    assert ("still due" in page) == (exit_price == 320)
    if exit_price == 320:
        assert all(reason in item["reason"] for item in items(coop.farm, f"{run}/bids/milk/explanation"))


def test_an_excluded_bid_keeps_its_position(coop):
    sell_ten(coop)
    coop.bid("two", "farm", bid("milk", "supply", 300, 12))
    run = coop.settle("two", exclude=[{"stakeholder": "farm"}], reason="Mistyped")
    page = why(coop, run, "farm", "milk")
    assert "10 of 12" in page
    assert "excluded this bid: Mistyped. Its position of 10 from earlier auctions stands." in page


def test_a_limit_below_its_trades_is_warned_of(coop):
    milk, limit = bid("milk", "supply", 300, 10, uses={"cows": 1}), {"id": "cows", "kind": "limit"}
    sell_ten(coop, milk, limit | {"capacity": 25})
    coop.bid("two", "farm", milk, limit | {"capacity": 4})
    page = why(coop, coop.settle("two"), "farm", "cows")
    assert "10 of 4" in page
    assert "which is 6 more than the limit" in page
    assert "they are still due" in page


def test_a_lane_that_lost_to_its_limit_is_headlined_with_that(coop):
    lane = {"kind": "transport", "from_node": "a", "to_node": "b", "price": 1, "capacity": 9}
    lane |= {"uses": {"fleet": 1}}
    fleet = {"id": "fleet", "kind": "limit", "capacity": 5}
    coop.open("one")
    coop.bid(
        "one", "tank", fleet, lane | {"id": "won", "product": "x"}, lane | {"id": "lost", "product": "y"}
    )
    for product, worth in (("x", 50), ("y", 20)):
        coop.bid("one", "farm", bid(product, "supply", 5, 9, product=product, periods=[1]))
        coop.bid("one", "dairy", bid(product, "demand", worth, 9, product=product, node="b", periods=[1]))
    headline = why(coop, coop.settle("one"), "tank", "lost").partition("Why, period by period")[0]
    assert "01:00 UTC came closest" in headline
    assert "Its limit 'fleet' was used up" in headline
