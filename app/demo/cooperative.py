"""A made-up dairy co-operative whose day lasts two minutes, so that one can watch its series run.

The farms milk in the first minute of each day, and the creamery works in both, so the tank is needed.
"""

from datetime import UTC, datetime, timedelta
from typing import Any

MARKET = {
    "id": "cooperative",
    "name": "Dairy co-operative",
    "currency": "EUR",
    "untraded_prices": "hidden",
    "ledger_dates": "delivery",
    "nodes": [{"id": "valley", "name": "The valley"}, {"id": "town", "name": "The town"}],
    "products": [{"id": "milk", "name": "Milk", "unit": "t", "price_cap": 2000}],
}

_MILKING = list(range(0, 24 * 60, 2))


def series() -> dict[str, Any]:
    """Its first gate is one to three minutes away."""
    soon = datetime.now(UTC).replace(second=0, microsecond=0) + timedelta(minutes=3)
    start = soon - timedelta(minutes=soon.minute % 2)
    terms = {"every": "PT2M", "horizon": "PT4M", "gate_before": "PT0M", "remind_before": "PT1M"}
    return {"id": "quick", "start": start.isoformat(), "period_minutes": 1} | terms


def standing_bids() -> list[dict[str, Any]]:
    def bid(member: str, name: str, kind: str, price: Any, capacity: float, **fields: Any) -> dict[str, Any]:
        offer = {"product": "milk", "price": price, "capacity": capacity}
        return {"stakeholder": member, "id": name, "kind": kind} | offer | fields

    wanted = [400 + 15 * (minute % 7) for minute in range(24 * 60)]
    return [
        bid("hill-farm", "milk", "supply", 300, 12, node="valley", periods=_MILKING),
        bid("river-farm", "milk", "supply", 340, 6, node="valley", periods=_MILKING),
        bid("depot", "tank", "storage", 5, 10, node="valley"),
        bid("haulier", "tanker", "transport", 20, 30, from_node="valley", to_node="town"),
        bid("creamery", "vats", "demand", wanted, 10, node="town"),
    ]
