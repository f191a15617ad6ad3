"""The gate under a race, on Postgres."""

import itertools
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from threading import Barrier

import pytest

from tests.support.faults import assert_settled_once, milk_market
from tests.support.waiting import until

BIDDERS = 6


def soon(seconds):
    return (datetime.now(UTC) + timedelta(seconds=seconds)).isoformat()


@pytest.mark.parametrize("closed_by", ["operator", "clock"])
def test_a_bid_racing_the_gate_is_either_in_the_final_run_or_refused(stack, closed_by):
    auction = stack.submit(milk_market(gate_closes_at=soon(4) if closed_by == "clock" else None))
    acknowledged = []

    def bid_until_refused(bidder):
        # Each is small and generous, so that it shows among the allocations if it was cleared at all.
        bid = {"kind": "demand", "node": "town", "product": "milk", "price": 9, "capacity": 0.001}
        with stack.client_for(stack.keys["town"]) as town:
            for name in (f"{bidder}-{n}" for n in itertools.count()):
                response = town.post(f"{auction}/bids", json=[bid | {"id": name}])
                if response.status_code != 201:
                    break
                acknowledged.append(name)
        return response.status_code

    with ThreadPoolExecutor(BIDDERS) as pool:
        refusals = pool.map(bid_until_refused, range(BIDDERS))
        if closed_by == "operator":
            until(lambda: len(acknowledged) > 30, "bidding to get going")
            stack.request_run(auction, final=True)
        assert list(refusals) == [409] * BIDDERS

    [run] = until(lambda: stack.get(f"{auction}/runs")["items"], "the final run")
    assert stack.ended(run["id"])["status"] == "succeeded"
    cleared = stack.get(f"/v1/runs/{run['id']}/allocations", stakeholder="town", limit=10_000)["items"]
    stored = stack.get(f"{auction}/bids", stakeholder="town", limit=10_000)["items"]
    assert acknowledged
    assert {a["bid"] for a in cleared} == {b["id"] for b in stored} == {"buy", *acknowledged}


def test_final_runs_racing_give_one(stack):
    auction = stack.submit(milk_market())
    together = Barrier(BIDDERS)

    def request(_):
        together.wait()
        return stack.client.post(f"{auction}/runs", json={"final": True}).status_code

    with ThreadPoolExecutor(BIDDERS) as pool:
        assert sorted(pool.map(request, range(BIDDERS))) == [202] + [409] * (BIDDERS - 1)
    [run] = stack.get(f"{auction}/runs")["items"]
    assert_settled_once(stack, run["id"])


def test_the_gate_shuts_and_one_final_run_starts_even_with_the_api_down(stack):
    auction = stack.submit(milk_market(gate_closes_at=soon(3)))
    stack.api.kill()
    stack.faults.solver()
    stack.start_api()
    [run] = stack.get(f"{auction}/runs")["items"]
    assert assert_settled_once(stack, run["id"])["final"]
    assert len(stack.faults.solves()) == 1


def test_a_workers_sweep_waits_for_a_bid_that_the_api_has_yet_to_store(stack):
    auction = stack.submit(milk_market(gate_closes_at=soon(2)))
    bid = {"id": "slow", "kind": "demand", "node": "town", "product": "milk", "price": 1, "capacity": 1}
    with ThreadPoolExecutor() as pool, stack.client_for(stack.keys["town"]) as town:
        with stack.connect() as connection:
            connection.execute("LOCK TABLE stakeholders")  # So the API cannot even check the key.
            sent = pool.submit(town.post, f"{auction}/bids", json=[bid])
            time.sleep(4)
        assert sent.result().status_code == 201
    [run] = until(lambda: stack.get(f"{auction}/runs")["items"], "the final run")
    assert stack.ended(run["id"])["summary"]["bids"] == 3
