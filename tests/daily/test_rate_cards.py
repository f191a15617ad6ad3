"""Rate cards, against the lanes that a script would have sent in their place."""

import itertools
import json
import math
import random

import pytest

import isoclear
from app.demo.wisconsin import published_revenue
from app.files.exports.run import read_export
from app.offline.recheck import recheck
from benchmarks.books import wisconsin_from_cards
from tests.api.harness import IdleRunner, answer, items, serving
from tests.daily.market import Cooperative, bid

PLACES = {"a": (52.0, 5.0), "b": (52.1, 5.0), "c": (52.0, 5.3), "d": (52.6, 5.9), "e": None}
NODES = [
    {"id": name} | ({"latitude": at[0], "longitude": at[1]} if at else {}) for name, at in PLACES.items()
]
GIVEN = [{"from_node": "a", "to_node": "e", "km": 7}, {"from_node": "b", "to_node": "a", "km": 30}]
GIVEN += [{"from_node": "a", "to_node": "b", "km": 12}]
CARD = {"id": "tanker", "kind": "rate_card", "products": ["x"], "price": 0.3, "capacity": 100}
BY_KM = CARD | {"per_km": {"price": 0.05}, "max_km": 60}
HOURS = {"id": "hours", "kind": "limit", "capacity": 9}


def km_between(start, end):
    given = {(each["from_node"], each["to_node"]): each["km"] for each in GIVEN}
    if km := given.get((start, end)) or given.get((end, start)):
        return km
    if not (PLACES[start] and PLACES[end]):
        return math.inf
    (north, east), (other_north, other_east) = (map(math.radians, PLACES[name]) for name in (start, end))
    haversine = math.sin((north - other_north) / 2) ** 2
    haversine += math.cos(north) * math.cos(other_north) * math.sin((east - other_east) / 2) ** 2
    return round(1.3 * 2 * 6371.0088 * math.asin(math.sqrt(haversine)), 6)


def lanes_of(card, periods):
    own = {"id", "kind", "products", "max_km", "km_per_period", "per_km"}
    for product, (start, end) in itertools.product(card["products"], itertools.permutations(PLACES, 2)):
        if (km := km_between(start, end)) > card["max_km"]:
            continue
        lane = {name: value for name, value in card.items() if name not in own}
        lane |= {"id": f"tanker:{product}:{start}:{end}", "kind": "transport", "product": product}
        lane |= {"from_node": start, "to_node": end, "delay": int(km // card.get("km_per_period", math.inf))}
        for name, rate in card["per_km"].items():
            if isinstance(rate, dict):
                lane[name] = {key: lane.get(name, {}).get(key, 0) + each * km for key, each in rate.items()}
            elif isinstance(lane.get(name), list):
                lane[name] = [each + rate * km for each in lane[name][: periods - lane["delay"]]]
            else:
                lane[name] = lane.get(name, 0) + rate * km
        if lane["delay"] < periods:
            yield lane


def exchange(api):
    return Cooperative(api, ("farm", "dairy", "haulier"), nodes=NODES, distances=GIVEN)


def verified(api, run):
    certificate, problems = recheck(read_export(api.operator.get(f"{run}/export").content))
    return certificate.passed and problems == []


@pytest.mark.parametrize(
    "card",
    [
        BY_KM | {"price": [0.3, 0.5], "km_per_period": 25, "efficiency": 0.9},
        BY_KM | {"products": ["x", "y"], "per_km": {"price": 0.02, "uses": {"hours": 0.01}}},
        BY_KM | {"lot": 25, "minimum": 12, "per_km": {"fixed_cost": 2.2, "uses_per_lot": {"hours": 0.1}}},
    ],
)
def test_a_card_clears_as_its_lanes_would_over_a_chain(api, card):
    outcomes = []
    for as_lanes in (False, True):
        market, rng, found = exchange(api), random.Random(3), []
        for number in range(3):
            name, today = f"a{number}", card | {"fixed_cost": 5 * number} if "lot" in card else card
            market.open(name, **({"follows": f"a{number - 1}"} if number else {}))
            market.limit("haulier", "100000")
            for owner, kind, prices in (("farm", "supply", (0, 9)), ("dairy", "demand", (10, 20))):
                offers = ((node, rng.uniform(*prices), rng.uniform(0, 60)) for node in PLACES)
                market.bid(name, owner, *(bid(node, kind, *offer, node=node) for node, *offer in offers))
            market.bid(name, "haulier", HOURS, *(lanes_of(today, 2) if as_lanes else [today]))
            found.append({"reserved": float(market.credit("haulier")["reserved"])})
            run = market.settle(name)
            why = items(market.haulier, f"{run}/bids/tanker:x:a:b/explanation")
            found += market.figures(run, "positions"), market.figures(run, "allocations", "revenue")
            found.append({each["period"]: each["margin"] or 0 for each in why})
            assert verified(api, run)
        outcomes.append(found)
    assert any("tanker:" in key for key in outcomes[0][1])
    for own, expected in zip(*outcomes, strict=True):
        assert own == pytest.approx(expected, rel=1e-9, abs=1e-9)


def haul(market, auction, card=BY_KM, to="b"):
    market.bid(auction, "farm", bid("sell", "supply", 1, 10))
    market.bid(auction, "dairy", bid("buy", "demand", 20, 10, node=to))
    return market.bid(auction, "haulier", card)


def test_results_name_the_lane_and_why_answers_for_any_pair(api):
    market = exchange(api)
    market.open("a1", periods=1)
    assert "no lane for 6 of its pairs" in haul(market, "a1")["warnings"][0]
    run = market.settle("a1")

    def why(**lane):
        return items(market.haulier, f"{run}/bids/tanker/explanation", **lane)[0]

    [row] = items(market.haulier, f"{run}/allocations", card="tanker")
    assert [row[name] for name in ("card", "product", "from_node", "to_node")] == ["tanker", "x", "a", "b"]
    assert "tanker,x,a,b" in market.haulier.get(f"{run}/export/allocations").text
    assert (
        items(market.haulier, f"{market.member('haulier')}/schedule", **{"from": "2035-03-05"})[0]["to_node"]
        == "b"
    )
    assert [why(from_node=a, to_node=b)["bid_price"] for a, b in ("ab", "ba", "ea")] == pytest.approx(
        [0.9, 1.8, 0.65]
    )
    assert "its longest trip is 60 km" in why(from_node="a", to_node="d")["reason"]
    assert "neither a distance nor coordinates" in why(from_node="b", to_node="e")["reason"]
    answer(market.haulier.get(f"{run}/bids/tanker/explanation"), 422)
    answer(market.farm.get(f"{run}/bids/tanker:x:a:b/explanation"), 404)
    assert market.deliver("a1", ("haulier", "tanker:x:a:b", 0, 10))["count"] == 1


def test_a_standing_card_serves_a_new_farm_and_a_run_keeps_its_distances(api):
    market = exchange(api)
    market.start_series(period_minutes=1440)
    answer(market.haulier.post(market.standing, json=[BY_KM | {"capacity": [100] * 7}]), 201)
    answer(market.farm.post(market.standing, json=[bid("sell", "supply", 1, 10)]), 201)
    answer(market.dairy.post(market.standing, json=[bid("buy", "demand", 20, 15, node="b")]), 201)
    first = market.settle(market.next_auction())
    market.bid(market.next_auction(), "haulier", BY_KM)

    answer(api.operator.post(f"{market.path}/nodes", json=[{"id": "new:farm"}]), 201)
    assert len(market.events(market.haulier, "lanes_missing")) == 1
    sheet = "From;To;km\na;b;14,5\nnew:farm;b;3\n"
    assert answer(api.operator.put(f"{market.path}/distances", content=sheet))["count"] == 2
    answer(market.farm.post(market.standing, json=[bid("more", "supply", 2, 10, node="new:farm")]), 201)
    second = market.settle(market.next_auction())

    def carried(table):
        return {
            (row["from_node"], row["period"]): row["quantity"]
            for row in items(market.haulier, f"{second}/{table}")
        }

    assert carried("positions") == {
        (node, t): size for node, size in (("a", 10), ("new:farm", 5)) for t in (0, 1)
    }
    assert ("a", 0) not in carried("allocations")
    asked = [
        items(market.haulier, f"{run}/bids/tanker:x:a:b/explanation")[0]["bid_price"]
        for run in (first, second)
    ]
    assert asked == pytest.approx([0.9, 1.025])
    assert verified(api, first)
    assert verified(api, second)


def test_a_scenario_an_exclusion_and_a_bid_of_its_own_reach_a_cards_lanes(api):
    market = exchange(api)
    market.open("a1", periods=1)
    haul(market, "a1")

    def surplus(**request):
        run = market.settle("a1", final=False, **request)
        assert verified(api, run)
        return answer(api.operator.get(run))["summary"]["surplus"]

    assert surplus() == pytest.approx(181)
    assert surplus(scenario={"changes": [{"select": {"bid": "tanker"}, "scale_price": 2}]}) == pytest.approx(
        172
    )
    assert surplus(exclude=[{"stakeholder": "haulier", "bid": "tanker"}]) == 0
    lane = {"id": "tanker:x:a:b", "kind": "transport", "from_node": "a", "to_node": "b", "product": "x"}
    market.bid("a1", "haulier", lane | {"price": 1, "capacity": 100})
    assert surplus() == pytest.approx(180)


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"from_nodes": ["a", "z"]}, "from_nodes[1]"),
        ({"to_nodes": ["a", "a"]}, "to_nodes"),
        ({"products": []}, "products"),
        ({"per_km": {"capacity": 1}}, "per_km.capacity"),
        ({"per_km": {"byproducts": {"z": 1}}}, "per_km.byproducts.z"),
        ({"per_km": {"uses_per_lot": {"hours": 1}}}, "per_km.uses_per_lot.hours"),
        ({"max_km": -1}, "max_km"),
        ({"id": "a:b"}, "id"),
        ({"lot": 25, "minimum": 26}, "minimum"),
    ],
)
def test_a_bad_card_names_its_field(sqlite_api, fields, field):
    market = exchange(sqlite_api)
    market.open("a1")
    assert [error["field"] for error in market.bid("a1", "haulier", CARD | fields, status=422)["errors"]] == [
        field
    ]


def test_bad_distances_name_their_place_and_change_nothing(sqlite_api):
    market = exchange(sqlite_api)
    path = f"{market.path}/distances"

    def refused(body):
        [error] = answer(sqlite_api.operator.put(path, content=body), 422)["errors"]
        return error["field"], error.get("index"), error.get("row")

    assert refused(json.dumps([GIVEN[0], GIVEN[1] | {"km": -1}])) == ("km", 1, None)
    assert refused(json.dumps([GIVEN[0], GIVEN[0]])) == ("to_node", 1, None)
    assert refused("from_node,to_node,km\na,b,1\nz,b,2\n") == ("from_node", 1, 3)
    assert len(items(market.farm, path, limit=2)) == 3


def test_a_member_with_some_nodes_must_list_them(sqlite_api):
    market = exchange(sqlite_api)
    market.open("a1")
    allowed = {"kinds": ["transport"], "nodes": ["a", "b"]}
    answer(sqlite_api.operator.put(f"{market.member('haulier')}/permissions", json=allowed))
    market.bid("a1", "haulier", CARD | {"from_nodes": ["a"]}, status=403)
    market.bid("a1", "haulier", CARD | {"from_nodes": ["a"], "to_nodes": ["b"]})


def test_neither_a_card_nor_new_nodes_can_make_a_book_too_large(tmp_path):
    with serving(tmp_path, IdleRunner(), max_columns_per_member=70) as api:
        market = exchange(api)
        market.open("a1")
        market.bid("a1", "haulier", CARD | {"products": ["x", "y"]}, status=413)
        market.bid("a1", "haulier", CARD)
        answer(api.operator.post(f"{market.path}/nodes", json=[{"id": "f"}]), 201)
        assert answer(api.operator.get(market.auction("a1")))["columns"] == 6 * 5 * 2

        refusal = answer(api.operator.post(f"{market.path}/nodes", json=[{"id": "g"}]), 413)

        assert "'haulier' would have 84 columns" in refusal["detail"]
        assert len(items(api.operator, f"{market.path}/nodes")) == 6
        answer(market.haulier.delete(f"{market.auction('a1')}/bids/tanker"))
        assert answer(api.operator.get(market.auction("a1")))["columns"] == 0


@pytest.mark.parametrize(
    "slip", [{"price": 300}, {"per_km": {"price": 50}}, {"lot": 25, "fixed_cost": 40000}]
)
def test_the_review_names_a_card_by_the_id_that_excludes_it(api, slip):
    market = exchange(api)
    market.open("a1", periods=1)
    market.bid("a1", "farm", BY_KM | {"lot": 25, "fixed_cost": 40})
    market.bid("a1", "dairy", CARD | {"price": 4})
    market.bid("a1", "haulier", BY_KM | slip)
    [named] = answer(api.operator.get(f"{market.auction('a1')}/review"))["outliers"]
    assert (named["stakeholder"], named["bid"]) == ("haulier", "tanker")
    market.settle("a1", exclude=[{"stakeholder": "haulier", "bid": named["bid"]}], reason="A slip.")


def test_the_wisconsin_week_from_two_cards_gives_the_papers_figures():
    revenue = isoclear.clear(wisconsin_from_cards()).summary["revenue"]
    published = published_revenue("base")
    assert {stream: revenue[stream] for stream in published} == pytest.approx(published, abs=1)
