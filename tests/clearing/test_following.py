import json
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

from app.clearing.checking.verify import verify
from app.clearing.engine import clear
from app.clearing.explaining.explain import explain
from app.clearing.model.building import build
from app.clearing.model.changes import netted, twins
from app.clearing.model.columns import Columns, Trades
from app.clearing.positions import Positions
from app.market.outcome import Allocation, LimitUse, PointPrice
from tests.clearing.books import bids_of, demand, lane, supply
from tests.clearing.chains import Following, key_of, random_chain

CHAINS = Path(__file__).parents[1] / "cases" / "rolling"
EXPECTED = json.loads((CHAINS / "expected.json").read_text())
METHODS = ["cvxpy", "sifting"]


def by_bid(rows, field="quantity"):
    return {"{stakeholder}/{bid}/{period}".format(**row): row[field] for row in rows if row[field]}


def verdict(bids, periods, result, edit=lambda rows: rows, **start):
    return verify(
        bids,
        periods,
        "USD",
        summary=result.summary,
        prices=[PointPrice(**row) for row in result.prices.items()],
        allocations=[Allocation(**row) for row in edit(list(result.allocations.items(bids)))],
        settlements=result.settlements,
        **{"limits": [LimitUse(**row) for row in result.limits.items(bids)]} | start,
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", EXPECTED)
def test_worked_chain(name, method):
    positions, auctions = None, json.loads((CHAINS / f"{name}.json").read_text())["auctions"]
    for auction, expected in zip(auctions, EXPECTED[name]["auctions"], strict=True):
        periods = auction["auction"]["periods"]
        bids = bids_of(auction["bids"], periods)

        result = clear(bids, periods, method=method, positions=positions)

        traded = [p for p in result.prices.items() if p["traded"]]
        assert result.summary.surplus == pytest.approx(expected["surplus"])
        assert by_bid(result.allocations.items(bids)) == pytest.approx(expected["quantities"])
        assert {"{node}/{period}/{product}".format(**p): p["price"] for p in traded} == expected["prices"]
        assert {s.stakeholder: str(s.amount) for s in result.settlements} == expected["amounts"]
        assert by_bid(p for p in result.positions.items() if p["period"] >= 0) == expected["positions"]
        assert verdict(bids, periods, result, positions=positions).passed
        positions = result.positions.shifted(1)


@pytest.mark.parametrize("seed", range(26))
def test_random_chain_against_an_independent_lp(seed):
    method, shape = METHODS[seed % 2], {"periods": 5, "lanes": 70} if seed % 8 == 1 else {}
    positions, held = Positions.none(), defaultdict(float)
    for documents, periods, later in random_chain(seed, **shape):
        positions = positions.shifted(later, keep=100)
        held = defaultdict(float, {(key, period - later): amount for (key, period), amount in held.items()})
        bids, lp = bids_of(documents, periods), Following(documents, periods, held)

        result = clear(bids, periods, method=method, positions=positions)

        rows = {(a["stakeholder"], a["bid"], a["period"]): a for a in result.allocations.items(bids)}
        assert result.summary.surplus == pytest.approx(lp.best_surplus(), abs=1e-7)
        assert sum(s.amount for s in result.settlements) == 0
        for member, cost in lp.costs({slot: row["quantity"] for slot, row in rows.items()}).items():
            assert sum(row["revenue"] for slot, row in rows.items() if slot[0] == member) >= cost - 1e-7
        for bid, period in lp.slots:
            if row := rows.get((bid["stakeholder"], bid["id"], period)):
                held[key_of(bid), period] += row["quantity"]
                assert row["position"] == pytest.approx(held[key_of(bid), period], abs=1e-9)
        assert verdict(bids, periods, result, positions=positions).passed

        positions, balance = result.positions, defaultdict(float)
        for holding, row in zip(positions.holding, positions.items(), strict=True):
            for term in positions.holdings[holding].terms():
                balance[term.node, term.product, row["period"] + term.delay] += term.amount * row["quantity"]
        assert max(map(abs, balance.values()), default=0) < 1e-8
        assert positions.quantity.sum() == pytest.approx(sum(held.values()), abs=1e-8)
        again = clear(bids, periods, method=METHODS[seed // 2 % 2], positions=positions)
        assert not again.allocations.quantity.any()
        assert again.settlements == []


def test_a_new_buyer_at_the_sellers_price_is_served_by_new_supply_and_no_position_moves():
    first = [supply(5, 10), demand(5, 4)]
    bids = bids_of([*first, demand(5, 3), supply(5, 10)])
    result = clear(bids, 1, positions=clear(bids_of(first), 1).positions)
    assert by_bid(result.allocations.items(bids)) == {"s000/1/0": 1.125, "s002/1/0": 3, "s003/1/0": 1.875}


def test_shifting_keeps_what_is_under_way_and_the_periods_asked_for():
    seller, road = bids_of([supply(1, 1), lane(1, 1, delay=3)], 9)
    positions = Positions.of((bid, period, 1.0) for bid in (seller, road) for period in range(6))

    def periods(shifted):
        return [row["period"] for row in shifted.items()]

    assert periods(positions.shifted(5)) == [-1, 0, -3, -2, -1, 0]
    assert periods(positions.shifted(5, keep=0)) == [0, -3, -2, -1, 0]
    assert periods(positions.shifted(6, keep=4)) == [-4, -3, -2, -1] * 2
    assert positions.shifted(7).holdings == [road]


@pytest.fixture
def buy_back():
    others = [supply(14, 20), demand(30, 15)]
    start = clear(bids_of([supply(10, 10), *others]), 1).positions
    bids = bids_of([supply(10, 6, exit_price=100), *others])
    return bids, start, clear(bids, 1, positions=start)


def test_verify_finds_a_wrong_position_and_a_wrong_start(buy_back):
    bids, start, result = buy_back
    forged = verdict(bids, 1, result, lambda rows: [rows[0] | {"position": 7.0}, *rows[1:]], positions=start)
    assert forged.problems == [
        "allocation of bid '1' of 's000' in period 0: position is 7.0, but should be 6.0"
    ]
    assert not verdict(bids, 1, result, positions=Positions.none()).certificate.passed


def test_an_explanation_gives_the_position_before_the_change_and_why(buy_back):
    bids, start, _ = buy_back
    price = {("a", "x", 0): 14.0}
    kept, undone = explain(bids[0], 1, price, {0: -4.0}, positions=start)
    assert (kept.position_before, kept.quantity, kept.position, kept.status) == (6, 0, 6, "full")
    assert kept.reason == "The cleared price was 4 above the bid's price, so the position stayed at 6."
    assert (undone.position_before, undone.quantity, undone.position, undone.bid_price) == (4, -4, 0, 100)
    assert "86 below the exit price, so the part of the position above the capacity fell" in undone.reason
    (more,) = explain(bids[1], 1, price, {0: 4.0}, positions=start)
    assert (more.status, more.capacity) == ("marginal", 20)
    assert "the position rose from 5 to 9" in more.reason
    (idle,) = explain(bids[2], 1, {}, {}, positions=start, traded_prices={}, hide_untraded=True)
    assert (idle.cleared_price, idle.position) == (None, 15)
    assert "so the position of 15 stands" in idle.reason


def test_a_column_that_is_both_raised_and_undone_keeps_only_its_net_change():
    bids = bids_of([supply(5, 10), demand(9, 4)])
    book = build(bids, 1, clear(bids, 1).positions)
    more, less = twins(book)
    trades = netted(book, Trades.of(Columns.join([more, less]), np.array([3.0, 0, 3, 1])))
    assert (trades.columns.id.tolist(), trades.quantity.tolist()) == ([less.id[1]], [1])
