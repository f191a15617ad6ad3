"""The gate, and the clock."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from itertools import count

import pytest

from app.service.book import vetting
from tests.api.harness import answer, items, offer
from tests.support.waiting import until

CHICAGO = {"timezone": "America/Chicago", "nodes": [{"id": "a"}], "products": [{"id": "x"}]}


def assert_closed(venue):
    ann = venue.members["ann"]
    for response in (
        ann.post(venue.bids, json=[offer("late")]),
        ann.post(venue.bids, json=[offer(f"late {n}") for n in range(100)]),
        venue.operator.post(venue.bids, json=[offer("late", stakeholder="ann")]),
        ann.put(f"{venue.bids}/1", json=offer()),
        ann.delete(f"{venue.bids}/1"),
        venue.operator.put(f"{venue.auction}/gate", json={"gate_closes_at": None}),
    ):
        assert answer(response, 409)["code"] == "gate_closed"
    assert answer(ann.get(venue.auction))["gate"] == "closed"


def test_a_final_run_closes_the_gate_and_an_indicative_one_does_not(venue, ann):
    venue.clear()
    answer(ann.post(venue.bids, json=[offer()]), 201)
    run = venue.clear(final=True)
    assert_closed(venue)
    assert run.endswith(answer(ann.get(venue.auction))["final_run"])
    answer(venue.operator.post(f"{venue.auction}/runs", json={"final": True}), 409)
    venue.clear()


def test_the_operator_can_close_the_gate_and_clear_later(venue, ann):
    ann.post(venue.bids, json=[offer()])
    closed = answer(venue.operator.post(f"{venue.auction}/gate/close"))
    assert_closed(venue)
    assert closed["final_run"] is None
    assert answer(venue.operator.post(f"{venue.auction}/gate/close")) == closed
    venue.clear(final=True)


def test_the_gate_shuts_at_its_time_even_if_no_sweep_has_come(idle_api, database_url):
    venue = idle_api(database_url=database_url).open_auction(gate_closes_at="2100-01-01T00:00Z")
    answer(venue.members["ann"].post(venue.bids, json=[offer()]), 201)
    began = datetime.now(UTC)
    just_now = (began - timedelta(seconds=1)).isoformat()
    moved = answer(venue.operator.put(f"{venue.auction}/gate", json={"gate_closes_at": just_now}))
    assert began <= datetime.fromisoformat(moved["gate_closed_at"]) <= datetime.now(UTC)
    assert_closed(venue)


def test_a_gate_cannot_be_moved_into_the_past(venue, ann):
    refused = venue.operator.put(f"{venue.auction}/gate", json={"gate_closes_at": "2020-01-01T00:00"})
    assert "has passed" in answer(refused, 422)["detail"]
    answer(ann.post(venue.bids, json=[offer()]), 201)


@pytest.mark.parametrize("route", ["bids", "sheet"])
def test_a_large_batch_holds_nobody_up_while_it_is_checked_and_can_still_be_late(
    idle_api, database_url, route, monkeypatch
):
    venue = idle_api(database_url=database_url, gate_wait_seconds=0.2).open_auction()
    ann, vet = venue.members["ann"], vetting.vet

    def vet_while_the_gate_shuts(*arguments):
        answer(venue.operator.post(f"{venue.auction}/gate/close", timeout=20))
        return vet(*arguments)

    monkeypatch.setattr(vetting, "vet", vet_while_the_gate_shuts)
    body = {
        "bids": json.dumps([offer(str(n)) for n in range(100)]),
        "sheet": "id,kind,node,product,price,capacity\n1,supply,a,x,5,10\n",
    }
    assert answer(ann.post(f"{venue.auction}/{route}", content=body[route]), 409)["code"] == "gate_closed"
    assert items(ann, venue.bids) == []


def test_at_its_time_the_final_run_starts_by_itself(venue, ann):
    ann.post(venue.bids, json=[offer()])
    now = datetime.now(UTC)
    answer(venue.operator.put(f"{venue.auction}/gate", json={"gate_closes_at": now.isoformat()}))
    run = until(lambda: answer(ann.get(venue.auction))["final_run"], "the final run")
    assert answer(ann.get(f"/v1/runs/{run}", params={"wait": 100}))["status"] == "succeeded"
    [entry] = items(venue.operator, f"{venue.market}/audit", action="gate.closed")
    assert entry["role"] == "clock"


def test_after_a_cancelled_final_run_the_gate_stays_closed_and_another_can_be_requested(
    idle_api, database_url
):
    venue = idle_api(database_url=database_url).open_auction()
    first = venue.request_run(final=True)
    assert answer(venue.operator.post(f"{first}/cancel"))["status"] == "cancelled"
    assert_closed(venue)
    assert venue.request_run(final=True).endswith(answer(venue.operator.get(venue.auction))["final_run"])


def test_each_bid_that_races_the_gate_is_in_the_final_run_or_refused(api):
    venue = api.open_auction([f"m{n}" for n in range(8)])
    acknowledged = set()

    def bid_until_refused(name):
        # Half of them pad their bodies, as a large one has a transaction of its own.
        for n in count():
            body = json.dumps([offer(str(n))]).ljust(5000 if name < "m4" else 0)
            response = venue.members[name].post(venue.bids, content=body)
            if response.status_code != 201:
                break
            acknowledged.add((name, str(n)))
        return response.status_code

    with ThreadPoolExecutor(12) as pool:
        refusals = pool.map(bid_until_refused, venue.members)
        until(lambda: len(acknowledged) > 30, "some bids")
        finals = list(
            pool.map(lambda _: venue.operator.post(f"{venue.auction}/runs", json={"final": True}), range(4))
        )
    assert set(refusals) == {409}
    assert sorted(response.status_code for response in finals) == [202, 409, 409, 409]
    run = next(response for response in finals if response.is_success).headers["Location"]
    assert {(bid["stakeholder"], bid["id"]) for bid in items(venue.operator, f"{run}/bids")} == acknowledged
    assert answer(venue.operator.get(run, params={"wait": 100}))["summary"]["bids"] == len(acknowledged)


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        ("2027-03-14T01:00", ["01:00:00-06:00", "03:00:00-05:00", "04:00:00-05:00"]),
        ("2027-11-07T05:00Z", ["00:00:00-05:00", "01:00:00-05:00", "01:00:00-06:00"]),
    ],
)
def test_results_carry_local_start_times_across_daylight_saving(api, start, expected):
    venue = api.open_auction(market=CHICAGO, periods=3, start=start)
    ann = venue.members["ann"]
    ann.post(venue.bids, json=[offer()])
    venue.members["bob"].post(venue.bids, json=[offer(kind="demand", price=9)])
    run, times = venue.clear(final=True), [f"{start[:10]}T{time}" for time in expected]
    assert answer(ann.get(venue.auction))["start"] == times[0]
    for results in ("prices", "allocations", "bids/1/explanation"):
        assert [item["start"] for item in items(ann, f"{run}/{results}")] == times
    assert [period["start"] for period in answer(venue.operator.get(f"{run}/products/x"))["periods"]] == times


@pytest.mark.parametrize(
    ("time", "cause"), [("2027-11-07T01:30", "ambiguous"), ("2027-03-14T02:30", "not exist")]
)
def test_a_local_time_that_is_not_one_instant_is_refused(sqlite_api, time, cause):
    venue = sqlite_api.open_auction(market=CHICAGO)
    for response, field in (
        (
            venue.operator.post(f"{venue.market}/auctions", json={"id": "b", "periods": 1, "start": time}),
            "start",
        ),
        (venue.operator.put(f"{venue.auction}/gate", json={"gate_closes_at": time}), "gate_closes_at"),
    ):
        [fault] = answer(response, 422)["errors"]
        assert fault["field"] == field
        assert cause in fault["message"]
