"""Consignments against the schedule, and their weights against the ledger."""

import json
import random
from collections import Counter
from datetime import datetime, timedelta
from decimal import Decimal

import pytest

from app.files.exports.ledger import LedgerExport, problems
from app.files.exports.run import read_export
from app.market.bids import TransportBid
from app.market.matching import MOST_LOADS, Held, loads_of
from app.offline.revalue import revalue
from app.runner.letters import own_part
from app.store import markets
from app.store.daily import events
from app.store.daily.events import Letter
from tests.api.harness import answer, items
from tests.daily.market import Cooperative, bid

MEMBERS = ("farm", "neighbour", "haulier", "plant", "grower")


def lane(name="lorry", price=1, capacity=100, **fields):
    ends = {"id": name, "kind": "transport", "from_node": "a", "to_node": "b", "product": "x"}
    return ends | {"price": price, "capacity": capacity} | fields


class Exchange(Cooperative):
    def __init__(self, api, dispatch=True):
        nodes = [{"id": "a", "address": "Hill Road 1"}, {"id": "b"}, {"id": "c"}]
        products = [{"id": "x", "unit": "t", "dispatch": dispatch}, {"id": "y"}]
        super().__init__(api, MEMBERS, nodes=nodes, products=products)

    def loads(self, reader=None, **query):
        return items(reader or self.operator, f"{self.path}/consignments", limit=7, **query)

    def weigh(self, client, load, quantity, ticket="T1", status=200):
        weight = {"quantity": quantity, "ticket": ticket}
        return answer(client.put(f"{self.path}/consignments/{load['id']}/weight", json=weight), status)

    def deviations(self):
        totals = items(self.operator, f"{self.path}/totals")
        return {row["stakeholder"]: float(row["deviation"]) for row in totals if float(row["deviation"])}

    def ledger(self):
        return answer(self.operator.get(f"{self.path}/ledger/export"))

    def faults(self, ledger=None):
        whole = LedgerExport.model_validate_json(json.dumps(ledger or self.ledger()))
        runs = [read_export(self.operator.get(f"/v1/runs/{run.id}/export").content) for run in whole.runs]
        revalued = revalue(whole, runs)
        assert revalued.weights == len(whole.weights)
        return problems(whole, runs) + revalued.problems

    def trade(self, auction="first", **opening):
        """Two loads of 25 in the first period. The farm sells at -4, and the plant buys at 3."""
        self.open(auction, **opening)
        self.bid(auction, "farm", bid("tank", "supply", -4, 60, periods=[0]))
        self.bid(auction, "haulier", lane(lot=25))
        self.bid(auction, "plant", bid("pit", "demand", 3, 55, node="b", periods=[0]))
        self.run = self.settle(auction)
        return self.loads()


@pytest.fixture
def market(sqlite_api):
    return Exchange(sqlite_api)


def parts(load, side):
    return {each["stakeholder"]: each["quantity"] for each in load[side]}


def prices(market):
    found = items(market.operator, f"{market.run}/prices", period=0, product="x")
    return [each["price"] for each in found[:2]]


def test_a_load_is_for_its_parties_alone(api):
    market = Exchange(api)
    answer(market.farm.patch(market.member("farm"), json={"phone": "+31 6 1234"}))
    answer(market.farm.patch(market.member("farm"), json={"phone": "=CALL()"}), 422)
    first, second = loads = market.trade()
    assert (parts(first, "senders"), parts(first, "receivers")) == ({"farm": 25}, {"plant": 25})
    assert (first["senders"][0]["phone"], first["origin"]["address"]) == ("+31 6 1234", "Hill Road 1")
    assert first["firm"]
    assert first["id"] != second["id"]
    assert market.loads(market.farm) == market.loads(market.haulier) == market.loads(market.plant) == loads
    assert market.loads(market.grower) == market.loads(**{"from": "2035-03-06"}) == []
    assert not {"price", "amount", "bid"} & set(json.dumps(loads).split('"'))


def test_a_hauliers_weight_counts_once_a_receiver_confirms_it(api):
    market = Exchange(api)
    market.set_tariff(margin=0.5)
    load, _ = market.trade()
    sold, bought = prices(market)
    market.weigh(market.plant, load, 27, status=409)
    market.weigh(market.farm, load, 27, status=403)
    market.weigh(market.haulier, load, 27_000, status=422)
    for _ in range(2):
        assert market.weigh(market.haulier, load, 27)["weight"] is None
    assert len(market.events(market.plant, "weight_sent")) == 1
    market.weigh(market.plant, load, 26, status=409)
    assert market.deviations() == {}
    assert market.weigh(market.plant, load, 27)["weight"]["confirmed_by"] == "plant"
    due = {"farm": 2 * sold, "plant": -2 * bought, "haulier": 2 * (bought - sold)}
    assert market.deviations() == pytest.approx(due)

    market.weigh(market.operator, load, 24, "T2")
    assert market.deviations() == pytest.approx({name: -amount / 2 for name, amount in due.items()})
    invoice = answer(market.farm.get(f"{market.path}/invoices/{market.invoice()[0]['number']}"))
    [line] = [each for each in invoice["lines"] if each["kind"] == "deviation"]
    assert (line["ticket"], line["consignment"], line["traded"], line["delivered"]) == (
        "T2",
        load["id"],
        25,
        24,
    )
    assert "ticket T2" in line["description"]
    assert market.faults() == []

    forged = market.ledger()
    forged["weights"][0]["weight"]["quantity"] = 23
    assert any("is not for the weight" in each for each in market.faults(forged))
    answer(market.operator.patch(f"{market.path}/products/x", json={"dispatch": False}), 409)


def test_a_haulier_that_receives_its_own_load_cannot_confirm_it(market):
    market.open("first", periods=1)
    market.bid("first", "farm", bid("tank", "supply", -4, 25))
    market.bid("first", "plant", lane(), bid("pit", "demand", 3, 55, node="b"))
    market.settle("first")
    [load] = market.loads()
    for _ in range(2):
        assert market.weigh(market.plant, load, 50)["weight"] is None
    assert market.weigh(market.farm, load, 50)["weight"]["quantity"] == 50


@pytest.mark.parametrize("reading_first", [True, False])
@pytest.mark.parametrize(("reading", "more"), [(52, 2), (55, 5), (50, 2)])
def test_nothing_is_booked_twice_through_a_weight_and_a_reading(market, reading_first, reading, more):
    load, _ = market.trade()
    steps = [
        lambda: market.weigh(market.operator, load, 27),
        lambda: market.deliver("first", ("farm", "tank", 0, reading), ("haulier", "lorry", 0, 52)),
    ]
    for step in steps[:: -1 if reading_first else 1]:
        step()
    sold, bought = prices(market)
    due = {"farm": more * sold, "plant": -2 * bought, "haulier": 2 * (bought - sold)}
    assert market.deviations() == pytest.approx(due)
    assert market.faults() == []


def test_a_void_tells_the_parties_and_takes_weights_back_until_the_load_returns(market):
    load, _ = loads = market.trade()
    market.weigh(market.operator, load, 27)
    booked = market.deviations()
    market.void(market.run)
    assert (market.loads(), market.deviations(), market.faults()) == ([], {}, [])
    [event] = market.events(market.farm, "loads_changed")
    assert all(each["id"] in event["message"] for each in loads)
    assert market.events(market.grower, "loads_changed") == []
    market.settle("first")
    assert [each["id"] for each in market.loads()] == [each["id"] for each in loads]
    assert (market.deviations(), market.faults()) == (booked, [])


def test_a_letter_lists_the_firm_loads_with_whom_to_call(market):
    answer(market.operator.patch(market.member("haulier"), json={"phone": "0612"}))
    load, _ = market.trade()

    def letter(connection, member):
        found = markets.market(connection, market.id)
        [settled] = (
            each for each in events.read(connection, found.pk, member, None, 99) if each.kind == "settled"
        )
        return "\n".join(own_part(connection, Letter(0, 0, found, settled, member, None)))

    read = market.api.backend.read
    assert "25 t of x from a to b): haulier (0612) takes it from farm to plant" in read(letter, "farm")
    assert load["id"] not in read(letter, "grower")
    market.open("again", follows="first")
    assert load["id"] not in read(letter, "farm")


def test_a_planned_load_cannot_be_weighed(market):
    load, _ = market.trade()
    market.open("again", follows="first")
    assert [each["firm"] for each in market.loads()] == [False, False]
    market.weigh(market.operator, load, 27, status=409)


def test_marking_a_product_plans_what_is_traded_already_even_without_a_start(sqlite_api):
    market = Exchange(sqlite_api, dispatch=False)
    assert market.trade(start=None) == []
    for dispatch, found in ((True, [(None, 0)] * 2), (False, [])):
        answer(market.operator.patch(f"{market.path}/products/x", json={"dispatch": dispatch}))
        assert [(each["start"], each["period"]) for each in market.loads()] == found


def test_the_dispatch_list_comes_back_as_a_sheet_of_weights(market):
    first, second = market.trade()
    header, row, blank = market.operator.get(f"{market.path}/consignments/export").text.splitlines()

    def send(*rows, status=200, **query):
        return answer(
            market.operator.post(f"{market.path}/weights", content="\n".join(rows), params=query), status
        )

    filled = header, row.removesuffix(",") + "26.5,0042", blank
    assert send(*filled, dry_run=True)["count"] == 1
    refused = send(
        "id;weight;ticket", f"{second['id']};24,5;A", "NONE;1;B", f"{second['id']};1;C", status=422
    )
    assert [fault["row"] for fault in refused["errors"]] == [3, 4]
    assert market.deviations() == {}
    send(*filled)
    weight, none = (each["weight"] for each in market.loads())
    assert (weight["quantity"], weight["ticket"], none) == (26.5, "0042", None)
    send("id,quantity,ticket", f"{first['id'].lower()},25,B")
    assert market.deviations() == {}


def test_a_member_is_matched_with_itself_first_and_a_load_has_few_parties(market):
    market.open("first", periods=1)
    market.bid("first", "farm", bid("tank", "supply", 1, 30))
    market.bid("first", "neighbour", bid("tank", "supply", 1, 35), bid("field", "demand", 9, 10))
    market.bid("first", "haulier", bid("own", "supply", 1, 20), lane(lot=25))
    market.bid("first", "plant", bid("pit", "demand", 9, 100, node="b"))
    market.settle("first")
    senders = sorted(sorted(parts(load, "senders").items()) for load in market.loads())
    assert senders == [[("farm", 5), ("haulier", 20)], [("farm", 25)], [("neighbour", 25)]]


def test_tiny_lots_make_one_load():
    tiny = TransportBid(**lane(lot=0.001), stakeholder="haulier")
    assert len(loads_of([Held(tiny, 0, MOST_LOADS * 0.001)], {"x"})) == MOST_LOADS
    assert len(loads_of([Held(tiny, 0, 100)], {"x"})) == 1


def random_book(draw):
    for member in MEMBERS:
        yield member, bid("sell", "supply", draw.randint(-5, 5), draw.randint(5, 60), node=draw.choice("ab"))
        yield member, bid("buy", "demand", draw.randint(8, 20), draw.randint(5, 60), node=draw.choice("bcc"))
    yield "farm", bid("store", "storage", 0.1, 20)
    yield "haulier", lane("slow", draw.random(), 60, to_node="c", delay=1, efficiency=0.9)
    yield "haulier", lane("near", draw.random(), 60, lot=20, minimum=5)
    yield "farm", lane("on", draw.random(), 70, from_node="b", to_node="c")


@pytest.mark.parametrize("seed", range(3))
def test_loads_add_up_to_the_positions_and_weights_to_zero(market, seed):
    draw, firm = random.Random(seed), {}
    for hour in range(4):
        market.open(f"h{hour}", hour, periods=3, follows=f"h{hour - 1}" if hour else None)
    for hour in range(3):
        for member, entry in random_book(draw):
            market.bid(f"h{hour}", member, entry)
        run = market.settle(f"h{hour}")
        if hour == 1:
            before = market.loads()
            market.void(run)
            check_against_schedule(market)
            market.settle("h1")
            assert market.loads() == before
        loads = check_against_schedule(market)
        now = {each["id"]: each | {"weight": None} for each in loads if each["firm"]}
        assert firm.items() <= now.items()
        firm = now
    assert firm
    assert len(firm) < len(loads)

    for load in firm.values():
        market.weigh(market.operator, load, load["quantity"] * draw.uniform(0.8, 1.2))
    sums = Counter()
    for member, client in market.members.items():
        own = {
            e["id"] for e in loads if member in {e["haulier"], *parts(e, "senders"), *parts(e, "receivers")}
        }
        assert {each["id"] for each in market.loads(client)} == own
        for other in sorted(firm.keys() - own)[:2]:
            answer(client.get(f"{market.path}/consignments/{other}"), 404)
        for entry in market.entries(member):
            if entry["kind"] == "deviation":
                assert entry["consignment"] in own
                sums[entry["consignment"]] += Decimal(entry["amount"])
    assert set(sums.values()) == {0}
    assert market.faults() == []


def check_against_schedule(market):
    """At each point, the loads come to each lane's position, and nobody gives or gets more than its own."""
    loads, lanes, puts, takes = market.loads(), Counter(), Counter(), Counter()
    for each in items(market.operator, f"{market.path}/schedule"):
        who, start, quantity = each["stakeholder"], datetime.fromisoformat(each["start"]), each["quantity"]
        if each["kind"] != "supply":
            takes[who, each["node"], start] += quantity
        delay, kept = (1, 0.9) if each["bid"] == "slow" else (int(each["kind"] == "storage"), 1)
        if each["kind"] != "demand":
            puts[who, each["to_node"] or each["node"], start + timedelta(hours=delay)] += quantity * kept
        if each["kind"] == "transport":
            lanes[who, each["node"], each["to_node"], start] += quantity
    for load in loads:
        start, arrives = (datetime.fromisoformat(load[name]) for name in ("start", "arrives"))
        lanes[load["haulier"], load["from_node"], load["to_node"], start] -= load["quantity"]
        assert sum(parts(load, "senders").values()) == pytest.approx(load["quantity"])
        kept = 1 if start == arrives else 0.9
        assert sum(parts(load, "receivers").values()) == pytest.approx(kept * load["quantity"])
        for member, part in parts(load, "senders").items():
            puts[member, load["from_node"], start] -= part
        for member, part in parts(load, "receivers").items():
            takes[member, load["to_node"], arrives] -= part
    assert max(map(abs, lanes.values())) < 1e-6
    assert min([*puts.values(), *takes.values()]) > -1e-6
    return loads
