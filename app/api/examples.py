"""The examples in the OpenAPI document: one small market, from its creation to its settlement."""

from typing import Any

_RUN_ID = "0b6f1c0e-5d0a-4c8e-9a57-3f2f6f1d7c44"
_BASE_ID = "7c1d9a52-83be-4f0b-b1a4-6e0c2d95f3a8"
_START = "2035-03-05T06:00:00-06:00"
_GATE = "2035-03-04T12:00:00-06:00"

NODE = {"id": "valley", "name": "The valley", "latitude": 43.1, "longitude": -89.4}
DISTANCE = {"from_node": "valley", "to_node": "town", "km": 12.5}
PRODUCT = {"id": "milk", "name": "Raw milk", "unit": "tonne"}
_HEADING = {"id": "dairy", "name": "Dairy exchange", "currency": "USD", "timezone": "America/Chicago"}
MARKET = _HEADING | {"nodes": [NODE], "products": [PRODUCT]}
STAKEHOLDER = {"id": "farm", "name": "Hill Farm"}
PERMISSIONS = {"kinds": ["supply", "storage"], "nodes": ["valley"], "products": ["milk"]}
GATE_TIME = {"gate_closes_at": _GATE}
AUCTION = {"id": "monday", "periods": 1, "start": _START, "period_minutes": 60, **GATE_TIME}
BID = {
    "id": "morning",
    "stakeholder": "farm",
    "kind": "supply",
    "node": "valley",
    "product": "milk",
    "price": 300,
    "capacity": 10,
}
RUN_REQUEST = {"scenario": {"changes": [{"select": {"kind": "supply"}, "scale_capacity": 0.5}]}}
SWEEP = {"select": {"kind": "supply"}, "field": "scale_capacity", "values": [0.5, 1, 2]}
VOID = {"reason": "The dairy typed 190000 for 190."}
SKIP = {"reason": "The plant is closed for the day."}
SERIES = {
    "id": "daily",
    "start": _START,
    "period_minutes": 60,
    "every": "P1D",
    "horizon": "P2D",
    "gate_before": "PT18H",
}
SERIES_CHANGE = {"from": "2035-04-01T00:00", "gate_before": "PT12H"}
KEY = {"id": "herd-software", "access": "trade"}
HOUSEKEEPING = {"email": "operator@example.org", "keep_indicative_days": 30}
TARIFF = {"fees": {"milk": 0.5}, "deviation_margin": 0.1}
READING = {"stakeholder": "farm", "bid": "morning", "period": 0, "quantity": 8}
WEIGHT = {"quantity": 24.6, "ticket": "W-1042"}
PAYMENT = {"amount": "-3995.00", "reference": "Transfer 0417"}
ADJUSTMENT = {"amount": "-25.00", "reference": "Yearly membership"}
STAFF = {"id": "night-desk", "role": "operator", "markets": ["dairy"]}

_DELIVERY = READING | {"start": _START, "excused": False, "position": 10, "price": 400, "amount": "-880.00"}
_INVOICE = {
    "number": 1,
    "stakeholder": "farm",
    "issued_at": "2035-04-03T00:00:00-05:00",
    "through": "2035-03-31",
}
_INVOICE |= {"currency": "USD", "amount": "4000.00"}
_CONSIGNMENT = {
    "id": "KDX-47293",
    "start": _START,
    "arrives": _START,
    "end": "2035-03-05T07:00:00-06:00",
    "product": "milk",
    "quantity": 25,
    "from_node": "valley",
    "to_node": "town",
    "haulier": "haulier",
    "haulier_contact": {"name": "Valley Tankers", "phone": "+1 608 555 0142"},
    "origin": {"name": "The valley", "address": "Valley Road 1", "latitude": 43.1, "longitude": -89.4},
    "destination": {"name": "town", "address": None, "latitude": None, "longitude": None},
    "senders": [{"stakeholder": "farm", "name": "Hill Farm", "phone": None, "quantity": 25}],
    "receivers": [{"stakeholder": "dairy", "name": "dairy", "phone": None, "quantity": 25}],
    "firm": True,
    "weight": WEIGHT | {"at": _START, "by": "haulier", "confirmed_by": "dairy"},
    "unconfirmed_weight": None,
    "confirmers": ["dairy"],
}
_POINT = {"node": "valley", "period": 0, "product": "milk", "traded": True, "start": _START}
_MONEY = {"amount": "4000.00", "profit": "1000.00"}
_PRICE_CHANGE = {"base": 400, "run": 450, "change": 50}
_IDLE_STREAMS = ("transport_spatial", "transport_temporal", "transport_spatiotemporal", "technologies")

_ANSWERS: dict[str, Any] = {
    "Health": {"status": "ok"},
    "Identity": {"role": "stakeholder", "market": "dairy", "stakeholder": "farm"},
    "Market": MARKET,
    "MarketHeading": _HEADING,
    "Node": NODE,
    "Product": PRODUCT,
    "Permissions": PERMISSIONS,
    "Membership": STAKEHOLDER | {"has_key": True, "permissions": PERMISSIONS},
    "IssuedKey": {"id": "farm", "api_key": "iso_…"},
    "IssuedMemberKey": KEY | {"api_key": "iso_…"},
    "MemberKey": KEY | {"created_at": _GATE, "last_used_at": None},
    "AuctionState": AUCTION
    | {"gate": "open", "gate_closed_at": None, "final_run": None, "bids": 1, "columns": 1},
    "Review": {
        "outliers": [
            {"stakeholder": "farm", "bid": "morning"}
            | {"warning": "Bid 'morning' has the price 30,000, but 'milk' last traded at 400."}
        ],
        "silent": ["dairy"],
    },
    "Housekeeping": HOUSEKEEPING,
    "SeriesState": SERIES
    | {"state": "running", "open": ["daily-2035-03-05"], "next_start": "2035-03-06T06:00:00-06:00"},
    "Event": {"id": "q3Jx0cW5mT1bZr8e", "at": _GATE, "kind": "settled", "auction": "monday", "run": _RUN_ID}
    | {"stakeholder": None, "bid": None, "message": "monday is settled."},
    "TradedPrice": {"auction": "monday", "run": _RUN_ID, "node": "valley", "product": "milk", "period": 0}
    | {"start": _START, "price": 400},
    "Position": {"stakeholder": "farm", "bid": "morning", "period": 0, "quantity": 10, "start": _START},
    "LimitUse": {"stakeholder": "haulier", "bid": "hours", "rule": "limit", "period": 0, "periods": 1}
    | {"used": 30, "capacity": 30, "rent": 14, "traded": True, "start": _START},
    "Entry": BID,
    "Tariff": TARIFF,
    "Staff": STAFF | {"has_key": True},
    "Credit": {"stakeholder": "farm", "limit": "500.00", "balance": "-100.00", "reserved": "250.00"}
    | {"exposure": "350.00", "available": "150.00"},
    "Delivery": _DELIVERY,
    "DeliveryReceipt": {
        "count": 1,
        "amount": "-880.00",
        "dry_run": False,
        "notes": [],
        "deliveries": [_DELIVERY],
    },
    "LedgerEntry": {
        "stakeholder": "farm",
        "number": 1,
        "at": _GATE,
        "date": "2035-03-05",
        "kind": "settlement",
    }
    | {"account": "clearing", "amount": "4000.00", "balance": "4000.00", "run": _RUN_ID, "auction": "monday"},
    "Balance": {"stakeholder": "farm", "currency": "USD", "balance": "4000.00"},
    "Totals": {"stakeholder": "farm", "settlement": "4000.00", "fee": "-5.00", "deviation": "-880.00"}
    | {"adjustment": "0.00", "payment": "0.00", "total": "3115.00"},
    "InvoiceHeading": _INVOICE,
    "Invoice": _INVOICE
    | {"issuer": {"name": "Dairy exchange"}, "recipient": {"name": "Hill Farm", "address": "Valley Road 1"}}
    | {
        "lines": [
            {
                "date": "2035-03-05",
                "kind": "settlement",
                "description": "Sale of Raw milk",
                "amount": "4000.00",
            }
        ]
    },
    "BookEntry": {"stakeholder": "farm", "id": "morning", "source": "correction", "state": "in"}
    | {"reason": None, "entry": BID, "has_period": True},
    "ScheduleItem": {"stakeholder": "farm", "bid": "morning", "kind": "supply", "product": "milk"}
    | {"node": "valley", "to_node": None, "start": _START, "end": "2035-03-05T07:00:00-06:00"}
    | {"quantity": 10, "lots": None, "amount": "4000.00", "firm": True}
    | {"trades": [{"run": _RUN_ID, "auction": "monday", "period": 0, "quantity": 10, "price": 400}]},
    "FailingSteps": {"items": [{"step": "closing the gate of monday", "since": _GATE, "error": "disk full"}]},
    "Receipt": {"count": 1, "columns": 1},
    "SheetReceipt": {"count": 1, "columns": 1, "dry_run": True, "notes": [], "bids": [BID]},
    "Run": {
        "id": _RUN_ID,
        "market": "dairy",
        "auction": "monday",
        "final": True,
        "status": "succeeded",
        "requested_at": _GATE,
        "method": "cvxpy",
        "summary": {
            "surplus": 1000,
            "revenue": {"consumers": -4000, "suppliers": 4000, **dict.fromkeys(_IDLE_STREAMS, 0)},
            "bids": 2,
            "columns": 2,
        },
        "certificate": {
            "passed": True,
            "checks": [{"name": "balance", "passed": True, "residual": 0, "tolerance": 1e-6}],
        },
    },
    "PointPrice": _POINT | {"price": 400},
    "Allocation": {"stakeholder": "farm", "bid": "morning", "period": 0, "start": _START}
    | {"quantity": 10, "price": 400, "revenue": 4000, "profit": 1000},
    "Settlement": {"stakeholder": "farm", **_MONEY},
    "Statement": {
        "stakeholder": "farm",
        **_MONEY,
        "lines": [{"bid": "morning", "kind": "supply", "product": "milk", "quantity": 10, **_MONEY}],
    },
    "Explanation": {"period": 0, "step": 0, "status": "full", "quantity": 10, "capacity": 10, "start": _START}
    | {"bid_price": 300, "cleared_price": 400, "margin": 100, "capacity_value": 100}
    | {"reason": "The price of 400 is above the 300 that you asked."},
    "ProductReport": {
        "product": "milk",
        "spread_over_space": 0,
        "spread_over_time": 0,
        "periods": [
            {"period": 0, "made": 10, "used": 10, "moved": 0, "stored": 0}
            | {"lowest_price": 400, "highest_price": 400}
        ],
        "nodes": [{"node": "valley", "lowest_price": 400, "highest_price": 400}],
    },
    "Comparison": {
        "base": _BASE_ID,
        "run": _RUN_ID,
        "surplus": {"base": 1000, "run": 750, "change": -250},
        "revenue": {"suppliers": {"base": 4000, "run": 2250, "change": -1750}},
        "prices": [{"product": "milk", **dict.fromkeys(("lowest", "mean", "highest"), _PRICE_CHANGE)}],
        "profits": [{"stakeholder": "farm", "base": "1000.00", "run": "750.00", "change": "-250.00"}],
    },
    "StuckMail": {
        "items": [
            {"stakeholder": "farm", "error": "451 try later", "letters": 2, "since": _GATE, "retried": True}
        ]
    },
    "Consignment": _CONSIGNMENT,
    "WeightReceipt": {"count": 1, "dry_run": False, "notes": [], "consignments": [_CONSIGNMENT]},
    "Distance": DISTANCE,
    "DistanceReceipt": {"count": 1, "notes": []},
    "SweepTable": {
        "id": _BASE_ID,
        "ended": True,
        "rows": [
            {"name": "scale_capacity 0.5", "value": 0.5, "run": _RUN_ID, "status": "succeeded"}
            | {"surplus": 750, "prices": {"milk": 450}, "profits": {"farm": "750.00"}}
        ],
    },
    "Bottleneck": {"stakeholder": "farm", "bid": "morning", "rule": "capacity", "worth": 100}
    | {"times": 1, "peak": 100, "peak_period": 0},
    "PriceDifference": _POINT | _PRICE_CHANGE,
    "Account": {
        "stakeholder": "farm",
        "currency": "USD",
        **_MONEY,
        "lines": [{"auction": "monday", "run": _RUN_ID, "date": "2035-03-05", **_MONEY}],
    },
    "AuditEntry": {"at": "2035-03-04T09:12:40-06:00", "role": "stakeholder", "actor": "farm"}
    | {
        "action": "bid.submitted",
        "stakeholder": "farm",
        "auction": "monday",
        "bid": "morning",
        "detail": BID,
    },
    "Problem": {
        "type": "about:blank",
        "title": "Unprocessable Entity",
        "status": 422,
        "code": "invalid",
        "detail": "bid 'morning', field 'price': should be a number",
        "errors": [{"message": "should be a number", "field": "price", "bid": "morning", "index": 0}],
    },
}


def answer(schema: str) -> Any:
    """An example of the schema with this name, if there is one."""
    if schema.endswith("Page") and (item := _ANSWERS.get(schema.removesuffix("Page"))):
        return {"items": [item], "next_cursor": None}
    return _ANSWERS.get(schema)
