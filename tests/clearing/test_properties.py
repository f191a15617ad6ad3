"""The market rules on seeded random books, against a dense LP that SciPy solves."""

import random
from collections import defaultdict

import numpy as np
import pytest
from scipy.optimize import linprog

from app.clearing.engine import clear
from app.clearing.rules import ties
from app.clearing.solving import sifting
from app.clearing.solving.working_set import WorkingSet
from app.market.scenario import Scenario
from tests.clearing.books import Dense, bids_of, random_book

METHODS = ["cvxpy", "sifting"]


def published(result, bids):
    return (
        list(result.prices.items()),
        list(result.allocations.items(bids)),
        result.settlements,
        result.summary,
    )


def calls_to(monkeypatch, owner, name):
    """A list that gains (arguments, result) at each call."""
    calls, real = [], getattr(owner, name)

    def recorded(*arguments, **options):
        calls.append((arguments, real(*arguments, **options)))
        return calls[-1][1]

    monkeypatch.setattr(owner, name, recorded)
    return calls


def assert_follows_the_rules(documents, periods, method):
    bids, lp = bids_of(documents, periods), Dense(documents, periods)
    result = clear(bids, periods, method=method)
    quantity, prices = lp.read(result, bids)
    margin = lp.matrix.T @ prices - lp.cost

    assert result.certificate.passed
    assert result.summary.surplus == pytest.approx(-lp.least(lp.cost), abs=1e-7)
    assert lp.matrix @ quantity == pytest.approx(0, abs=1e-8)

    shares = defaultdict(list)
    for n in np.flatnonzero((lp.capacity > 0) & lp.matrix.any(axis=0)):
        shares[*lp.matrix[:, n], lp.cost[n]].append(n)
    for twins in shares.values():
        assert np.ptp(quantity[twins] / lp.capacity[twins]) < 1e-12, "equal bids share pro rata"

    is_demand = lp.is_a("demand")
    # Where a demand bid has a twin of another kind, sharing with it comes before serving the most.
    if (
        all(len(set(is_demand[twins])) == 1 for twins in shares.values())
        and lp.matrix[:, is_demand].any(0).all()
    ):
        face = np.where(margin > 1e-7, lp.capacity, 0), np.where(margin < -1e-7, 0, lp.capacity)
        assert quantity @ is_demand == pytest.approx(-lp.least(-1.0 * is_demand, *face), abs=1e-7)

    free_moves = lp.is_a("transport", "storage", "technology") & (lp.cost == 0) & lp.matrix.any(axis=0)
    assert lp.least(-1.0 * free_moves, 0, quantity * free_moves) > -1e-7, "something moves in a circle"

    traded = np.abs(lp.matrix) @ quantity > 0
    rows = np.vstack([-lp.matrix.T[quantity > 0], lp.matrix.T[quantity < lp.capacity]])
    limits = np.concatenate([-lp.cost[quantity > 0], lp.cost[quantity < lp.capacity]])
    low, high = (linprog(sign * traded, rows, limits, bounds=(None, None)) for sign in (1.0, -1.0))
    if low.success and high.success:
        assert prices @ traded == pytest.approx((low.fun - high.fun) / 2, abs=1e-6)

    revenue = defaultdict(float)
    for (owner, _, _), amount in zip(lp.columns, (margin + lp.cost) * quantity, strict=True):
        revenue[owner] += amount
    assert sum(s.amount for s in result.settlements) == 0
    for statement in result.settlements:
        assert abs(float(statement.amount) - revenue[statement.stakeholder]) < 0.01


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(60))
def test_every_rule_holds_on_books_full_of_ties(seed, method):
    assert_follows_the_rules(*random_book(seed), method)


@pytest.mark.parametrize("seed", range(12))
def test_sifting_is_exact_over_several_windows_with_many_lanes(seed, monkeypatch):
    monkeypatch.setattr(sifting, "_WINDOW_COLUMNS", 1)
    solves = calls_to(monkeypatch, WorkingSet, "solve")
    documents, periods = random_book(seed, periods=25 + 3 * seed, lanes=70)
    result = clear(bids_of(documents, periods), periods, method="sifting")
    lp = Dense(documents, periods)
    assert result.summary.surplus == pytest.approx(-lp.least(lp.cost), abs=1e-6)
    assert max(len(windows) for (_, windows), _ in solves) > 1, "the horizon was never cut"


def test_the_rules_hold_when_the_optimal_face_is_sifted(monkeypatch):
    monkeypatch.setattr(ties, "_SMALL_FACE_PER_POINT", 0)
    searches = calls_to(monkeypatch, ties, "best_per_point")
    for seed in range(20):
        assert_follows_the_rules(*random_book(seed, lanes=25), "sifting")
    assert any(len(entering) for _, entering in searches), "no lane was left out and then brought in"


@pytest.mark.parametrize("seed", range(40))
def test_both_methods_certify_figures_far_apart_in_size(seed):
    documents, periods = random_book(seed, wide=True)
    one, other = (clear(bids_of(documents, periods), periods, method=m).summary.surplus for m in METHODS)
    assert one == pytest.approx(other, rel=1e-9, abs=1e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(15))
def test_order_never_matters(seed, method):
    documents, periods = random_book(seed, periods=30 if seed < 3 else None)
    bids = bids_of(documents, periods)
    shuffled = random.Random(seed).sample(bids, len(bids))
    first, second = (published(clear(book, periods, method=method), book) for book in (bids, shuffled))
    assert first == second


@pytest.mark.parametrize("seed", range(25))
def test_storage_and_delays_never_lower_the_surplus(seed):
    documents, periods = random_book(seed, periods=4)
    bids = bids_of(documents, periods)
    steady = clear(bids, periods, scenario=Scenario(quasi_steady_state=True)).summary.surplus
    lp = Dense([d for d in documents if d["kind"] != "storage" and not d.get("delay")], periods)
    assert steady == pytest.approx(-lp.least(lp.cost), abs=1e-7)
    assert clear(bids, periods).summary.surplus >= steady - 1e-7
