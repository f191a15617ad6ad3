"""Stores that link a long horizon are solved from an interior-point guess, and as exactly as any other."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.sparse import csc_array

from app.clearing.engine import clear
from app.clearing.solving import central_path, highs, interior, sifting
from app.clearing.solving.band import NormalMatrix
from tests.clearing.books import Dense, bids_of, demand, lane, random_book, storage, supply
from tests.clearing.chains import with_limits
from tests.clearing.test_properties import assert_follows_the_rules, calls_to, published
from tests.clearing.test_sizes import daily_book

PERIODS = 240


def seasonal_book(seed):
    draw, season = np.random.default_rng(seed).uniform, np.linspace(0, 1, PERIODS)
    return [
        supply((10 + 40 * season + draw(0, 5, PERIODS)).tolist(), 12),
        demand(90, (4 + 14 * season + draw(0, 2, PERIODS)).tolist(), node="b"),
        lane(1, 1e9, efficiency=0.98),
        storage(0.001, 2000),
        storage(0.1, 5, node="b", efficiency=0.99),
    ]


@pytest.fixture
def solves(monkeypatch):
    monkeypatch.setattr(sifting, "_WINDOW_COLUMNS", 1)
    monkeypatch.setattr(sifting, "_LONG_POINTS", 0)
    return calls_to(monkeypatch, interior, "solve")


def assert_optimal(documents):
    lp, result = Dense(documents, PERIODS), clear(bids_of(documents, PERIODS), PERIODS, method="sifting")
    assert result.summary.surplus == pytest.approx(-lp.least(lp.cost), abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_a_seasonal_store_is_cleared_by_every_rule(seed, solves):
    assert_follows_the_rules(seasonal_book(seed), PERIODS, "sifting")
    assert [optimum is not None for _, optimum in solves] == [True]


def test_the_guess_is_as_good_from_columns_in_many_parts(solves, monkeypatch):
    monkeypatch.setattr(central_path, "_PART_COLUMNS", 97)
    assert_optimal(seasonal_book(0))
    assert [optimum is not None for _, optimum in solves] == [True]


def test_the_guess_does_not_depend_on_the_number_of_threads(solves, monkeypatch):
    monkeypatch.setattr(central_path, "_PART_COLUMNS", 97)
    guesses = calls_to(monkeypatch, interior, "_guess")
    for threads in (1, 5):
        monkeypatch.setattr(interior, "_THREADS", threads)
        assert_optimal(seasonal_book(0))
    one, other = (prices.tolist() for _, (_, prices) in guesses)
    assert one == other


@pytest.mark.parametrize(("rows", "width"), [(1, 1), (2, 1), (5, 5), (6, 5), (40, 2), (41, 7), (300, 80)])
def test_a_band_is_solved_from_both_ends_as_a_dense_matrix_is(rows, width):
    draw = np.random.default_rng(rows)
    dense = np.tril(np.triu(draw.uniform(-1, 1, (rows, rows)), 1 - width)) + width * np.eye(rows)
    normal, right_side = NormalMatrix(csc_array(dense), ThreadPoolExecutor(2)), draw.normal(size=rows)
    for diagonal in draw.uniform(0.1, 10, (2, rows)):
        normal.factorise(diagonal)
        expected = np.linalg.solve(dense * diagonal @ dense.T, right_side)
        assert normal.solve(right_side) == pytest.approx(expected, abs=1e-10)
    with pytest.raises(np.linalg.LinAlgError):
        normal.factorise(-diagonal)


def test_a_store_that_the_first_weeks_leave_empty_is_found_later(solves, monkeypatch):
    monkeypatch.setattr(sifting, "_TRIAL_WINDOWS", 1)
    assert_optimal(seasonal_book(0))
    assert [optimum is not None for _, optimum in solves] == [True]


def test_stores_that_empty_each_day_stay_in_windows(solves):
    documents, periods = daily_book(24, days=10)
    assert clear(bids_of(documents, periods), periods, method="sifting").certificate.passed
    assert solves == []


def test_order_does_not_matter(solves):
    bids = bids_of(seasonal_book(0), PERIODS)
    first, second = (published(clear(book, PERIODS, method="sifting"), book) for book in (bids, bids[::-1]))
    assert first == second
    assert len(solves) == 2


@pytest.mark.parametrize(("name", "value"), [("WIDEST_BAND", 1), ("_MOST_STEPS", 2)])
def test_simplex_goes_on_where_there_is_no_guess(name, value, solves, monkeypatch):
    monkeypatch.setattr(interior, name, value)
    assert_optimal(seasonal_book(0))
    assert {optimum for _, optimum in solves} == {None}


def test_a_poor_guess_costs_no_accuracy(solves, monkeypatch):
    monkeypatch.setattr(interior, "_CLOSE", 0.1)
    monkeypatch.setattr(interior, "_UNDECIDED", [1])
    assert_optimal(seasonal_book(0))
    assert solves[0][1] is not None


def test_a_guess_that_no_quantities_fit_is_not_tried_with_other_options(solves, monkeypatch):
    monkeypatch.setattr(interior, "_CLOSE", 0.1)
    monkeypatch.setattr(interior, "_UNDECIDED", [10])
    loaded = calls_to(monkeypatch, highs, "load")
    assert_optimal(seasonal_book(0))
    statuses = [solver.getModelStatus().name for _, solver in loaded]
    assert statuses.count("kInfeasible") == len(solves) == 1


def test_books_with_ties_delays_and_limits_reach_the_same_surplus(solves, monkeypatch):
    finish = sifting._Stage.finish
    monkeypatch.setattr(sifting._Stage, "finish", lambda stage: finish(stage) or True)
    monkeypatch.setattr(sifting, "_TRIAL_WINDOWS", 1)
    for seed in range(30):
        documents, periods = random_book(seed, periods=50, wide=seed % 3 == 1)
        bids = bids_of(with_limits(seed, documents, periods) if seed % 3 == 2 else documents, periods)
        one, other = (clear(bids, periods, method=method).summary.surplus for method in ("sifting", "cvxpy"))
        assert one == pytest.approx(other, rel=1e-9, abs=1e-5)
    assert sum(optimum is not None for _, optimum in solves) >= 10
