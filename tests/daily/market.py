"""A market for tests of chains and series."""

import secrets
from datetime import UTC, datetime, timedelta
from urllib.parse import quote

from tests.api.harness import answer, items
from tests.support.waiting import until

DAILY = {"id": "daily", "start": "2035-03-05T00:00", "every": "P1D", "horizon": "P2D", "gate_before": "PT12H"}


def bid(name, kind, price, capacity, **fields):
    return {
        "id": name,
        "kind": kind,
        "node": "a",
        "product": "x",
        "price": price,
        "capacity": capacity,
    } | fields


def minutes_from_now(minutes):
    return (datetime.now(UTC).replace(second=0, microsecond=0) + timedelta(minutes=minutes)).isoformat()


class Cooperative:
    """`path` is the market's. Each member is an attribute, and a client."""

    def __init__(self, api, members=("farm", "dairy", "tank"), **market):
        self.api, self.operator, self.id = api, api.operator, secrets.token_hex(6)
        self.path = f"/v1/markets/{self.id}"
        parts = {"nodes": [{"id": "a"}, {"id": "b"}], "products": [{"id": "x", "unit": "t"}, {"id": "y"}]}
        answer(self.operator.post("/v1/markets", json=parts | market | {"id": self.id}), 201)
        keys = answer(
            self.operator.post(f"{self.path}/stakeholders", json=[{"id": name} for name in members])
        )
        self.members = {item["id"]: api.client(item["api_key"]) for item in keys["items"]}
        vars(self).update(self.members)
        self.standing = f"{self.path}/series/daily/bids"

    def auction(self, name):
        return f"{self.path}/auctions/{quote(name)}"

    def open(self, name, hour=0, *, status=201, **fields):
        auction = {"id": name, "periods": 2, "start": f"2035-03-05T{hour:02}:00"} | fields
        return answer(self.operator.post(f"{self.path}/auctions", json=auction), status)

    def bid(self, auction, member, *bids, status=201):
        return answer(self.members[member].post(f"{self.auction(auction)}/bids", json=bids), status)

    def start_series(self, *, status=201, **fields):
        return answer(self.operator.post(f"{self.path}/series", json=DAILY | fields), status)

    def series(self):
        return answer(self.operator.get(f"{self.path}/series/daily"))

    def next_auction(self):
        return until(lambda: self.series()["open"], "an open auction")[0]

    def request(self, auction, *, status=202, **request):
        run = answer(
            self.operator.post(f"{self.auction(auction)}/runs", json={"final": True} | request), status
        )
        return f"/v1/runs/{run['id']}" if status == 202 else run

    def wait(self, run):
        found = answer(self.operator.get(run, params={"wait": 100}))
        assert found["status"] == "succeeded", found
        return run

    def settle(self, auction, **request):
        return self.wait(self.request(auction, **request))

    def void(self, run, status=200):
        return answer(self.operator.post(f"{run}/void", json={"reason": "A slip."}), status)

    def skip(self, auction, status=200, **fields):
        request = {"reason": "A holiday."} | fields
        return answer(self.operator.post(f"{self.auction(auction)}/skip", json=request), status)

    def figures(self, run, table, field="quantity"):
        rows = items(self.operator, f"{run}/{table}", limit=3)
        return {f"{row['stakeholder']}/{row['bid']}/{row['period']}": row[field] for row in rows}

    def amounts(self, run):
        return {row["stakeholder"]: row["amount"] for row in items(self.operator, f"{run}/settlements")}

    def member(self, name):
        return f"{self.path}/stakeholders/{name}"

    def balances(self):
        return {row["stakeholder"]: row["balance"] for row in items(self.operator, f"{self.path}/balances")}

    def entries(self, name):
        return items(self.members[name], f"{self.member(name)}/ledger", limit=50)

    def deliver(self, auction, *readings, status=201, **query):
        """Each reading is (stakeholder, bid, period, quantity), and perhaps whether it is excused."""
        fields = ("stakeholder", "bid", "period", "quantity", "excused")
        documents = [dict(zip(fields, each, strict=False)) for each in readings]
        return answer(
            self.operator.post(f"{self.auction(auction)}/deliveries", json=documents, params=query), status
        )

    def transfer(self, name, amount, kind="payments", status=201):
        document = {"amount": amount, "reference": "Transfer 7"}
        return answer(self.operator.post(f"{self.member(name)}/{kind}", json=document), status)

    def invoice(self, through="2100-01-01"):
        return answer(self.operator.post(f"{self.path}/invoices", json={"through": through}), 201)["items"]

    def set_tariff(self, fee=0, margin=0):
        answer(
            self.operator.put(f"{self.path}/tariff", json={"fees": {"x": fee}, "deviation_margin": margin})
        )

    def limit(self, name, limit):
        return answer(self.operator.put(f"{self.member(name)}/credit", json={"limit": limit}))

    def credit(self, name):
        return answer(self.members[name].get(f"{self.member(name)}/credit"))

    def events(self, reader=None, kind=None):
        found = items(reader or self.operator, f"{self.path}/events")
        return [event for event in found if kind in (None, event["kind"])]
