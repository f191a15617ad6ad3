"""Each limit lets through what is at it, and refuses what is past it."""

import json
import socket
from urllib.parse import urlsplit

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.api import bodies
from app.clearing.memory import MEGABYTE, memory_bytes
from app.demo import wisconsin
from app.market.case import Case
from app.market.entries import column_count
from app.market.faults import InvalidInputError
from app.service.errors import TooFastError, TooLargeError
from app.service.requests import paging
from app.service.requests.admission import RateLimiter
from app.settings import Settings
from tests.api.harness import IdleRunner, answer, items, offer, serving


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    limits = {"max_body_bytes": 2000, "max_batch_size": 5, "max_periods": 10, "max_points": 40}
    columns = {"max_columns_per_member": 8, "max_columns_per_auction": 12}
    with serving(
        tmp_path_factory.mktemp("small"), IdleRunner(), max_queued_runs=2, **limits, **columns
    ) as api:
        yield api


def test_body_size_declared_or_chunked(small):
    venue = small.open_auction()
    ann, body = venue.members["ann"], json.dumps([offer()]).encode().ljust(2000)
    answer(ann.post(venue.bids, content=body + b" "), 413)
    answer(ann.post(venue.bids, content=iter([body, b" "])), 413)
    answer(ann.post(venue.bids, content=iter([body[:9], body[9:]])), 201)


@pytest.mark.parametrize(
    ("who", "length", "status"), [("operator", 10**12, 413), (None, 100, 401), ("ann", 100, 403)]
)
def test_a_refusal_does_not_wait_for_the_body(small, who, length, status):
    key = {"operator": small.operator.key, "ann": small.open_auction().members["ann"].key, None: "wrong"}[who]
    head = f"POST /v1/markets HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {key}\r\n"
    with socket.create_connection(("127.0.0.1", urlsplit(small.url).port), timeout=60) as connection:
        connection.sendall(f"{head}Content-Length: {length}\r\n\r\n".encode())
        assert connection.recv(100).split()[1] == str(status).encode()


def test_batch_size(small):
    venue = small.open_auction()
    six = [{"id": f"n{n}"} for n in range(6)]
    for path in (venue.bids, f"{venue.market}/stakeholders", f"{venue.market}/nodes"):
        answer(venue.operator.post(path, json=six), 413)
    answer(venue.operator.post("/v1/markets", json={"id": "m", "nodes": six, "products": []}), 413)
    answer(venue.operator.post(f"{venue.market}/stakeholders", json=six[:5]), 201)


def test_nesting(sqlite_api):
    refusal = answer(sqlite_api.operator.post("/v1/markets", content="[" * 100_000 + "]" * 100_000), 422)
    assert "nests more than 16 deep" in refusal["detail"]


def test_curves_that_would_make_too_many_steps_are_refused_before_any_is_made(sqlite_api):
    venue = sqlite_api.open_auction()
    curves = [offer(str(n), price=None, capacity=1000, curve={"linear": 1, "step": 1}) for n in range(2001)]
    assert "curves" in answer(venue.members["ann"].post(venue.bids, json=curves), 413)["detail"]
    assert answer(venue.members["ann"].post(venue.bids, json=curves[:2]), 201)["columns"] == 4000


def test_an_object_with_a_flood_of_fields_gets_one_fault(sqlite_api):
    refusal = answer(
        sqlite_api.operator.post("/v1/markets", json=dict.fromkeys(map(str, range(10_001)))), 422
    )
    assert refusal["errors"] == [{"message": "an object has more than 10,000 fields"}]


def test_a_swarm_of_empty_lists_is_refused_before_it_is_built():
    with pytest.raises(TooLargeError, match="lists and objects"):
        bodies.read_json(b"[[" + b"[]," * 40_000 + b"[]]]", Settings(max_batch_parts=40_000))


TRICKY = st.text('[]{},"\\a', max_size=6)
DOCUMENTS = st.recursive(
    TRICKY, lambda inner: st.lists(inner, max_size=4) | st.dictionaries(TRICKY, inner, max_size=3)
)
TIGHT = Settings(max_json_depth=3, max_batch_size=3)


def depth(value):
    if isinstance(value, str):
        return 0
    return 1 + max(map(depth, value.values() if isinstance(value, dict) else value), default=0)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(DOCUMENTS)
def test_the_scan_measures_json_as_a_parser_would(document):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bodies, "_SCAN_BYTES", 5)
        body = json.dumps(document).encode()
        if depth(document) > 3 or (isinstance(document, list) and len(document) > 3):
            with pytest.raises((InvalidInputError, TooLargeError)):
                bodies.read_json(body, TIGHT)
        else:
            assert bodies.read_json(body, TIGHT) == document


def test_periods_and_points(small):
    venue = small.open_auction(periods=10)
    refusal = answer(venue.operator.post(f"{venue.market}/auctions", json={"id": "b", "periods": 11}), 422)
    assert refusal["errors"][0]["field"] == "periods"
    answer(venue.operator.post(f"{venue.market}/nodes", json=[{"id": "c"}]), 413)
    assert len(items(venue.operator, f"{venue.market}/nodes")) == 2
    venue = small.open_auction()
    answer(venue.operator.post(f"{venue.market}/nodes", json=[{"id": "c"}]), 201)
    answer(venue.operator.post(f"{venue.market}/auctions", json={"id": "b", "periods": 7}), 413)


def test_columns_per_member_and_per_auction(small):
    venue = small.open_auction()
    ann, bob = venue.members.values()
    answer(ann.post(venue.bids, json=[offer(name) for name in "1234"]), 201)
    answer(ann.post(venue.bids, json=[offer("5", periods=[0])]), 413)
    steps = [{"price": 1, "capacity": 1}] * 2
    answer(ann.put(f"{venue.bids}/1", json=offer(price=None, capacity=None, steps=steps)), 413)
    answer(ann.put(f"{venue.bids}/1", json=offer(price=6)))
    answer(bob.post(venue.bids, json=[offer(name) for name in "123"]), 413)
    answer(bob.post(venue.bids, json=[offer(name) for name in "12"]), 201)
    answer(ann.delete(f"{venue.bids}/4"), 204)
    answer(bob.post(venue.bids, json=[offer("3")]), 201)


def test_a_full_queue_holds_back_indicative_runs_but_never_a_final_one(small):
    venue = small.open_auction()
    first, _ = venue.request_run(), venue.request_run()
    refused = venue.operator.post(f"{venue.auction}/runs")
    answer(refused, 429)
    assert int(refused.headers["Retry-After"]) > 0
    venue.request_run(final=True)
    venue.operator.post(f"{first}/cancel")
    venue.request_run()


def test_a_members_rate_is_its_own(idle_api):
    venue = idle_api(rate_limit=0.001, rate_burst=3).open_auction()
    ann, bob = venue.members.values()
    responses = [ann.get(venue.bids) for _ in range(4)]
    assert [response.status_code for response in responses] == [200, 200, 200, 429]
    assert 500 < int(responses[-1].headers["Retry-After"]) <= 1000
    for client in (bob, *[venue.operator] * 5):
        answer(client.get(venue.bids))


def test_the_rate_recovers_up_to_the_burst():
    limiter = RateLimiter(2, 3, lambda: time)
    admitted = []
    for time in (0, 0, 0, 0, 0.4, 0.5, 100, 100, 100, 100):
        try:
            limiter.admit("ann")
        except TooFastError:
            continue
        admitted.append(time)
    assert admitted == [0, 0, 0, 0.5, 100, 100, 100]


def test_a_year_of_wisconsin_fits_the_default_limits():
    document, limits = wisconsin.case("base", 8760), Settings()
    case = Case.parse(document)
    periods = case.auction.periods
    columns = sum(column_count(bid, periods) for bid in case.bids)
    assert 250e6 < columns < min(limits.max_columns_per_member, limits.max_columns_per_auction)
    places = len(case.market.nodes) * len(case.market.products)
    memory = sum(memory_bytes(bid, periods, places=places) for bid in case.bids)
    assert memory < MEGABYTE * limits.max_megabytes_per_auction
    assert periods < limits.max_periods
    assert places * periods < limits.max_points
    body = json.dumps(document["bids"]).encode()
    assert len(body) < limits.max_body_bytes
    assert len(bodies.read_json(body, limits)) == len(case.bids)


def test_a_page_of_large_bids_ends_early_and_loses_none(venue, ann, monkeypatch):
    monkeypatch.setattr(paging, "MAX_PAGE_TEXT", 250)
    large = offer("3", price=None, capacity=None, steps=[{"price": 1, "capacity": 1}] * 20)
    answer(ann.post(venue.bids, json=[offer("0"), offer("1"), offer("2"), large, offer("4")]), 201)
    log = f"{venue.market}/audit"
    assert [bid["id"] for bid in answer(ann.get(venue.bids))["items"]] == ["0", "1"]
    assert [entry["bid"] for entry in answer(ann.get(log))["items"]] == [None, "0", "1"]
    book = items(ann, venue.bids)
    assert [bid["id"] for bid in book] == list("01234")
    assert [entry["detail"] for entry in items(ann, log)[1:]] == book
