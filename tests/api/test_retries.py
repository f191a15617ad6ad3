"""An Idempotency-Key makes a retried POST safe."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.store.database import reading
from app.store.tables import replies
from tests.api.harness import answer, items, offer


@pytest.fixture
def once(venue):
    return {"Idempotency-Key": venue.market_id}


def test_a_retry_gets_the_first_answer_and_does_nothing(venue):
    market = {"id": f"{venue.market_id}-2", "nodes": [], "products": []}
    for n, (path, body) in enumerate(
        [
            ("/v1/markets", market),
            (f"{venue.market}/nodes", [{"id": "c"}]),
            (f"{venue.market}/products", [{"id": "z"}]),
            (f"{venue.market}/stakeholders", [{"id": "cy"}]),
            (f"{venue.market}/stakeholders/ann/key", None),
            (f"{venue.market}/auctions", {"id": "a2", "periods": 1, "start": "2030-01-01T00:00"}),
            (venue.bids, [offer(stakeholder="ann")]),
            (
                f"{venue.auction}/runs",
                {"scenario": {"changes": [{"select": {"kind": ["supply"]}, "drop": True}]}},
            ),
            (f"{venue.auction}/runs", {"final": True}),
        ]
    ):
        headers = {"Idempotency-Key": f"{venue.market_id}-{n}"}
        first, second = (venue.operator.post(path, json=body, headers=headers) for _ in range(2))
        assert answer(first) == answer(second, first.status_code)
    assert len(items(venue.operator, f"{venue.auction}/runs")) == 2
    assert len(items(venue.operator, f"{venue.market}/audit", action="key.rotated")) == 1


@pytest.mark.parametrize(
    ("route", "body"),
    [
        ("bids", json.dumps([offer()])),
        ("bids", json.dumps([offer(str(n)) for n in range(100)])),
        ("sheet", "id,kind,node,product,price,capacity\n1,supply,a,x,5,10\n"),
    ],
    ids=["one bid", "a batch", "a sheet"],
)
def test_a_retry_after_the_gate_learns_that_the_bid_is_in(venue, ann, once, route, body):
    first = answer(ann.post(f"{venue.auction}/{route}", content=body, headers=once), 201)
    venue.operator.post(f"{venue.auction}/gate/close")
    assert answer(ann.post(f"{venue.auction}/{route}", content=body, headers=once), 201) == first


def test_racing_retries_make_one_run(venue, once):
    with ThreadPoolExecutor(6) as pool:
        runs = pool.map(
            lambda _: answer(venue.operator.post(f"{venue.auction}/runs", headers=once), 202), range(6)
        )
        assert len({run["id"] for run in runs}) == 1
    assert len(items(venue.operator, f"{venue.auction}/runs")) == 1


def test_racing_retries_of_bids_store_each_once_and_all_hear_so(venue, ann):
    def send(n):
        # Of each three tries, one is a different request under the same key.
        body = json.dumps([offer(f"{n // 3}")]).ljust(5000 if n % 3 == 0 else 0)
        return ann.post(venue.bids, content=body, headers={"Idempotency-Key": str(n // 3)}).status_code

    with ThreadPoolExecutor(12) as pool:
        statuses = list(pool.map(send, range(24)))
    for first in range(0, 24, 3):
        assert statuses[first : first + 3] in ([201, 422, 422], [422, 201, 201])
    assert len(items(ann, venue.bids)) == 8


def test_a_key_stands_for_one_request_of_one_caller(venue, ann, bob, once):
    answer(ann.post(venue.bids, json=[offer()], headers=once), 201)
    refusal = answer(ann.post(venue.bids, json=[offer("2")], headers=once), 422)
    assert refusal["errors"][0]["field"] == "Idempotency-Key"
    answer(ann.post(f"{venue.market}/auctions/other/bids", json=[offer()], headers=once), 422)
    answer(bob.post(venue.bids, json=[offer()], headers=once), 201)
    assert len(items(venue.operator, venue.bids)) == 2


def test_a_refusal_does_not_use_up_the_key(venue, ann, once):
    answer(ann.post(venue.bids, json=[offer(node="c")], headers=once), 422)
    venue.operator.post(f"{venue.market}/nodes", json=[{"id": "c"}])
    answer(ann.post(venue.bids, json=[offer(node="c")], headers=once), 201)


def test_old_keys_are_forgotten(idle_api, database_url):
    api = idle_api(database_url=database_url, idempotency_hours=1e-9)
    venue = api.open_auction()
    runs = [venue.operator.post(f"{venue.auction}/runs", headers={"Idempotency-Key": key}) for key in "aab"]
    assert len({answer(run)["id"] for run in runs}) == 3
    with reading(api.backend.engine) as connection:
        assert len(connection.execute(replies.select()).all()) < 2


def test_after_the_operators_key_changes_a_retry_is_still_not_carried_out_twice(idle_api):
    venue, headers = idle_api().open_auction(), {"Idempotency-Key": "k"}
    answer(venue.operator.post(f"{venue.auction}/runs", headers=headers), 202)
    operator = idle_api(operator_key="another key").operator
    assert "was carried out" in answer(operator.post(f"{venue.auction}/runs", headers=headers), 409)["detail"]
