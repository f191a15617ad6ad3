"""A technology's delay, a standing bid's dates, and word of waste that found no taker."""

import pytest

from app.files.exports.run import read_export
from app.offline.recheck import recheck
from tests.api.harness import answer, items
from tests.daily.market import Cooperative, bid

DAYS = {"period": "P1D", "horizon": "P3D"}
DIGESTER = {"id": "digester", "kind": "technology", "node": "a", "price": 1, "capacity": 10, "delay": 1}
DIGESTER |= {"inputs": {"x": 1}, "outputs": {"y": 2}}


@pytest.fixture
def market(sqlite_api):
    return Cooperative(sqlite_api)


def stand(market, member, *bids, status=201):
    return answer(market.members[member].post(market.standing, json=bids), status)


def verified(market, run):
    certificate, problems = recheck(read_export(market.operator.get(f"{run}/export").content))
    return certificate.passed and not problems


def test_a_digesters_output_comes_later_and_into_the_next_auction(market):
    market.open("first")
    market.bid("first", "farm", bid("waste", "supply", 2, 20))
    market.bid("first", "tank", DIGESTER)
    market.bid("first", "dairy", bid("gas", "demand", 5, 50, product="y"))
    assert (
        market.bid("first", "tank", DIGESTER | {"id": "slow", "delay": 2}, status=422)["errors"][0]["field"]
        == "delay"
    )
    first = market.settle("first")
    assert market.figures(first, "allocations") == {
        "farm/waste/0": 10,
        "tank/digester/0": 10,
        "dairy/gas/1": 20,
    }
    assert market.amounts(first) == {"farm": "20.00", "tank": "80.00", "dairy": "-100.00"}
    market.open("second", 1, follows="first")
    market.bid("second", "dairy", bid("gas", "demand", 5, 50, product="y"))
    market.bid("second", "farm", bid("gas", "demand", 9, 5, product="y"))
    second = market.settle("second")
    assert market.figures(second, "allocations") == {"dairy/gas/0": -5, "farm/gas/0": 5}
    assert verified(market, first)
    assert verified(market, second)


def test_a_standing_bid_or_card_stands_between_its_dates(market):
    market.start_series(**DAYS)
    card = {"id": "card", "kind": "rate_card", "products": ["x"], "price": 1, "capacity": 9}
    stand(market, "farm", bid("waste", "supply", 1, [1, 2, 3, 4, 5, 6, 7]))
    stand(market, "tank", card | {"to_date": "2035-03-07"})
    sheet = "id,kind,node,product,price,capacity,from date\nfield,demand,b,x,9,50,{}\n"
    address = f"{market.path}/series/daily/sheet"
    answer(market.dairy.post(address, content=sheet.format("06/03/2035")), 422)
    answer(market.dairy.post(address, content=sheet.format("2035-03-06")), 201)
    assert "2035-03-06" in market.dairy.get(address).text
    for _ in range(2):
        assert verified(market, market.settle(market.next_auction()))
    due = items(market.dairy, f"{market.member('dairy')}/schedule")
    assert [(each["start"][:10], each["quantity"]) for each in due] == [("2035-03-06", 2), ("2035-03-07", 3)]


def test_dates_must_be_in_order_and_on_a_standing_bid(market):
    market.start_series(**DAYS)
    dated = bid("waste", "supply", 1, 1, from_date="2035-03-06")
    assert (
        stand(market, "farm", dated | {"to_date": "2035-03-05"}, status=422)["errors"][0]["field"]
        == "to_date"
    )
    assert market.bid(market.next_auction(), "farm", dated, status=422)["errors"][0]["field"] == "from_date"


def test_waste_without_a_taker_is_reported_once_its_period_is_firm(coop):
    coop.start_series(**DAYS)
    steps = [{"price": -5, "capacity": 30}, {"price": 50, "capacity": 100}]
    stand(coop, "farm", {"id": "waste", "kind": "supply", "node": "a", "product": "x", "steps": steps})
    stand(coop, "tank", bid("waste", "supply", -9, 4), bid("dear", "supply", 70, 4))
    stand(coop, "dairy", bid("field", "demand", 1, [20, 10, 40, 0, 0, 0, 0]))
    coop.settle(coop.next_auction())
    [own] = coop.events(coop.farm, "unplaced")
    assert own["message"].endswith("no taker was found: 14 t of x at a.")
    assert coop.events(coop.tank, "unplaced") == coop.events(coop.dairy, "unplaced") == []
    assert "14 t of x in all, of farm" in coop.events(kind="unplaced")[-1]["message"]
    coop.skip(coop.next_auction())
    assert "24 t of x" in coop.events(coop.farm, "unplaced")[-1]["message"]
    coop.settle(coop.next_auction())
    assert len(coop.events(coop.farm, "unplaced")) == 2
