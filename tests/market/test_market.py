from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from app.demo import wisconsin
from app.market.auction import Auction, in_zone
from app.market.faults import InvalidInputError
from app.market.scenario import Scenario
from tests.clearing.books import bids_of, demand, lane, storage, supply, technology

CHICAGO = ZoneInfo("America/Chicago")


@pytest.mark.parametrize(("name", "beta"), [("grid1", 1.83e-5), ("grid2", 9.16e-6), ("grid3", 4.58e-5)])
def test_a_curve_gives_the_paper_s_generator_blocks(name, beta):
    blocks = [
        (b["price"], b["capacity"]) for b in wisconsin.case(hours=1)["bids"] if b["stakeholder"] == name
    ]
    curve = {"quadratic": beta, "step": 100, "first_step": blocks[0][1]}
    [bid] = bids_of([supply(None, sum(size for _, size in blocks), curve=curve)])
    assert bid.offers() == [pytest.approx(block) for block in blocks]


@pytest.mark.parametrize(
    ("document", "field"),
    [
        (supply(None, 1), "price"),
        (supply(1, 1, steps=[{"price": 1, "capacity": 1}]), "capacity"),
        (supply(None, None, steps=[{"price": [1], "capacity": 1}]), "steps[0].price"),
        (supply(None, 9, curve={"linear": -1, "step": 1}), "curve"),
        (demand(None, 9, curve={"linear": 1, "step": 1}), "curve"),
        (supply(None, 1e9, curve={"linear": 1, "step": 5e-324}), "curve.step"),
        (supply(None, 1e9, curve={"quadratic": 1, "step": 1e8}), "curve"),
        (lane(1, 1, "a", "a"), "to_node"),
        (lane(1, 1, delay=2), "delay"),
        (storage(1, 1, periods=[1]), "periods"),
        (technology(1, 1, {"x": 2}, {"y": 1}), "inputs.x"),
        (technology(1, 1, {"x": 1, "w": 1}, {"y": 1}) | {"reference": None}, "reference"),
        (technology(1, 1, {"x": 1}, {"y": 1}) | {"reference": "y"}, "reference"),
    ],
)
def test_a_broken_rule_names_its_field(document, field):
    with pytest.raises(InvalidInputError) as refusal:
        bids_of([document], periods=2)
    assert (refusal.value.faults[0].bid, refusal.value.faults[0].field) == ("1", field)


def test_periods_keep_their_length_when_the_clocks_go_back():
    auction = Auction(id="a", periods=3, start="2027-11-07T00:00")
    assert [auction.period_start(n, CHICAGO).isoformat()[11:] for n in range(4)] == [
        "00:00:00-05:00",
        "01:00:00-05:00",
        "01:00:00-06:00",
        "02:00:00-06:00",
    ]


@pytest.mark.parametrize(
    ("time", "cause"), [("2027-11-07T01:30", "ambiguous"), ("2027-03-14T02:30", "not exist")]
)
def test_a_wall_time_that_names_no_one_instant_is_refused(time, cause):
    with pytest.raises(ValueError, match=cause):
        in_zone(datetime.fromisoformat(time), CHICAGO)


def test_a_scenario_s_changes_apply_in_order_to_what_they_select():
    bids = bids_of([supply([1, 2], 1e9), supply(None, 4, "b", curve={"linear": 1, "step": 2}), lane(1, 1)], 2)
    changes = [
        {"select": {"kind": "transport", "node": "b"}, "drop": True},
        {"select": {"node": ["a", "b"]}, "scale_price": 10, "scale_capacity": 3},
        {"select": {"kind": "transport"}, "set_price": 0},
    ]
    book, warnings = Scenario(changes=changes).apply(bids, 2)
    assert {n: list(bid.offers()) for n, bid in book.items()} == {0: [([10, 20], 1e9)], 1: [(20, 6), (40, 6)]}
    assert warnings == ["Change 3 of the scenario selects no bid."]


def test_a_scenario_cannot_make_a_bid_that_nobody_could_send():
    with pytest.raises(InvalidInputError, match="price"):
        Scenario(changes=[{"select": {}, "set_price": -1}]).apply(bids_of([lane(1, 1)]), 1)
