import pytest

from app.market.faults import InvalidInputError
from app.market.rules import Setting, parse_bids
from tests.clearing.books import demand, lane, supply

STEPS = {"price": None, "capacity": None, "steps": [{"price": 9, "capacity": 1}, {"price": 4, "capacity": 1}]}


def parse(bid):
    return parse_bids([bid | {"id": "1"}], Setting(2), stakeholder="s")[0]


@pytest.mark.parametrize(
    "bid", [supply(5, 1, exit_price=5), demand([5, 7], 1, exit_price=[-1, 7]), lane(2, 1, exit_price=3)]
)
def test_an_exit_price_is_kept_and_an_absent_one_is_not_written(bid):
    assert parse(bid).model_dump()["exit_price"] == bid["exit_price"]
    assert "exit_price" not in parse(bid | {"exit_price": None}).model_dump()


@pytest.mark.parametrize(
    ("bid", "message"),
    [
        (supply(5, 1, exit_price=4), "4 is below 5"),
        (supply(0, 0, exit_price=8) | STEPS, "8 is below 9"),
        (demand([5, 7], 1, exit_price=6), "6 is above 5"),
        (lane(2, 1, exit_price=[2, 1]), "1 is below 2"),
        (supply([5, 5], 1, exit_price=[6, 6, 6]), "2, not 3"),
    ],
)
def test_a_wrong_exit_price_is_refused(bid, message):
    with pytest.raises(InvalidInputError, match=message) as refusal:
        parse(bid)
    assert [fault.field for fault in refusal.value.faults] == ["exit_price"]
