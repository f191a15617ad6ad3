"""No member stops a series, slow checks hold no lock, and what keeps failing is told."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from threading import Event

import pytest

from app.lifecycle import gate, screening
from app.lifecycle.money import credit, reserves
from app.lifecycle.outcomes import follow_up
from app.runner import sweep
from app.store import auctions, runs
from tests.api.harness import answer, items, serving
from tests.daily.market import Cooperative, bid
from tests.support.waiting import until

EXTREME = [
    {"id": "x0", "capacity": 1e-6, "price": 1e9, "inputs": {"q": 1}, "outputs": {"r": 1e-6, "x": 1e6}},
    {"id": "x4", "capacity": 1e-6, "price": 1e-7, "inputs": {"x": 1}, "outputs": {"r": 1, "q": 1e6}},
    {"id": "x6", "capacity": 0.0076, "price": 1e-7, "inputs": {"r": 1}, "outputs": {"q": 1, "x": 1e6}},
    {"id": "x7", "capacity": 1e-6, "price": 0, "inputs": {"q": 1}, "outputs": {"x": 1e-6, "r": 1e6}},
]


def reach_gate(coop, name):
    answer(coop.operator.put(f"{coop.auction(name)}/gate", json={"gate_closes_at": str(datetime.now(UTC))}))


def settled(coop, name):
    return until(lambda: [each for each in coop.events(kind="settled") if each["auction"] == name], name)[0]


def daily_trade(coop, **terms):
    coop.start_series(period="P1D", horizon="P1D", **terms)
    answer(coop.farm.post(coop.standing, json=[bid("milk", "supply", 10, 10)]), 201)
    answer(coop.dairy.post(coop.standing, json=[bid("vats", "demand", 20, 12)]), 201)
    return coop.next_auction()


def screened(coop):
    def done():
        with coop.api.backend.engine.connect() as connection:
            return all(each.market.id != coop.id for each in auctions.to_screen(connection))

    until(done, "screening")


@pytest.fixture
def costing(monkeypatch):
    """Records whose bids are costed, and holds the tank's until `go` is set."""
    most_cost, go = reserves.most_cost, Event()
    go.entered, go.owners = Event(), []

    def slowly(bid, *arguments):
        go.owners.append(bid.stakeholder)
        if bid.stakeholder == "tank" and not go.is_set():
            go.entered.set()
            go.wait(60)
        return most_cost(bid, *arguments)

    monkeypatch.setattr(reserves, "most_cost", slowly)
    go.set()
    yield go
    go.set()


def test_a_gate_shuts_however_long_screening_takes_and_nothing_waits_for_it(api, costing):
    coop, other = Cooperative(api), Cooperative(api)
    first = daily_trade(coop)
    coop.limit("tank", 100)
    answer(coop.tank.post(coop.standing, json=[bid("idle", "supply", 99, 1)]), 201)
    screened(coop)

    costing.clear()
    reach_gate(coop, first)
    assert costing.entered.wait(60)
    coop.transfer("tank", 5)
    reach_gate(other, daily_trade(other))
    settled(other, first)
    costing.set()

    assert coop.amounts(f"/v1/runs/{settled(coop, first)['run']}")["farm"] == "200.00"


def test_a_slow_credit_check_of_one_member_keeps_no_other_from_bidding(api, costing, monkeypatch):
    monkeypatch.setattr(credit, "FEW_ENTRIES", 1)
    coop = Cooperative(api)
    coop.open("one")
    coop.bid("one", "tank", bid("1", "demand", 1, 10))
    coop.limit("tank", 50)

    costing.clear()
    with ThreadPoolExecutor() as pool:
        slow = pool.submit(coop.bid, "one", "tank", bid("2", "demand", 1, 10))
        assert costing.entered.wait(60)
        coop.bid("one", "farm", bid("milk", "supply", 1, 1))
        coop.limit("farm", 0)
        costing.set()
        slow.result()
    assert coop.bid("one", "tank", bid("3", "demand", 1, 10), status=409)["exposure"] == "60.00"


def test_a_payment_leads_to_a_check_of_its_member_alone(coop, costing):
    first = daily_trade(coop)
    for name in ("farm", "dairy"):
        coop.limit(name, 0)
    until(lambda: coop.events(coop.dairy, "bid_left_out"), "the bid to be left out")
    answer(coop.farm.post(coop.standing, json=[bid("more", "supply", 11, 1)]), 201)
    screened(coop)
    costing.owners.clear()

    coop.transfer("dairy", 240)

    until(lambda: items(coop.dairy, f"{coop.auction(first)}/bids"), "the bid to come back")
    screened(coop)
    answer(coop.farm.post(coop.standing, json=[bid("third", "supply", 12, 1)]), 201)
    assert sorted(costing.owners) == ["dairy", "farm"]  # Of the farm's bids, only the new one.
    assert coop.bid(first, "dairy", bid("more", "demand", 1, 1), status=409)["exposure"] == "1.00"


def test_room_that_a_member_takes_during_screening_is_not_given_twice(sqlite_api, monkeypatch):
    coop = Cooperative(sqlite_api)
    first = daily_trade(coop)
    coop.limit("dairy", 0)
    until(lambda: coop.events(coop.dairy, "bid_left_out"), "the bid to be left out")
    examine, sent = screening._examine, []

    def overtaken(auction, *arguments):
        findings = examine(auction, *arguments)
        if auction.market.id == coop.id and not (findings.invalid or sent):
            sent.append(coop.bid(first, "dairy", bid("own", "demand", 20, 12)))
        return findings

    monkeypatch.setattr(screening, "_examine", overtaken)
    coop.transfer("dairy", 240)
    until(lambda: sent, "the bid")
    screened(coop)

    assert [each["id"] for each in items(coop.dairy, f"{coop.auction(first)}/bids")] == ["own"]
    assert len(coop.events(coop.dairy, "bid_left_out")) == 1


def test_the_operator_is_told_of_a_step_that_keeps_failing_and_others_go_on(
    tmp_path, database_url, monkeypatch
):
    monkeypatch.setattr(sweep, "_STALLS_UNTIL_REPORTED", 0.01)
    close, mended = gate.close_if_due, Event()

    def broken(connection, auction):
        if auction.id == "one" and not mended.is_set():
            raise ZeroDivisionError
        return close(connection, auction)

    monkeypatch.setattr(gate, "close_if_due", broken)
    with serving(tmp_path, database_url=database_url, sweep_seconds=0.05) as api:
        coop = Cooperative(api)
        for name in ("one", "two"):
            coop.open(name)
            reach_gate(coop, name)
        settled(coop, "two")
        [told] = until(lambda: coop.events(kind="step_failing"), "the event")

        assert told["message"].startswith("Closing the gate of one has been failing since")
        [listed] = answer(coop.operator.get(f"{coop.path}/failing-steps"))["items"]
        assert "ZeroDivisionError" in listed["error"]
        assert "isoclear_failing_steps 1.0" in coop.operator.get("/metrics").text
        assert coop.events(coop.farm, "step_failing") == []

        mended.set()
        settled(coop, "one")
        until(lambda: not answer(coop.operator.get(f"{coop.path}/failing-steps"))["items"], "the end of it")
        assert len(coop.events(kind="step_failing")) == 1


def with_extreme_bids(api, **terms):
    coop = Cooperative(api, products=[{"id": name} for name in "xqr"])
    first = daily_trade(coop, **terms)
    answer(
        coop.tank.post(coop.standing, json=[e | {"kind": "technology", "node": "a"} for e in EXTREME]), 201
    )
    return coop, first


def test_a_series_goes_on_without_the_bids_that_defeat_the_solver(api):
    coop, _ = with_extreme_bids(api, exclude_suspects=True)

    for day in ("daily-2035-03-05", "daily-2035-03-06"):
        until(lambda day=day: day in coop.series()["open"], day)
        reach_gate(coop, day)
        run = answer(coop.operator.get(f"/v1/runs/{settled(coop, day)['run']}"))

        assert {each["stakeholder"] for each in run["exclude"]} == {"tank"}
        told = [each for each in coop.events(coop.tank, "bid_excluded") if each["auction"] == day]
        assert [each["bid"] for each in told] == [each["bid"] for each in run["exclude"]]
    assert coop.events(coop.farm, "bid_excluded") == []
    assert "being cleared again" in coop.events(kind="failed")[0]["message"]


def test_without_that_term_a_failure_waits_for_the_operator(sqlite_api):
    coop, first = with_extreme_bids(sqlite_api)

    coop.request(first)

    assert "operator can clear it again" in until(lambda: coop.events(kind="failed"), "it")[0]["message"]
    assert len(items(coop.operator, f"{coop.auction(first)}/runs")) == 1


def test_a_member_that_is_named_again_and_again_is_excluded_whole(idle_api):
    api = idle_api()
    coop = Cooperative(api)
    first = daily_trade(coop, exclude_suspects=True)
    run_id = coop.request(first).rpartition("/")[2]

    for name in "123":
        with api.backend.engine.begin() as connection:
            suspects = [{"stakeholder": "farm", "bid": name}]
            runs.update(connection, runs.run(connection, run_id), status="failed", suspects=suspects)
            run_id = follow_up(connection, runs.run(connection, run_id))

    assert [each["bid"] for each in coop.events(coop.farm, "bid_excluded")] == ["1", "2", None]
