from app.files.exports.run import read_export
from app.offline.recheck import recheck
from tests.api.harness import answer
from tests.daily.market import Cooperative, bid


def test_a_standing_block_is_one_decision_for_each_day(api):
    market = Cooperative(api)
    market.start_series(period_minutes=720)
    answer(
        market.farm.post(market.standing, json=[bid("run", "supply", 5, 10, block=True, fixed_cost=20)]), 201
    )
    # The week begins on the series' first day. Its second afternoon has no room for the block.
    answer(
        market.dairy.post(market.standing, json=[bid("buy", "demand", 9, [10, 10, 10, 4, *[10] * 10])]), 201
    )

    first = market.settle(market.next_auction())
    second = market.settle(market.next_auction())

    assert [key for key in market.figures(first, "positions") if "farm" in key] == [
        "farm/run/0",
        "farm/run/1",
    ]
    assert [key for key in market.figures(second, "positions") if "farm" in key] == [
        "farm/run/2",
        "farm/run/3",
    ]
    for run in (first, second):
        assert answer(api.operator.get(run))["summary"]["surplus"] == 60
        assert recheck(read_export(api.operator.get(f"{run}/export").content))[1] == []


def test_credit_covers_the_fixed_cost_of_lots_that_may_be_undone(api):
    market = Cooperative(api)
    lorry = bid("sell", "supply", 1, 20, lot=10, fixed_cost=30, periods=[0])
    market.open("a1")
    market.bid("a1", "farm", lorry)
    market.bid("a1", "dairy", bid("buy", "demand", 4, 20, periods=[0]))
    market.bid("a1", "tank", bid("buy", "demand", 6, 20, periods=[0]))
    market.settle("a1")
    market.open("a2", follows="a1")
    market.limit("farm", "1000")
    market.bid("a2", "farm", lorry)

    assert market.credit("farm")["reserved"] == "80.00"
    market.bid("a2", "dairy", bid("sell", "supply", 0, 10, periods=[0]))
    run = market.settle("a2")
    assert answer(market.farm.get(f"{run}/positions"))["items"][0]["lots"] == 1
    assert answer(market.farm.get(f"{run}/allocations"))["items"][0]["lots"] == -1
