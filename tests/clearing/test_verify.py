"""`verify` passes every honest result, though it sees a bid's steps only as their sum."""

import random
from decimal import Decimal

import pytest

from app.clearing.checking.verify import verify
from app.clearing.engine import clear
from app.market.outcome import Allocation, PointPrice
from tests.clearing.books import bids_of, random_book


def published(seed):
    """A book with steps and curves whose amounts fall on half cents, in figures that a float cannot hold."""
    documents, periods = random_book(seed)
    rng = random.Random(seed)
    tick, lot = rng.choice([0.005, 0.35, 1234.57]), rng.choice([0.1, 0.7, 1e7 + 0.1])

    def scaled(series, unit):
        return [value * unit for value in series] if isinstance(series, list) else series * unit

    def stepped(bid):
        offer = {"price": scaled(bid["price"], tick), "capacity": scaled(bid["capacity"], lot)}
        if bid["kind"] not in ("supply", "demand"):
            return bid | offer
        if rng.random() < 0.5:
            return bid | {
                "price": None,
                "capacity": 5 * lot,
                "curve": {"constant": 3 * tick, "step": 0.3 * lot},
            }
        more = [{"price": rng.randint(0, 6) * tick, "capacity": rng.randint(0, 4) * lot} for _ in range(3)]
        return bid | {"price": None, "capacity": None, "steps": [offer, *more]}

    bids = bids_of(map(stepped, documents), periods)
    result = clear(bids, periods, method="sifting")
    return (
        bids,
        periods,
        {
            "summary": result.summary,
            "prices": [PointPrice(**row) for row in result.prices.items()],
            "allocations": [Allocation(**row) for row in result.allocations.items(bids)],
            "settlements": result.settlements,
        },
    )


@pytest.mark.parametrize("seed", [*range(20), 95, 115, 347, 389])
def test_an_honest_result_passes(seed):
    bids, periods, figures = published(seed)
    verdict = verify(bids, periods, "USD", **figures)
    assert (verdict.problems, verdict.passed) == ([], True)


def test_stored_digits_serve_for_a_currency_that_iso_4217_does_not_list():
    bids, periods, figures = published(0)
    assert verify(bids, periods, "ZZZ", digits=2, **figures).passed


@pytest.mark.parametrize("seed", range(3))
def test_a_cent_moved_between_members_is_found(seed):
    bids, periods, figures = published(seed)
    figures["settlements"][0].amount += Decimal("0.01")
    figures["settlements"][1].amount -= Decimal("0.01")
    assert len(verify(bids, periods, "USD", **figures).problems) == 2
