"""Each check fails on a result that was doctored to break its guarantee."""

import numpy as np
import pytest

from app.clearing.checking.certificate import certify
from app.clearing.model.book import Book
from app.clearing.model.columns import Trades
from tests.clearing.books import bids_of, demand, lane, supply

# The mine at a serves the town at b over a lane with room to spare. The dear mine sells nothing.
BOOK = [supply(10, 100), lane(2, 80), demand(100, 50, "b"), supply(40, 100, "b")]
QUANTITIES, PRICES = [50, 50, 50, 0], [10, 12]


def failures(quantities=QUANTITIES, prices=PRICES, documents=BOOK):
    book = Book.of(bids_of(documents), 1)
    columns = book.columns()
    certificate = certify(
        book, Trades.of(columns, np.array(quantities, float)[columns.bid]), np.array(prices, float)
    )
    failed = {check.name for check in certificate.checks if not check.passed}
    assert certificate.passed == (not failed)
    assert all(
        (check.residual <= check.tolerance) == check.passed
        for check in certificate.checks
        if np.isfinite(prices).all()
    )
    return failed


def test_the_true_result_passes():
    assert failures() == set()


@pytest.mark.parametrize(
    ("check", "doctored"),
    [
        ("balance", {"quantities": [49, 50, 50, 0]}),
        ("balance", {"quantities": [51, 51, 51, 0]}),
        ("balance", {"quantities": [51, 51, 50, -1]}),
        ("optimality", {"quantities": [0, 0, 50, 50]}),
        ("optimality", {"quantities": [0, 0, 0, 0]}),
        ("cost_recovery", {"prices": [9, 11]}),
        ("equilibrium", {"prices": [11, 13]}),
        ("equilibrium", {"quantities": [0, 0, 50, 50], "prices": [10, 40]}),
        ("revenue_adequacy", {"quantities": [50.001, 50, 50, 0]}),
        ("price_bounds", {"prices": [9, 11]}),
        ("price_bounds", {"prices": [11, 13]}),
        ("profit_at_capacity", {"prices": [11, 13]}),
        ("transport_spread", {"prices": [10, 12.001]}),
        ("equilibrium", {"prices": [10, np.nan]}),
        ("optimality", {"prices": [np.inf, 12]}),
    ],
)
def test_a_doctored_result_fails(check, doctored):
    with np.errstate(invalid="ignore"):
        assert check in failures(**doctored)


def test_trade_with_no_full_bid_fails_only_that_check():
    assert failures([3, 3], [5], [supply(5, 10), demand(5, 6)]) == {"profit_at_capacity"}


def test_a_large_bid_hides_no_error_in_a_small_one():
    power = [supply(100, 1e9, product="power"), demand(50_000, 1e6, product="power")]
    book = [*power, supply(0.0008, 2, product="waste"), demand(0.001, 1, product="waste")]
    assert failures([1e6, 1e6, 1, 1], [100, 0.0008], book) == set()
    assert "equilibrium" in failures([1e6, 1e6, 1, 1], [100, 0.000801], book)
    assert "balance" in failures([1e6, 1e6, 1.00001, 1], [100, 0.0008], book)
