"""An offer too small to tell from rounding error changes no price."""

import random

import pytest

from app.clearing.checking.verify import verify
from app.clearing.engine import clear
from app.market.outcome import Allocation, PointPrice
from tests.clearing.books import bids_of, demand, lane, random_book, supply

pytestmark = pytest.mark.parametrize("method", ["cvxpy", "sifting"])


def traded_prices(documents, method, periods=1):
    bids = bids_of(documents, periods)
    result = clear(bids, periods, method=method)
    rows = [PointPrice(**row) for row in result.prices.items()]
    allocations = [Allocation(**row) for row in result.allocations.items(bids)]
    figures = {"summary": result.summary, "settlements": result.settlements}
    assert verify(bids, periods, "USD", prices=rows, allocations=allocations, **figures).passed
    return {(p.node, p.product, p.period): p.price for p in rows if p.traded}


@pytest.mark.parametrize("side", [supply, demand])
@pytest.mark.parametrize("price", [100, 1000, 2000, 4000])
@pytest.mark.parametrize(("volume", "dust"), [(100, 1.1247e-14), (100, 9e-10), (1e8, 1.5e-8)])
def test_dust_on_either_side_leaves_the_price_in_the_middle(method, side, price, volume, dust):
    book = [supply(290.36, volume), side(price, dust), demand(3000, volume)]
    assert traded_prices(book, method) == pytest.approx({("a", "x", 0): 1645.18})


def test_a_small_offer_that_is_not_dust_does_set_the_price(method):
    book = [supply(290.36, 100), supply(1000, 1e-6), demand(3000, 100)]
    assert traded_prices(book, method) == pytest.approx({("a", "x", 0): 645.18})


def test_dust_does_not_trade_by_itself(method):
    assert traded_prices([supply(9, 1), demand(5, 1), supply(6, 1e-14), demand(70, 1e-14, "b")], method) == {}


@pytest.mark.parametrize("seed", range(20))
def test_dust_added_to_a_random_book_moves_no_traded_price(method, seed):
    documents, periods = random_book(seed)
    before, rng = traded_prices(documents, method, periods), random.Random(seed)
    for node, product, _ in before:
        documents.append(rng.choice([supply, demand])(rng.uniform(-2, 7), 1e-13, node, product))
        documents.append(lane(0, 1e-12, node, "b" if node == "a" else "a", product))
    after = traded_prices(documents, method, periods)
    assert {point: after[point] for point in before} == pytest.approx(before, abs=1e-9)
