import json
import random
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

from app.clearing.engine import clear
from app.clearing.explaining.explain import explain
from app.clearing.positions import Positions
from app.clearing.replay import replay
from app.clearing.rules import pinning
from app.clearing.solving import sifting
from app.market.case import Case
from app.market.outcome import LimitUse
from app.market.scenario import Scenario
from tests.clearing.books import bids_of, demand, lane, random_book, supply
from tests.clearing.chains import Following, key_of, with_limits
from tests.clearing.test_following import METHODS, by_bid, verdict
from tests.clearing.test_properties import calls_to, published

CASES = Path(__file__).parents[1] / "cases" / "limits"
EXPECTED = json.loads((CASES / "expected.json").read_text())


def limit(capacity, stakeholder="s000", **more):
    return {"stakeholder": stakeholder, "id": "l", "kind": "limit", "capacity": capacity} | more


def worked(name):
    case = Case.parse(json.loads((CASES / f"{name}.json").read_text()))
    return case.bids, case.auction.periods


def uses_of(result, bids):
    return [LimitUse(**row) for row in result.limits.items(bids)]


def prices_of(result):
    return {(p["node"], p["product"], p["period"]): p["price"] for p in result.prices.items()}


def changes_of(result, bids):
    return {(a["stakeholder"], a["bid"], a["period"]): a["quantity"] for a in result.allocations.items(bids)}


def limited_book(seed, **shape):
    documents, periods = random_book(seed, **shape)
    return with_limits(seed, documents, periods), periods


def assert_optimal_for_all(lp, result, bids):
    """The best surplus, within the limits, and at the prices no member would choose otherwise."""
    after, prices = lp.after(changes_of(result, bids)), prices_of(result)
    margin = lp.matrix.T @ [prices[point] for point in lp.points] - lp.cost
    assert result.summary.surplus == pytest.approx(lp.best_surplus(), abs=1e-6)
    assert np.all(lp.limits @ after <= lp.room + 1e-7)
    assert lp.matrix @ (after - lp.before) == pytest.approx(0, abs=1e-7)
    # Without the balance each member chooses alone, so the best total is the sum of their best choices.
    assert margin @ after == pytest.approx(-lp.least(-margin, balanced=False), abs=1e-6)
    profits = {s.stakeholder: float(s.profit) for s in result.settlements}
    for member in set(lp.member):
        gain = (margin * (after - lp.before))[lp.member == member].sum()
        assert gain > -1e-7
        assert profits.get(member, 0) == pytest.approx(gain, abs=0.011)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", EXPECTED)
def test_worked_case(name, method):
    (bids, periods), expected = worked(name), EXPECTED[name]
    result = clear(bids, periods, method=method)
    traded = {
        "{node}/{period}/{product}".format(**p): p["price"] for p in result.prices.items() if p["traded"]
    }
    assert result.summary.surplus == pytest.approx(expected["surplus"])
    assert by_bid(result.allocations.items(bids)) == pytest.approx(expected["quantities"])
    assert traded == pytest.approx(expected["prices"])
    assert {s.stakeholder: str(s.amount) for s in result.settlements} == expected["amounts"]
    assert [check.name for check in result.certificate.checks[-2:]] == ["limits", "member_cost_recovery"]
    assert verdict(bids, periods, result).passed


@pytest.mark.parametrize("seed", range(42))
def test_random_book_against_an_independent_lp(seed, monkeypatch):
    monkeypatch.setattr(sifting, "_WINDOW_COLUMNS", 1)
    documents, periods = limited_book(seed, **{"periods": 27, "lanes": 60} if seed % 20 == 1 else {})
    bids = bids_of(documents, periods)
    result = clear(bids, periods, method=METHODS[seed % 2])
    assert_optimal_for_all(Following(documents, periods, {}, follows=False), result, bids)
    assert verdict(bids, periods, result).problems == []
    assert verdict(bids, periods, result).passed


@pytest.mark.parametrize("seed", range(14))
def test_limits_and_ramps_bind_positions_along_a_chain(seed):
    rng, (pool, periods) = random.Random(seed), random_book(seed)
    pool = with_limits(seed, pool, periods, lists=False)
    positions, held, offset = Positions.none(), {}, 0
    for _ in range(3):
        documents = [each | {"capacity": rng.randint(0, 4)} if rng.random() < 0.3 else each for each in pool]
        bids, lp = bids_of(documents, periods), Following(documents, periods, held, offset=offset)
        start = {"positions": positions, "span_offsets": {(b.stakeholder, b.id): offset for b in bids}}

        result = clear(bids, periods, method=METHODS[seed % 2], **start)

        assert_optimal_for_all(lp, result, bids)
        assert verdict(bids, periods, result, **start).passed
        assert not len(clear(bids, periods, **start | {"positions": result.positions}).allocations.bid)
        later, changes = rng.randint(0, 2), changes_of(result, bids)
        held = defaultdict(float, {(key, period - later): amount for (key, period), amount in held.items()})
        for bid, period in lp.slots:
            held[key_of(bid), period - later] += changes.get((bid["stakeholder"], bid["id"], period), 0)
        positions, offset = result.positions.shifted(later, keep=periods + 3), offset + later


@pytest.mark.parametrize("seed", range(20))
def test_free_prices_sit_in_the_middle_whatever_the_rents_do(seed):
    documents, periods = limited_book(seed)
    bids, lp = bids_of(documents, periods), Following(documents, periods, {}, follows=False)
    result = clear(bids, periods, method=METHODS[seed % 2])
    after, prices = lp.after(changes_of(result, bids)), prices_of(result)
    traded = np.abs(lp.matrix) @ after > 1e-9
    earns = np.hstack([lp.matrix.T, -lp.limits.T[:, lp.limits @ after > lp.room - 1e-8]])
    carries, has_room = after > 1e-9, after < lp.capacity - 1e-9
    support = {
        "A_ub": np.vstack([-earns[carries], earns[has_room]]),
        "b_ub": np.r_[-lp.cost[carries], lp.cost[has_room]],
        "bounds": [(None if n < len(traded) else 0, None) for n in range(earns.shape[1])],
    }
    weights = np.r_[traded, np.zeros(earns.shape[1] - len(traded))]
    lowest, highest = linprog(weights, **support), linprog(-weights, **support)
    if lowest.status or highest.status:
        pytest.skip("some products trade only as a bundle, so the sum has no bound")
    total = sum(prices[point] for point, counts in zip(lp.points, traded, strict=True) if counts)
    assert total == pytest.approx((lowest.fun - highest.fun) / 2, abs=1e-6)


def test_prices_that_only_several_lanes_together_pin_are_found(monkeypatch):
    books = [
        (bids_of(documents, periods), periods)
        for documents, periods in (limited_book(s, lanes=30) for s in range(10))
    ]

    def sums():
        return [r.prices.price[r.prices.traded].sum() for r in (clear(*book) for book in books)]

    exact = sums()
    monkeypatch.setattr(pinning, "_FEW_POINTS", 0)
    searches = calls_to(monkeypatch, pinning, "_pinned_jointly")
    assert sums() == pytest.approx(exact, abs=1e-6)
    assert any(pinned.any() for _, pinned in searches)


@pytest.mark.parametrize("seed", range(6))
def test_order_never_matters(seed):
    documents, periods = limited_book(seed)
    bids = bids_of(documents, periods)
    outcomes = [
        (published(result, book), uses_of(result, book))
        for book in (bids, random.Random(seed).sample(bids, len(bids)))
        for result in [clear(book, periods, method=METHODS[seed % 2])]
    ]
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("documents", "quantities"),
    [
        (  # Under one binding limit.
            [
                supply(1, 10, uses={"l": 1}),
                supply(1, 30, stakeholder="s000", id="2", uses={"l": 1}),
                limit(8),
            ],
            [2, 6],
        ),
        ([supply(1, 10, uses={"l": 1}), supply(1, 30), limit(6)], [5, 15]),  # A limit that does not bind.
        ([supply(1, 10, ramp_up=0), supply(1, 30, ramp_up=0)], [5, 15]),
    ],
)
def test_equal_bids_share_pro_rata(documents, quantities, method):
    result = clear(bids_of([*documents, demand(9, 20)]), 1, method=method)
    assert result.allocations.quantity[:2].tolist() == pytest.approx(quantities)


def test_sharing_never_takes_a_member_past_its_limit():
    result = clear(bids_of([supply(1, 10, uses={"l": 1}), supply(1, 30), demand(9, 20), limit(2)]), 1)
    assert result.limits.used[0] <= 2
    assert result.summary.surplus == 160


def test_a_rent_is_what_one_more_unit_would_earn_at_the_published_price():
    bids = bids_of([supply(2, 10, uses={"l": 2}), demand(10, 4), limit(8)])
    result = clear(bids, 1)
    (use,) = uses_of(result, bids)
    assert (result.prices.price.tolist(), use.used, use.rent, use.traded) == ([6], 8, 2, True)


def test_a_book_of_limits_alone_clears():
    bids = bids_of([limit(3, span=2)], 3)
    result = clear(bids, 3)
    assert [(u.period, u.periods, u.used, u.rent) for u in uses_of(result, bids)] == [
        (0, 2, 0, 0),
        (2, 1, 0, 0),
    ]
    assert verdict(bids, 3, result).passed


def test_a_dropped_limit_stops_binding_but_an_excluded_one_takes_its_bids_along():
    bids, _ = worked("fleet")
    lifted = Scenario(changes=[{"select": {"kind": "limit"}, "drop": True}])
    doubled = Scenario(changes=[{"select": {"bid": "hours"}, "scale_capacity": 1.5}])
    assert clear(bids, 1, scenario=lifted).summary.surplus == 40 * 28
    assert clear(bids, 1, scenario=doubled).summary.surplus == 700 + 15 * 14
    excluded = clear(bids[:-1], 1)
    assert (excluded.summary.surplus, excluded.summary.bids) == (0, 3)
    assert "limit 'hours' of 'haulier' is not in the run" in excluded.warnings[0]


def test_what_a_withdrawn_bid_has_used_stays_used():
    first = bids_of([supply(1, 10, uses={"l": 1}, periods=[0]), demand(9, 10), limit(15, span=2)], 2)
    bids = bids_of([supply(1, 10, id="2", uses={"l": 1}), demand(9, 10), limit(15, span=2)], 2)
    start = clear(first, 2).positions.shifted(1)
    result = clear(bids, 2, positions=start, span_offsets={("s000", "l"): 1})
    assert by_bid(result.allocations.items(bids)) == {
        "s000/2/0": 5,
        "s000/2/1": 10,
        "s001/1/0": 5,
        "s001/1/1": 10,
    }
    assert result.limits.used.tolist() == [15, 10]


def test_a_replay_keeps_to_a_total_over_the_whole_case():
    bids, periods = worked("total")
    assert [each.result.summary.surplus for each in replay(bids, periods, 1, 1)] == [10 * 3, 5 * 15, 0]


@pytest.mark.parametrize(
    ("forged", "failed"),
    [({"rent": 0.0}, "equilibrium"), ({"rent": -14.0}, "limits"), ({"rent": 20.0}, "cost_recovery")],
)
def test_verify_finds_a_wrong_rent(forged, failed):
    bids, _ = worked("fleet")
    result = clear(bids, 1)
    found = verdict(bids, 1, result, limits=[uses_of(result, bids)[0].model_copy(update=forged)])
    assert failed in [check.name for check in found.certificate.checks if not check.passed]


def test_verify_finds_a_limit_that_was_passed_and_a_member_that_lost():
    bids, _ = worked("fleet")
    result = clear(bids, 1)
    lower = [*bids[:-1], bids[-1].model_copy(update={"capacity": 29.0})]
    dearer = [bid.model_copy(update={"price": 25.0}) if bid.kind == "transport" else bid for bid in bids]
    for book, check in ((lower, "limits"), (dearer, "member_cost_recovery")):
        assert check in [each.name for each in verdict(book, 1, result).certificate.checks if not each.passed]


def test_why_names_the_fleet_and_what_one_more_hour_would_earn():
    bids, _ = worked("fleet")
    result = clear(bids, 1)
    given = {"prices": prices_of(result), "limits": uses_of(result, bids)}
    (far,) = explain(bids[4], 1, quantities={0: 5.0}, **given)
    assert (far.status, far.margin, far.rent, far.capacity_value) == ("marginal", 28, 28, 0)
    assert far.reason == (
        "The cleared price was 28 above the bid's price, and it cleared in part. "
        "Its limit 'hours' was used up: one more unit would have earned 14."
    )
    (hours,) = explain(bids[5], 1, quantities={}, **given)
    assert (hours.status, hours.quantity, hours.capacity_value) == ("full", 30, 14)


def test_why_says_that_a_plant_ran_at_a_loss_for_its_ramp():
    bids, periods = worked("ramp")
    result = clear(bids, periods)
    first, *_ = explain(
        bids[1], 3, prices_of(result), {0: 40.0, 1: 90.0, 2: 90.0}, limits=uses_of(result, bids)
    )
    assert (first.margin, first.rent) == (-5, -5)
    assert (
        "ramp up into the next period was as steep as it allows: one more unit would have earned 5"
        in first.reason
    )


def test_a_rent_does_not_give_away_a_sealed_bid_where_untraded_prices_are_hidden():
    answers = []
    for sealed in (437.25, 912.5):
        trade = [supply(1, 5, node="b"), demand(3, 9, node="b")]
        probe = [lane(0, 1, "b", "a", uses={"l": 1}), demand(sealed, 1), *trade, limit(0)]
        bids = bids_of(probe)
        uses = uses_of(clear(bids, 1), bids)
        assert (uses[0].rent > 400, uses[0].traded) == (True, False)
        hidden = {"traded_prices": {("b", "x", 0): 3.0}, "hide_untraded": True, "limits": uses}
        answers.append([explain(bid, 1, {}, {}, **hidden) for bid in (bids[0], bids[-1])])
    assert answers[0] == answers[1]
