import json

import pytest

from app.clearing.engine import clear
from app.clearing.replay import replay
from tests.clearing.books import bids_of, demand, random_book, storage, supply
from tests.cli.shell import ROOT, isoclear


def surplus(bids, periods, window, step):
    return sum(each.result.summary.surplus for each in replay(bids, periods, window, step))


@pytest.mark.parametrize("seed", range(8))
def test_a_longer_view_is_worth_no_more_than_perfect_foresight(seed):
    documents, periods = random_book(seed, periods=6)
    bids = bids_of(documents, periods)
    best = clear(bids, periods).summary.surplus
    timeless = clear([bid for bid in bids if not bid.duration], periods).summary.surplus
    assert surplus(bids, periods, 1, 1) == pytest.approx(timeless)
    assert surplus(bids, periods, 4, 2) <= best + 1e-7
    assert surplus(bids, periods, 9, 2) == pytest.approx(best)


def test_a_later_auction_buys_back_stock_for_a_buyer_that_the_first_could_not_see():
    buyer = demand(None, None, periods=[2, 1], steps=[{"price": [30, 10], "capacity": 5}])
    bids = bids_of([supply(4, 5, periods=[0]), storage(1, 5), buyer], 3)
    assert [each.result.summary.surplus for each in replay(bids, 3, 2, 1)] == [
        5 * (10 - 5),
        5 * (30 - 10 - 1),
    ]


def test_the_command_reports_both_surpluses_and_its_progress():
    outcome = isoclear("clear", ROOT / "examples/rolling-stock.csv", "--window", 3, "--step", 1, "--json")
    assert outcome.json["surplus"] == 60 * 200 - 60 + 20 * 100
    assert outcome.json["perfect_foresight"] == 80 * 200 - 120
    assert "auction 2 of 2" in outcome.err


@pytest.mark.parametrize(
    "flags", [("--step", 2), ("--window", 1, "--step", 2), ("--window", 2, "--out", "x")]
)
def test_flags_that_do_not_fit_are_refused(flags):
    assert "--window" in isoclear("clear", ROOT / "examples/rolling-stock.csv", *flags, status=1).err


def test_the_command_keeps_to_the_markets_bounds_and_digits_and_gives_warnings(tmp_path):
    market = {"id": "m", "minor_digits": 3, "nodes": [{"id": "a"}, {"id": "b"}], "products": [{"id": "x"}]}
    offers = [supply(5, 1), demand(6, 1), demand(6, 1, node="b")]
    bids = [bid | {"stakeholder": f"s{n}", "id": "1"} for n, bid in enumerate(offers)]
    case = tmp_path / "case.json"
    case.write_text(json.dumps({"market": market, "auction": {"id": "a", "periods": 1}, "bids": bids}))
    answer = isoclear("clear", case, "--json").json
    assert answer["settlements"][0]["amount"] == "5.500"
    assert "Nothing can reach 'b'" in answer["warnings"][0]

    case.write_text(case.read_text().replace('{"id": "x"}', '{"id": "x", "price_cap": 5}'))
    assert "6 is above the price cap" in isoclear("clear", case, status=1).err
