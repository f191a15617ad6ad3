"""What one process holds and works on at once, and the gate's patience with it."""

import asyncio
import json
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime
from threading import Event
from urllib.parse import urlsplit

import pytest

from app.runner.sweep import Sweep
from app.service.book import vetting
from app.service.requests.admission import Admission
from tests.api.harness import answer, items, offer
from tests.daily.market import Cooperative
from tests.support.waiting import until

SHEET = "id,kind,node,product,price,capacity\n1,supply,a,x,5,10\n"


def book(name="1", size=300_000):
    return json.dumps([offer(name)]).ljust(size)


@pytest.fixture
def held(monkeypatch):
    """Holds every submission of Ann's in its checks, until `go` is set."""
    vet, go = vetting.vet, Event()
    go.entered = Event()

    def slowly(connection, caller, *arguments):
        if getattr(caller, "id", None) == "ann":
            go.entered.set()
            go.wait(60)
        return vet(connection, caller, *arguments)

    monkeypatch.setattr(vetting, "vet", slowly)
    yield go
    go.set()


@contextmanager
def half_sent(api, client, path, body):
    """A connection on which all of a request but its last byte has been sent."""
    with socket.create_connection(("127.0.0.1", urlsplit(api.url).port), timeout=30) as connection:
        head = f"POST {path} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {client.key}\r\n"
        connection.sendall(f"{head}Content-Length: {len(body)}\r\n\r\n{body[:-1]}".encode())
        yield connection


def reach_gate(venue, held):
    """Make the gate's time come, once Ann's submission has surely arrived."""
    assert held.entered.wait(60)
    now = datetime.now(UTC).isoformat()
    answer(venue.operator.put(f"{venue.auction}/gate", json={"gate_closes_at": now}))


def test_a_member_past_its_share_is_told_to_wait_and_others_are_served(idle_api, held):
    api = idle_api(max_body_bytes=300_000, max_bytes_in_flight=800_000)
    venue = api.open_auction()
    ann, bob = venue.members.values()
    console = api.client()
    token = console.get("/sign-in").text.split('name="form_token" value="')[1].split('"')[0]
    assert console.post("/sign-in", data={"key": ann.key, "form_token": token}).status_code == 303
    with ThreadPoolExecutor() as pool:
        first = pool.submit(ann.post, venue.bids, content=book())
        held.entered.wait(60)
        for refused in (
            ann.post(venue.bids, content=book("2", 200_000)),
            ann.post(f"{venue.auction}/sheet", content=SHEET.ljust(200_000)),
            console.post(f"{venue.auction[3:]}/upload", files={"file": SHEET.ljust(200_000).encode()}),
        ):
            assert (refused.status_code, refused.headers["Retry-After"]) == (429, "5")
        answer(bob.post(venue.bids, json=[offer()]), 201)
        held.set()
        answer(first.result(), 201)
    answer(ann.post(venue.bids, content=book("2")), 201)


def test_heavy_requests_go_one_at_a_time_and_their_senders_take_turns():
    admission, log = Admission(10**9), []

    async def send(sender):
        with admission.room(sender, 10**6):
            async with admission.turn(sender, heavy=True):
                log.append(sender)
                await asyncio.sleep(0)
                log.append(sender.upper())

    async def together():
        await asyncio.gather(*map(send, "aaaabbc"))

    asyncio.run(together())
    assert "".join(log) == "aAbBcCaAbBaAaA"


def test_a_body_that_stops_coming_loses_its_room(idle_api):
    api = idle_api(stall_seconds=1)
    venue = api.open_auction()
    with half_sent(api, venue.members["ann"], venue.bids, book(size=200)) as connection:
        assert connection.recv(4096).startswith(b"HTTP/1.1 408")


@pytest.mark.parametrize(
    ("route", "body"), [("bids", book(size=0)), ("bids", book()), ("sheet", SHEET)], ids=len
)
def test_a_bid_that_arrived_in_time_is_in_the_final_run_however_long_we_take(api, held, route, body):
    venue = api.open_auction()
    ann, bob = venue.members.values()
    with ThreadPoolExecutor() as pool, half_sent(api, bob, venue.bids, book(size=200)) as unfinished:
        in_time = pool.submit(ann.post, f"{venue.auction}/{route}", content=body)
        reach_gate(venue, held)
        unfinished.sendall(b" ")
        time.sleep(2.2)  # Long enough for a sweep that did not wait to shut the gate. Longer does no harm.
        state = answer(venue.operator.get(venue.auction))
        assert (state["gate"], state["final_run"]) == ("closed", None)
        held.set()
        answer(in_time.result(), 201)
        assert unfinished.recv(4096).startswith(b"HTTP/1.1 409")
    run = until(lambda: answer(ann.get(venue.auction))["final_run"], "the final run")
    assert [bid["stakeholder"] for bid in items(venue.operator, f"/v1/runs/{run}/bids")] == ["ann"]


@pytest.mark.parametrize("size", [0, 300_000])
def test_a_standing_bid_that_arrived_in_time_is_in_that_auction_too(sqlite_api, held, size):
    market = Cooperative(sqlite_api, ["ann"])
    market.start_series()
    market.auction = market.auction(market.next_auction())
    with ThreadPoolExecutor() as pool:
        in_time = pool.submit(market.ann.post, market.standing, content=book(size=size))
        reach_gate(market, held)
        held.set()
        answer(in_time.result(), 201)
    run = until(lambda: answer(market.ann.get(market.auction))["final_run"], "the final run")
    assert len(items(market.operator, f"/v1/runs/{run}/bids")) == 1


def test_a_gate_waits_only_so_long_and_then_its_book_is_fixed(idle_api, held):
    api = idle_api(gate_wait_seconds=0.5, sweep_seconds=0.1)
    venue, sweep = api.open_auction(), Sweep(api.backend.settings, api.backend.engine, print)
    with ThreadPoolExecutor() as pool:
        slow = pool.submit(venue.members["ann"].post, venue.bids, content=book())
        reach_gate(venue, held)
        sweep.start()
        until(lambda: answer(venue.operator.get(venue.auction))["final_run"], "the final run")
        sweep.stop()
        held.set()
        assert answer(slow.result(), 409)["code"] == "gate_closed"
    assert items(venue.operator, venue.bids) == []


@pytest.mark.parametrize(("route", "body"), [("gate/close", None), ("runs", {"final": True})])
def test_a_gate_that_is_closed_by_hand_waits_for_the_bids_that_came_before(api, held, route, body):
    venue = api.open_auction()
    with ThreadPoolExecutor() as pool:
        in_time = pool.submit(venue.members["ann"].post, venue.bids, json=[offer()])
        assert held.entered.wait(60)
        closing = pool.submit(venue.operator.post, f"{venue.auction}/{route}", json=body)
        time.sleep(0.7)  # Long enough for a request that did not wait to shut the gate.
        held.set()
        answer(in_time.result(), 201)
        assert closing.result().is_success
    state = answer(venue.operator.get(venue.auction))
    assert (state["gate"], state["bids"]) == ("closed", 1)
