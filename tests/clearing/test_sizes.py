"""What the engine does only for long or large books gives the same answers."""

import numpy as np
import pytest

from app.clearing.engine import clear
from app.clearing.model import columns
from app.clearing.model.book import Book
from app.clearing.rules import pinning
from app.clearing.solving.windows import day_length
from tests.clearing.books import Dense, bids_of, demand, random_book, storage, supply


def daily_book(day, days=3):
    periods = day * days
    noise = np.random.default_rng(day).uniform(0, 1, periods)
    load = 10 + 5 * np.sin(2 * np.pi * np.arange(periods) / day) + noise
    return [demand(90, load.tolist()), supply(10, 9), supply(40, 9), storage(0.1, 30)], periods


@pytest.mark.parametrize(("day", "days"), [(24, 30), (48, 14), (96, 7), (288, 2)])
def test_the_length_of_a_day_is_read_from_the_bids(day, days):
    documents, periods = daily_book(day, days)
    assert day_length(Book.of(bids_of(documents, periods), periods)) == day


def test_sifting_is_exact_in_quarter_hours():
    documents, periods = daily_book(96)
    lp, result = Dense(documents, periods), clear(bids_of(documents, periods), periods, method="sifting")
    assert result.summary.surplus == pytest.approx(-lp.least(lp.cost), abs=1e-6)


@pytest.mark.parametrize("seed", range(25))
def test_sums_in_portions_and_joint_pinning_change_no_figure(seed, monkeypatch):
    documents, periods = random_book(seed)
    bids = bids_of(documents, periods)
    plain = clear(bids, periods)
    monkeypatch.setattr(columns, "_PORTION", 2)
    monkeypatch.setattr(pinning, "_FEW_POINTS", 0)
    large = clear(bids, periods)

    def figures(result):
        amounts = [(p.made, p.used, p.moved, p.stored) for report in result.products for p in report.periods]
        return np.r_[result.prices.price[result.prices.traded], np.ravel(amounts)]

    assert figures(large) == pytest.approx(figures(plain), abs=1e-7)
