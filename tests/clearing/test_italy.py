"""A real order book, against the prices that its market published."""

import numpy as np
import pytest

from app.clearing.checking.certificate import certify
from app.clearing.engine import clear
from app.clearing.model.book import Book
from app.clearing.model.steps import fill_steps
from app.market.case import Case
from tests.support import italy

pytestmark = pytest.mark.skipif(not italy.FOLDER.is_dir(), reason="the Italian order book is absent")


@pytest.mark.parametrize("day", italy.DAYS[::3])
def test_the_published_prices_support_the_allocation_and_most_are_ours(day):
    bids, published = Case.parse(italy.case(day)).bids, italy.published_prices(day)
    result = clear(bids, 24, currency="EUR")

    book, cleared = Book.of(bids, 24), result.allocations
    trades = fill_steps(book, np.argsort(book.position)[cleared.bid], cleared.period, cleared.quantity)
    theirs = np.array([published[zone, period] for zone, _ in book.places for period in range(24)])
    assert certify(book, trades, theirs).passed
    # The rest were set abroad. With the exchanges given they are free here, and sit in the middle.
    same = [
        abs(row["price"] - published[row["node"], row["period"]]) < 0.005 for row in result.prices.items()
    ]
    assert np.mean(same) > 0.5
