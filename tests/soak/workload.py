"""What the members and the operator do. Each of `ACTORS` is repeated in a thread of its own."""

import random
import time
import uuid
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import httpx

MARKET = "/v1/markets/soak"
SERIES = f"{MARKET}/series/hourly"
MEMBERS = ("farm", "dairy", "town")

_PATIENCE = 180


@dataclass
class Record:
    """What the service has told its users."""

    keys: dict = field(default_factory=dict)
    accepted: set = field(default_factory=set)
    """(auction, member, bid)"""
    refused: set = field(default_factory=set)
    lone_auctions: list = field(default_factory=list)
    payments: list = field(default_factory=list)
    """The reference of each."""
    readings: dict = field(default_factory=dict)
    """The last quantity, by auction."""
    invoices: list = field(default_factory=list)
    statuses: Counter = field(default_factory=Counter)


class User:
    """A client that sends each request again, to either API, until it has an answer."""

    def __init__(self, cluster, record, seed):
        self.record, self.chance, self._hosts = record, random.Random(seed), cluster.hosts
        self._client = httpx.Client(timeout=2, verify=False)

    def ask(self, method, path, body=None, *, member=None, expect=(200, 201, 202), **query):
        key = self.record.keys[member] if member else self._hosts[0].settings["operator_key"]
        headers = {"Authorization": f"Bearer {key}", "Idempotency-Key": uuid.uuid4().hex}
        deadline = time.monotonic() + _PATIENCE
        while time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                url = self.chance.choice(self._hosts).url + path
                response = self._client.request(method, url, json=body, params=query, headers=headers)
                self.record.statuses[response.status_code] += 1
                if response.status_code not in (429, 503):
                    assert response.status_code in expect, (method, path, response.text)
                    return response
            time.sleep(0.1)
        raise TimeoutError(f"no answer to {method} {path}")

    def items(self, path, **query):
        cursor = ""
        while cursor is not None:
            page = self.ask("GET", path, limit=1000, cursor=cursor, **query).json()
            yield from page["items"]
            cursor = page["next_cursor"]


def bid(name, kind, price, capacity):
    return {"id": name, "kind": kind, "node": "a", "product": "x", "price": price, "capacity": capacity}


def set_up(user):
    parts = {"nodes": [{"id": "a"}, {"id": "b"}], "products": [{"id": "x"}, {"id": "y"}]}
    distances = [{"from_node": "a", "to_node": "b", "km": 10}]
    user.ask("POST", "/v1/markets", {"id": "soak", "distances": distances} | parts)
    added = user.ask("POST", f"{MARKET}/stakeholders", [{"id": name} for name in MEMBERS]).json()["items"]
    user.record.keys = {member["id"]: member["api_key"] for member in added}
    user.ask("PUT", f"{MARKET}/tariff", {"fees": {"x": 0.25}, "deviation_margin": 0.1})
    user.ask("PUT", f"{MARKET}/stakeholders/dairy/credit", {"limit": 10**9})
    # Each auction overlaps the two before it, so that it starts from their positions.
    terms = {"start": "2099-01-01T00:00", "every": "PT1H", "horizon": "PT3H", "gate_before": "PT1H"}
    user.ask("POST", f"{MARKET}/series", {"id": "hourly"} | terms)
    user.ask("POST", f"{SERIES}/bids", [bid("standing", "supply", 2, 1000)], member="farm")
    user.ask("POST", f"{SERIES}/bids", [bid("standing", "demand", 5, 10)], member="dairy")
    card = {"id": "card", "kind": "rate_card", "products": ["y"], "price": 1, "capacity": 100, "lot": 25}
    loads = [card | {"per_km": {"fixed_cost": 5}}, bid("loads", "supply", 2, 60) | {"product": "y"}]
    user.ask("POST", f"{SERIES}/bids", loads, member="farm")
    user.ask(
        "POST",
        f"{SERIES}/bids",
        [bid("loads", "demand", 10, 100) | {"node": "b", "product": "y"}],
        member="dairy",
    )


def open_in_series(user):
    return user.ask("GET", SERIES).json()["open"]


def schedule_gate(user, path):
    """A retry may find that the gate has shut at the time that its first try set."""
    soon = datetime.now(UTC) + timedelta(seconds=user.chance.uniform(0.5, 3))
    user.ask("PUT", f"{path}/gate", {"gate_closes_at": soon.isoformat()}, expect=(200, 409))


def send_bids(user, auctions):
    """Mostly one bid, which shares a commit, and sometimes a batch, which has its own."""
    for auction in auctions:
        member, count = user.chance.choice(MEMBERS), 60 if user.chance.random() < 0.05 else 1
        bids = [bid(uuid.uuid4().hex, "demand", user.chance.randint(3, 9), 0.125) for _ in range(count)]
        response = user.ask(
            "POST", f"{MARKET}/auctions/{auction}/bids", bids, member=member, expect=(201, 409)
        )
        assert response.is_success or response.json()["code"] == "gate_closed", response.text
        told = user.record.accepted if response.is_success else user.record.refused
        told.update((auction, member, each["id"]) for each in bids)
    time.sleep(0.1)


def bid_in_series(user):
    send_bids(user, open_in_series(user))


def bid_in_lone_auction(user):
    send_bids(user, user.record.lone_auctions[-1:])


def hurry_series(user):
    """Shut the open gate, by the clock or by asking for the final run."""
    for auction in open_in_series(user):
        path = f"{MARKET}/auctions/{auction}"
        if user.chance.random() < 0.7:
            schedule_gate(user, path)
        else:
            user.ask("POST", f"{path}/runs", {"final": True}, expect=(202, 409))
    time.sleep(3)


def hold_lone_auction(user):
    """An auction outside the series, with an indicative run and a timed gate."""
    name = f"lone-{len(user.record.lone_auctions)}"
    path = f"{MARKET}/auctions/{name}"
    user.ask("POST", f"{MARKET}/auctions", {"id": name, "periods": 24})
    user.ask("POST", f"{path}/bids", [bid("sell", "supply", 2, 1000)], member="farm")
    user.record.lone_auctions.append(name)
    user.ask("POST", f"{path}/runs", {})
    schedule_gate(user, path)
    time.sleep(3)


def keep_books(user):
    """A reading for an auction that has settled, a payment, and invoices."""
    if lone := user.record.lone_auctions:
        auction, quantity = user.chance.choice(lone[-5:]), user.chance.randint(0, 9)
        reading = {"stakeholder": "farm", "bid": "sell", "period": 0, "quantity": quantity}
        if user.ask(
            "POST", f"{MARKET}/auctions/{auction}/deliveries", [reading], expect=(201, 409, 422)
        ).is_success:
            user.record.readings[auction] = quantity
    payment = {"amount": user.chance.randint(1, 99), "reference": uuid.uuid4().hex}
    user.ask("POST", f"{MARKET}/stakeholders/{user.chance.choice(MEMBERS)}/payments", payment)
    user.record.payments.append(payment["reference"])
    user.record.invoices += user.ask("POST", f"{MARKET}/invoices", {"through": "2200-01-01"}).json()["items"]
    time.sleep(1)


def wind_down(user):
    """Leave no gate open."""
    user.ask("POST", f"{SERIES}/end")
    hurry_series(user)


ACTORS = (bid_in_series, bid_in_series, bid_in_lone_auction, hurry_series, hold_lone_auction, keep_books)
