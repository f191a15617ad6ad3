"""No money without goods: trades with oneself, in dust or under a reused id gain nothing."""

import json
import random
from collections import Counter, defaultdict
from decimal import Decimal

import pytest

from app.store.tables import readings
from tests.api.harness import answer, items
from tests.cli.shell import isoclear
from tests.daily.market import Cooperative, bid


def booked(coop, name, kind="deviation"):
    return sum(Decimal(entry["amount"]) for entry in coop.entries(name) if entry["kind"] == kind)


def clear(coop, name, follows=None, periods=1, **bids):
    coop.open(name, follows=follows, periods=periods)
    for member, own in bids.items():
        coop.bid(name, member, *own)
    return coop.settle(name)


def with_itself(price, quantity, **fields):
    """A sale and a purchase that just cross."""
    nudge = abs(price) * 1e-9 + 1e-6
    low, high = price - nudge, min(price + nudge, 1e9)
    return [bid("out", "supply", low, quantity, **fields), bid("in", "demand", high, quantity, **fields)]


def sale(coop, price=100, quantity=100):
    bids = {"farm": [bid("milk", "supply", price, 2 * quantity)]}
    return clear(coop, "first", **bids, dairy=[bid("vats", "demand", price + 50, quantity)])


def exported(coop, folder, runs):
    paths = [folder / f"{n}.json" for n in range(len(runs) + 1)]
    for path, route in zip(paths, [f"{coop.path}/ledger", *runs], strict=True):
        path.write_bytes(coop.operator.get(f"{route}/export").content)
    return paths


def test_a_seller_that_delivers_nothing_pays_its_margin_and_its_excused_buyer_is_whole(coop):
    coop.set_tariff(margin=0.1)
    sale(coop)
    clear(coop, "second", "first", farm=with_itself(0, 1))

    coop.deliver("second", ("farm", "milk", 0, 0), ("dairy", "vats", 0, 0, True))

    assert coop.balances() == {"dairy": "0.00", "farm": "-1000.00", "tank": "0.00", None: "1000.00"}


def test_readings_on_a_members_own_supply_store_and_demand_earn_nothing(coop):
    coop.set_tariff(margin=0.1)
    own = [bid("well", "supply", 0, 2000, periods=[0]), bid("tank", "storage", 0, 2000)]
    clear(coop, "first", periods=2, farm=[*own, bid("use", "demand", 1, 1000, periods=[1])])
    clear(coop, "second", "first", periods=2, farm=with_itself(100, 0.001, periods=[1]))

    coop.deliver("first", ("farm", "use", 1, 0))
    assert booked(coop, "farm") == 0
    coop.deliver("first", ("farm", "well", 0, 0), ("farm", "tank", 0, 0))
    assert booked(coop, "farm") == 0


@pytest.mark.parametrize(("price", "reading"), [(1e9, "out"), (-1e9 + 2, "in")])
@pytest.mark.parametrize("excused", [False, True])
def test_dust_with_itself_at_any_price_makes_no_delivery_pay(coop, price, reading, excused):
    clear(coop, "first", farm=with_itself(price, 1e-6))

    assert coop.deliver("first", ("farm", reading, 0, 1, excused))["amount"] == "0.00"


def test_being_long_earns_for_no_more_than_changed_hands_under_however_many_ids(coop):
    spare = [bid(f"idle-{n}", "supply", 500, 1) for n in range(3)]
    clear(coop, "first", farm=[bid("milk", "supply", 100, 9), *spare], dairy=[bid("vats", "demand", 150, 2)])

    for n in range(3):
        notes = coop.deliver("first", ("farm", f"idle-{n}", 0, 4 if n < 2 else 8))["notes"]
        assert booked(coop, "farm") == 200
    assert notes[-1] == "Earlier readings at the same points that are valued anew: 2."


def test_short_costs_the_highest_price_long_earns_the_lowest_and_excused_takes_its_own_mean(coop):
    sale(coop, 10, 30)
    clear(coop, "second", "first", farm=[bid("more", "supply", 30, 99)], tank=[bid("fill", "demand", 40, 10)])

    def worth(*reading):
        return coop.deliver("second", reading, status=200, dry_run=True)["amount"]

    assert [worth("farm", "milk", 0, 29), worth("farm", "milk", 0, 31)] == ["-30.00", "10.00"]
    assert [worth("farm", "milk", 0, 29, True), worth("dairy", "vats", 0, 29, True)] == ["-15.00", "10.00"]


def test_a_farm_with_its_own_lane_pays_for_what_does_not_arrive(coop):
    lane = {"id": "van", "kind": "transport", "from_node": "a", "to_node": "b", "product": "x"}
    farm = [bid("milk", "supply", 10, 20), lane | {"price": 3, "capacity": 20}]
    clear(coop, "first", farm=farm, dairy=[bid("vats", "demand", 20, 5, node="b")])

    coop.deliver("first", ("farm", "milk", 0, 4))
    assert booked(coop, "farm") == -10
    coop.deliver("first", ("farm", "van", 0, 4))
    assert booked(coop, "farm") == -13


def test_an_id_that_is_used_again_elsewhere_keeps_its_deviation_and_takes_a_reading_of_its_own(coop):
    sale(coop, 14, 10)
    coop.deliver("first", ("farm", "milk", 0, 8))
    elsewhere = {
        "farm": [bid("milk", "supply", 5, 9, node="b")],
        "tank": [bid("b", "demand", 9, 3, node="b")],
    }

    clear(coop, "second", "first", **elsewhere)
    assert booked(coop, "farm") == -28
    receipt = coop.deliver("second", ("farm", "milk", 0, 2))
    coop.deliver("first", ("farm", "milk", 0, 7))

    assert "has positions on different terms" in receipt["notes"][0]
    listed = items(coop.farm, f"{coop.auction('second')}/deliveries", limit=1)
    assert sorted((each["position"], each["amount"]) for each in listed) == [(3, "-5.00"), (10, "-42.00")]
    assert booked(coop, "farm") == -47


def test_what_an_earlier_release_booked_stays_until_its_position_or_its_reading_changes(coop):
    sale(coop, 14, 10)
    coop.deliver("first", ("farm", "milk", 0, 8))
    with coop.api.backend.engine.begin() as connection:
        last = connection.execute(readings.select().order_by(readings.c.chain_pk.desc())).first()
        connection.execute(readings.update().where(readings.c.chain_pk == last.chain_pk).values(terms=""))

    clear(coop, "second", "first", tank=[bid("s", "supply", 30, 9)], dairy=[bid("more", "demand", 40, 1)])
    assert booked(coop, "farm") == -28
    coop.deliver("first", ("farm", "milk", 0, 9))
    assert booked(coop, "farm") == -30


def test_a_fee_is_refunded_at_the_rate_that_was_paid_the_latest_first(coop):
    for name, follows, fee, wanted in (("0", None, 0, 1e6), ("1", "0", 0.5, 1e6 + 100), ("2", "1", 2, 0)):
        coop.set_tariff(fee)
        own = [bid("out", "supply", 1, wanted, exit_price=9), bid("in", "demand", 2, wanted, exit_price=0)]
        clear(coop, name, follows, farm=own)

    fees = [(e["price"], e["quantity"], e["amount"]) for e in coop.entries("farm") if e["kind"] == "fee"]
    assert fees == [(-0.5, 200, "-100.00"), (-0.5, -200, "100.00")]


def test_the_review_lists_the_prices_that_a_member_set_with_itself(coop):
    coop.open("first")
    coop.bid("first", "farm", *with_itself(900, 1, node="b"), bid("milk", "supply", 14, 20))
    coop.bid("first", "farm", bid("own", "demand", 20, 1))
    coop.bid("first", "dairy", bid("vats", "demand", 20, 10))
    review = f"{coop.auction('first')}/review"
    assert answer(coop.operator.get(review))["self_trades"] == []

    coop.settle("first", final=False)

    [found] = answer(coop.operator.get(review))["self_trades"]
    assert (found["stakeholder"], found["node"], found["periods"]) == ("farm", "b", [0, 1])
    assert found["highest_price"] == pytest.approx(900)


def test_verify_prices_a_deviation_anew_if_it_has_the_runs(coop, tmp_path):
    runs = [sale(coop, 14, 10), clear(coop, "second", "first", farm=with_itself(0, 1))]
    coop.deliver("first", ("farm", "milk", 0, 8))
    whole, *exports = exported(coop, tmp_path, runs)
    assert "priced anew from those: 1 of 1" in isoclear("verify", whole, *exports).out

    document = json.loads(whole.read_text())
    [entry] = (each for each in document["entries"] if each["kind"] == "deviation")
    entry.update(price=1, amount="-2.00", balance="138.00")
    whole.write_text(json.dumps(document))

    assert "priced anew from those: 0 of 1" in isoclear("verify", whole, exports[0]).out
    [problem] = isoclear("verify", whole, *exports, "--json", status=1).json["problems"]
    assert problem.endswith("its deviation's price is 14, not 1")


@pytest.mark.parametrize("seed", range(4))
def test_the_four_rules_hold_over_a_chain_of_random_trades(sqlite_api, tmp_path, seed):
    """All auctions are for one hour. Members sell and buy at `a`, and use their ids again at `b`."""
    coop, chance, runs, seen = Cooperative(sqlite_api), random.Random(seed), [], Counter()
    paid = defaultdict(list)  # The rate of each unit that is held, by member, node and bid.
    excused, readable = {}, set()

    def worth(name, *rows):
        return Decimal(coop.deliver(name, *rows, status=200, dry_run=True)["amount"])

    for number in range(9):
        name, fee = str(number), chance.choice([0, 0.25, 1, 7])
        coop.set_tariff(fee, chance.choice([0, 0.1]))
        bidders = chance.sample(sorted(coop.members), chance.randint(1, 3) if number else 3)
        node = "b" if number in (5, 7) else "a"
        books = {}
        for member in bidders:
            # Distinct prices leave no ties, so every quantity is whole.
            prices = [chance.choice([1, 30, 1e4]) * (1 + chance.random()) for _ in range(2)]
            ask, offer = sorted(prices, reverse=number > 0 and chance.random() < 0.3)
            books[member] = [
                bid("out", "supply", ask, chance.randint(1, 9), node=node),
                bid("in", "demand", offer, chance.randint(1, 9), node=node),
            ]
        before = {member: booked(coop, member, "fee") for member in coop.members}
        runs.append(run := clear(coop, name, str(number - 1) if number else None, **books))

        due, traded = Counter(), set()
        for row in items(coop.operator, f"{run}/allocations"):
            member, units = row["stakeholder"], round(row["quantity"])
            assert units == pytest.approx(row["quantity"])
            held = paid[member, node, row["bid"]]
            due[member] += sum(held.pop() for _ in range(-units)) - fee * max(units, 0)
            held += [fee] * units
            seen["refund"] += units < 0
            if node == "a":
                traded.add(member)
        for member in coop.members:
            assert booked(coop, member, "fee") - before[member] == Decimal(due[member]), "rule 4"
        if node == "a":
            readable |= {(member, name) for member in bidders}

        for member in coop.members:
            # The last auction in which it bid at `a`, whose terms are those of its positions there.
            last = max(sent_for for owner, sent_for in readable if owner == member)
            sold, bought = (len(paid[member, "a", side]) for side in ("out", "in"))
            if sold:
                less = (member, "out", 0, chance.randrange(sold), chance.random() < 0.5)
                assert worth(last, less) < 0, "rules 1 and 3"
            if both := min(sold, bought):
                cut, flags = chance.randint(1, both), [chance.random() < 0.5 for _ in range(2)]
                pair = (member, "out", 0, sold - cut, flags[0]), (member, "in", 0, bought - cut, flags[1])
                assert worth(last, *pair) <= 0, "rule 1"
                seen["with itself"] += 1
            if sold or bought:
                sides = [side for side in ("out", "in") if paid[member, "a", side]]
                now = worth(last, *((member, side, 0, 0, True) for side in sides))
                if member not in traded and member in excused:
                    assert now == excused[member], "rule 2"
                    seen["others traded"] += bool(traded)
                excused[member] = now

    for member, sent_for in sorted(readable):
        coop.deliver(sent_for, (member, chance.choice(["in", "out"]), 0, chance.randint(0, 9)))
    deviations = {member: booked(coop, member) for member in coop.members}
    runs.append(clear(coop, "last", "8", **{each: with_itself(5, 1, product="y") for each in coop.members}))
    assert {member: booked(coop, member) for member in coop.members} == deviations, "rule 3"
    assert any(deviations.values())
    assert "priced anew" in isoclear("verify", *exported(coop, tmp_path, runs)).out
    assert min(seen[each] for each in ("refund", "with itself", "others traded")) > 0, seen
