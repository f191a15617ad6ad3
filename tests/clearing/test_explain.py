"""What "why" says where nothing traded, and what it keeps back in a market that hides such prices."""

import random

import pytest

from app.clearing.engine import clear
from app.clearing.explaining.explain import explain
from app.clearing.explaining.nearest import nearest_prices
from app.market.market import Node
from tests.clearing.books import bids_of, demand, lane, random_book, supply

NEXT_DOOR = [supply(40, 5), supply(14.2, 99, "b"), demand(30, 10, "b")]


def published(documents, periods=1):
    """The bids, all prices, the traded prices, and each bid's quantities."""
    bids = bids_of(documents, periods)
    result = clear(bids, periods, method="sifting")
    rows = {(p["node"], p["product"], p["period"]): p for p in result.prices.items()}
    quantities = {bid.stakeholder: {} for bid in bids}
    for a in result.allocations.items(bids):
        quantities[a["stakeholder"]][a["period"]] = a["quantity"]
    prices = {point: row["price"] for point, row in rows.items()}
    return bids, prices, {p: prices[p] for p in rows if rows[p]["traded"]}, list(quantities.values())


def test_an_untraded_point_is_called_so_and_the_nearest_real_price_is_given():
    bids, prices, traded, _ = published([*NEXT_DOOR, lane(1, 9)])
    [before] = explain(bids[0], 1, prices, {})
    [answer] = explain(bids[0], 1, prices, {}, traded_prices=traded)
    assert (answer.traded, answer.isolated, answer.nearest.node, answer.nearest.price) == (
        False,
        False,
        "b",
        14.2,
    )
    assert (answer.cleared_price, answer.margin) == (before.cleared_price, before.margin)
    assert answer.reason == (
        "Nothing traded in 'x' at 'a' in this period, so the bid did not clear. "
        "The nearest trade was at 'b' in this period, at a price of 14.2. "
        "The price given for this bid is no quote: it only keeps every bid there idle."
    )


def test_it_says_when_nothing_could_have_carried_the_product():
    bids, prices, traded, _ = published(NEXT_DOOR)
    [answer] = explain(bids[0], 1, prices, {}, traded_prices=traded, isolated={("a", "x")})
    assert answer.isolated
    assert "No lane or store was offered that could have carried 'x'" in answer.reason


@pytest.mark.parametrize("seed", range(25))
def test_a_hidden_answer_is_the_same_whatever_the_untraded_prices_are(seed):
    documents, periods = random_book(seed)
    bids, prices, traded, quantities = published(documents, periods)
    others = {point: random.Random(seed).uniform(-99, 99) for point in prices} | traded
    for bid, own in zip(bids, quantities, strict=True):
        hidden = explain(bid, periods, prices, own, traded_prices=traded, hide_untraded=True)
        assert hidden == explain(bid, periods, others, own, traded_prices=traded, hide_untraded=True)
        shown = explain(bid, periods, prices, own, traded_prices=traded)
        for answer, full in zip(hidden, shown, strict=True):
            if answer.traded:
                assert answer == full
            else:
                assert (answer.cleared_price, answer.margin, answer.capacity_value) == (None, None, None)


def test_hiding_without_knowing_what_traded_is_an_error():
    with pytest.raises(ValueError, match="traded_prices"):
        explain(bids_of(NEXT_DOOR)[0], 1, {("a", "x", 0): 3}, {}, hide_untraded=True)


def test_the_nearest_period_comes_first_and_then_the_nearest_node():
    east = {"here": 179, "across": -179, "along": 170}
    nodes = [Node(id=name, latitude=10.0, longitude=float(at)) for name, at in east.items()]
    traded = {(node, "x", 3): 1.0 for node in ("a", "along", "across")} | {("here", "x", 5): 2.0}
    nearest = nearest_prices([*(("here", "x", t) for t in (0, 3, 4, 9)), ("here", "y", 3)], traded, nodes)
    assert [(p.node, p.period) for p in nearest.values()] == [("across", 3)] * 2 + [("here", 5)] * 2
