"""A daily market to record: a series, standing bids, limits, credit, a void, readings, invoices and staff."""

from tests.api.harness import answer, items
from tests.support.waiting import until

MARKET = "/v1/markets/coop"
MEMBERS = ("farm", "haulier", "creamery", "broke")
_STANDING = f"{MARKET}/series/daily/bids"
_TOWN = {"node": "town", "product": "milk"}
_BIDS = {
    "farm": [
        {"id": "quota", "kind": "limit", "capacity": 65, "span": 14},
        {"id": "herd", "kind": "supply", "node": "valley", "product": "milk", "price": [300, 310]}
        | {"capacity": 10, "uses": {"quota": 1}, "exit_price": 500},
    ],
    "haulier": [
        {"id": "tanker", "kind": "transport", "from_node": "valley", "to_node": "town", "product": "milk"}
        | {"price": 15, "capacity": 20, "delay": 1, "ramp_up": 12}
    ],
    "creamery": [
        {"id": "vats", "kind": "demand", "price": 400, "capacity": [8, 6], **_TOWN},
        {"id": "tank", "kind": "storage", "price": 1, "capacity": 5, **_TOWN},
    ],
    "broke": [{"id": "wish", "kind": "demand", "price": 350, "capacity": 1, **_TOWN}],
}


def _auction(day):
    return f"{MARKET}/auctions/daily-2035-03-{day:02}"


def _settle(operator, day, **request):
    run = answer(operator.post(f"{_auction(day)}/runs", json={"final": True} | request), 202)
    path = f"/v1/runs/{run['id']}"
    assert answer(operator.get(path, params={"wait": 100}))["status"] == "succeeded"
    until(lambda: operator.get(_auction(day + 1)).is_success, "the next auction")
    return path


def trade(operator, client_for):
    """Three settled days and an open one. Returns the keys, the runs' paths and the paths to read."""
    nodes = [{"id": "valley"}, {"id": "town"}]
    market = {"id": "coop", "currency": "EUR", "timezone": "Africa/Nairobi", "untraded_prices": "hidden"}
    answer(operator.post("/v1/markets", json=market | {"nodes": nodes, "products": [{"id": "milk"}]}))
    members = answer(operator.post(f"{MARKET}/stakeholders", json=[{"id": name} for name in MEMBERS]))
    staff = answer(operator.post("/v1/staff", json=[{"id": "ada", "role": "auditor", "markets": ["coop"]}]))
    keys = {each["id"]: each["api_key"] for each in members["items"] + staff["items"]}
    answer(operator.put(f"{MARKET}/tariff", json={"fees": {"milk": 0.5}, "deviation_margin": 0.1}))
    terms = {"start": "2035-03-05T00:00", "period_minutes": 720, "every": "P1D", "horizon": "P2D"}
    answer(operator.post(f"{MARKET}/series", json={"id": "daily", "gate_before": "PT12H"} | terms))
    for member, bids in _BIDS.items():
        answer(client_for(keys[member]).post(_STANDING, json=bids))
    for member, limit in (("creamery", "90000"), ("broke", "0")):
        answer(operator.put(f"{MARKET}/stakeholders/{member}/credit", json={"limit": limit}))

    runs = [_settle(operator, 5)]
    less = _BIDS["farm"][1] | {"price": 305, "capacity": 4}
    answer(client_for(keys["farm"]).put(f"{_auction(6)}/bids/herd", json=less))
    runs.append(_settle(operator, 6))
    answer(operator.post(f"{runs[-1]}/void", json={"reason": "The tank is closed."}))
    runs.append(_settle(operator, 6, exclude=[{"stakeholder": "creamery", "bid": "tank"}], reason="Closed."))
    runs.append(_settle(operator, 7))
    readings = [
        {"stakeholder": "farm", "bid": "herd", "period": 0, "quantity": 5},
        {"stakeholder": "creamery", "bid": "vats", "period": 1, "quantity": 5, "excused": True},
    ]
    answer(operator.post(f"{_auction(5)}/deliveries", json=readings))
    answer(operator.post(f"{_auction(5)}/deliveries", json=[readings[0] | {"quantity": 4}]))
    transfer = {"amount": "1000", "reference": "Transfer 7", "date": "2035-03-06"}
    answer(operator.post(f"{MARKET}/stakeholders/creamery/payments", json=transfer))
    answer(operator.post(f"{MARKET}/stakeholders/farm/adjustments", json=transfer | {"amount": "-12.5"}))
    answer(operator.post(f"{MARKET}/invoices", json={"through": "2035-03-06"}))
    return keys, runs, list(_paths(runs))


def _paths(runs):
    lists = ("series", "auctions", "tariff", "balances", "totals", "invoices", "events", "prices")
    yield from (f"{MARKET}/{name}" for name in (*lists, "invoices/1", "invoices/2", "invoices/3"))
    yield from ("/v1/me", "/v1/staff", _STANDING, f"{_auction(5)}/deliveries")
    yield from (f"{_auction(day)}/bids" for day in (6, 8))
    for member in ("farm", "creamery"):
        yield from (f"{MARKET}/stakeholders/{member}/{name}" for name in ("ledger", "credit", "statement"))
    for run in runs:
        parts = ("", "/prices", "/allocations", "/positions", "/limits", "/settlements", "/bids")
        yield from (run + rest for rest in parts)


def trade_on(operator):
    """Two more days, in which the farm's quota runs out. Returns their runs' paths, and what they gave."""
    runs = [_settle(operator, day) for day in (8, 9)]
    lists = [f"{run}/{name}" for run in runs for name in ("allocations", "limits", "settlements")]
    return runs, [items(operator, path) for path in (*lists, f"{MARKET}/balances")]
