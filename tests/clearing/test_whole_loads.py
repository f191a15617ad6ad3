import json
import random
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from app.clearing.deadline import Deadline
from app.clearing.engine import clear
from app.clearing.lots import neighbourhoods
from app.clearing.lots.cuts import violated
from app.clearing.lots.relaxation import Relaxation
from app.clearing.model.building import build
from app.clearing.positions import Positions
from app.clearing.replay import replay
from app.clearing.solving import highs
from app.market.case import Case
from benchmarks.whole_load_books import distribution, knapsack
from tests.clearing.books import bids_of
from tests.clearing.test_following import by_bid, verdict
from tests.clearing.whole_loads import PERIODS, BruteForce, random_book

CASES = Path(__file__).parents[1] / "cases" / "lots"
EXPECTED = json.loads((CASES / "expected.json").read_text())


def worked(name):
    case = Case.parse(json.loads((CASES / f"{name}.json").read_text()))
    return case.bids, case.auction.periods


def trade(owner, kind, price, capacity, **fields):
    spot = {"stakeholder": owner, "id": kind, "kind": kind, "node": "a", "product": "x"}
    return spot | {"price": price, "capacity": capacity} | fields


def cleared(documents, periods=1, **options):
    bids = bids_of(documents, periods)
    result = clear(bids, periods, **options)
    assert verdict(bids, periods, result, positions=options.get("positions")).passed
    return result, by_bid(result.allocations.items(bids))


def assert_as_expected(result, bids, expected):
    prices = {
        "{node}/{period}/{product}".format(**p): p["price"] for p in result.prices.items() if p["traded"]
    }
    amounts = {name: amount for name, amount in expected["amounts"].items() if float(amount)}
    assert result.summary.surplus == pytest.approx(expected["surplus"], abs=1e-9)
    assert by_bid(result.allocations.items(bids)) == expected["quantities"]
    assert prices == pytest.approx(expected["prices"], abs=1e-9)
    assert {s.stakeholder: str(s.amount) for s in result.settlements if s.amount} == amounts


@pytest.mark.parametrize("name", EXPECTED)
def test_worked_case(name):
    (bids, periods), expected = worked(name), EXPECTED[name]

    result = clear(bids, periods)

    assert_as_expected(result, bids, expected)
    assert (
        by_bid((row for row in result.allocations.items(bids) if "lots" in row), "lots") == expected["lots"]
    )
    assert result.summary.missed_profit == pytest.approx(expected["missed_profit"], abs=1e-9)
    assert [check.name for check in result.certificate.checks] == (
        ["balance", "lots", "limits", "cost_recovery", "revenue_adequacy", "missed_profit"]
    )
    assert verdict(bids, periods, result).passed


def test_worked_chain():
    positions, auctions = None, json.loads((CASES / "rolling" / "third-load.json").read_text())["auctions"]
    expected = json.loads((CASES / "rolling" / "expected.json").read_text())["third-load"]["auctions"]
    for auction, wanted in zip(auctions, expected, strict=True):
        bids = bids_of(auction["bids"], 1)

        result = clear(bids, 1, positions=positions)

        assert_as_expected(result, bids, wanted)
        assert by_bid(result.positions.items()) == wanted["positions"]
        assert verdict(bids, 1, result, positions=positions).passed
        positions = result.positions


def test_the_operator_is_told_what_prices_cost():
    assert "would have added 360.00" in clear(*worked("minimum-feed")).warnings[0]
    assert "'sell' of 'large' was left out" in clear(*worked("left-out")).warnings[1]
    assert clear(*worked("minimum-met")).warnings == []


def test_random_books_against_brute_force():
    best = 0
    for seed in range(34):
        documents = random_book(seed, most_choices=40)
        optimum, priced = BruteForce(documents).best()

        result, quantities = cleared(documents, PERIODS)
        shuffled, same = cleared(random.Random(seed).sample(documents, len(documents)), PERIODS)

        summary = result.summary
        assert summary.surplus <= priced + 1e-6 <= optimum + 2e-6 <= summary.surplus_bound + 3e-6, seed
        assert min((s.profit for s in result.settlements), default=0) >= 0, seed
        assert (same, shuffled.prices.price.tolist()) == (quantities, result.prices.price.tolist()), seed
        best += summary.surplus >= priced - 1e-6
    assert best >= 33


@pytest.mark.parametrize("seed", range(8))
def test_a_chain_keeps_positions_whole_and_moves_them_only_for_gain(seed):
    rng, positions, documents = random.Random(seed), Positions.none(), random_book(seed)
    for _ in range(3):
        result, _ = cleared(documents, PERIODS, positions=positions)
        positions = result.positions
        assert min((s.profit for s in result.settlements), default=0) >= 0
        assert result.summary.surplus > 0 or not result.allocations.quantity.any()
        documents = [
            bid | {"price": rng.randrange(40), "capacity": rng.choice([0, 1, 1, 2]) * (bid["capacity"] or 50)}
            if "price" in bid and rng.random() < 0.5
            else bid
            for bid in documents
        ]


def test_no_cut_excludes_a_whole_solution():
    """Cuts lower the bound that is published. Half of the books follow another auction."""
    rng, never, checked = np.random.default_rng(0), Deadline(), 0
    for seed in range(60):
        documents = random_book(seed)
        held = cleared(documents, PERIODS)[0].positions if seed % 2 else None
        book = build(bids_of(documents, PERIODS), PERIODS, held)
        program = Relaxation.of(book, never).formulation.program
        lp = program.lp
        vertex = highs.solve(replace(lp, cost=lp.cost + rng.normal(0, 10, len(lp.cost))), never).values

        cuts = violated(program, vertex, rng)

        assert (cuts.matrix @ vertex > cuts.upper).all(), seed
        rows = LinearConstraint(lp.matrix, lp.row_lower, lp.row_upper)
        for row, most in zip(cuts.matrix.toarray(), cuts.upper, strict=True):
            furthest = milp(-row, constraints=rows, integrality=program.whole, bounds=Bounds(0, lp.upper))
            assert -furthest.fun <= most + 1e-5, seed
            checked += 1
    assert checked > 30


def test_a_book_too_large_to_enumerate_is_bounded_well_below_its_relaxed_lp():
    case = Case.parse(distribution(1, shops=12, days=7))
    relaxed = Relaxation.of(build(case.bids, 7), Deadline()).surplus

    summary = clear(case.bids, 7, effort=0.3).summary

    assert 0.95 * summary.surplus_bound < summary.surplus <= summary.surplus_bound < 0.98 * relaxed


def test_the_result_is_the_same_on_any_number_of_threads(monkeypatch):
    case = Case.parse(distribution(1, shops=12, days=7))
    results = []
    for threads in (1, 3):
        monkeypatch.setattr(neighbourhoods, "_THREADS", threads)
        results.append(clear(case.bids, 7, effort=0.1))
    assert results[0].summary == results[1].summary
    assert np.array_equal(results[0].prices.price, results[1].prices.price)
    assert results[0].summary.surplus > 0.9 * results[0].summary.surplus_bound


def test_a_hard_knapsack_publishes_the_best_that_it_has():
    case, seen = Case.parse(knapsack(1)), []

    result = clear(
        case.bids, case.auction.periods, effort=0.1, on_search=lambda *figures: seen.append(figures)
    )

    assert 0.9 * result.summary.surplus_bound < result.summary.surplus < result.summary.surplus_bound
    assert seen[-1] == pytest.approx((result.summary.surplus, result.summary.surplus_bound))


def test_no_name_wins_every_draw():
    wins = Counter()
    for day in range(30):
        sellers = [trade(name, "supply", 5, 10, block=True) for name in ("aaron", "zoe")]
        wins.update(cleared([*sellers, trade("town", "demand", 20 + day, 10)])[1].keys())
    assert min(wins["aaron/supply/0"], wins["zoe/supply/0"]) >= 8


def test_equal_divisible_bids_share_a_load_pro_rata():
    farms = [trade("small", "supply", 5, 20), trade("large", "supply", 5, 60)]
    assert cleared([*farms, trade("plant", "demand", 9, 40, lot=40)])[1] == (
        {"small/supply/0": 10, "large/supply/0": 30, "plant/demand/0": 40}
    )


def test_dust_can_neither_hold_a_price_nor_bar_a_load():
    """The buyer's second id takes the sliver that the lot leaves over, at a price of nearly nothing."""
    book = [trade("farm", "supply", 2, 60), trade("town", "demand", 10, 100, lot=25, fixed_cost=50)]
    honest, _ = cleared(book)
    gamed, _ = cleared([*book, trade("twin", "demand", 2.01, 1e-4)])
    profits = ({s.stakeholder: s.profit for s in result.settlements} for result in (honest, gamed))
    before, after = (each.get("town", 0) + each.get("twin", 0) for each in profits)
    assert after <= before


def test_a_huge_capacity_still_pays_its_fixed_cost():
    seller = trade("plant", "supply", 1, 1e9, fixed_cost=500)
    assert cleared([seller, trade("town", "demand", 10, 5)])[1] == {}
    assert cleared([seller, trade("town", "demand", 10, 100)])[0].summary.surplus == pytest.approx(400)


def test_a_period_whose_capacity_is_under_the_minimum_stays_idle():
    book = [trade("plant", "supply", 1, [5, 20], minimum=10), trade("town", "demand", 10, 20)]
    assert cleared(book, 2)[1] == {"plant/supply/1": 20, "town/demand/1": 20}


def test_a_block_that_has_begun_stands():
    plant, town = trade("plant", "supply", 8, 10, block=True), trade("town", "demand", 20, 10)
    positions = cleared([plant, town], 3)[0].positions
    book = [plant, town, trade("rival", "supply", 1, 10)]

    assert cleared(book, 2, positions=positions.shifted(1))[1] == {}
    assert cleared(book, 3, positions=positions)[1]["plant/supply/2"] == -10


def test_a_replay_keeps_each_block_in_its_own_periods():
    plant = trade("plant", "supply", 8, 10, block_starts=[0, 2, 4])
    bids = bids_of([plant, trade("town", "demand", 20, [10, 10, 10, 5, 10, 10])], 6)
    assert sum(each.result.summary.surplus for each in replay(bids, 6, 4, 2)) == pytest.approx(4 * 120)
