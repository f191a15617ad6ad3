"""A manure exchange that runs every day. Every name, place and figure in it is invented.

Forty farms pay to be rid of slurry, and can hold a few days of it. Three hauliers carry it in whole loads
to two digesters, which need a least feed, and to eight growers, whose fields take only so much nitrogen.
"""

import math
import random
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import count, product
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

_Document = dict[str, Any]

_ZONE = "Europe/London"
_CENTRE = 52.72, -2.45
_KM_PER_DEGREE = 111.2
_HORIZON_DAYS = 3
_GATE_HOURS = 6

_TREES = ("Ash", "Birch", "Elm", "Hazel", "Holly", "Oak", "Rowan", "Willow")
_FARMS = [f"{tree}{end} Farm" for tree, end in product(_TREES, ("bank", "croft", "ford", "gate", "mead"))]
_GROWERS = [f"{crop} Fields" for crop in ("Barley", "Bean", "Beet", "Clover", "Flax", "Maize", "Oat", "Rye")]
_PLANTS = {"West Digester": (-8.0, 1.0), "East Digester": (8.0, -1.0)}
_HAULIERS = {"Heron Tankers": (25, 28, 1.9), "Otter Haulage": (28, 34, 1.7), "Wren Carriers": (18, 18, 1.6)}
"""Each one's lot in tonnes, and what it asks for a trip and for each km."""


class _Site(NamedTuple):
    """A member and its node, in km east and north of the centre."""

    name: str
    east: float
    north: float


def _id(name: str) -> str:
    return name.lower().replace(" ", "-")


def _spiral(names: list[str], radius: float, turn: float) -> list[_Site]:
    """Spread evenly over an ellipse, as a sunflower's seeds are."""
    places = [(radius * math.sqrt((n + 0.5) / len(names)), turn + 2.4 * n) for n in range(len(names))]
    return [
        _Site(name, 1.5 * reach * math.cos(angle), reach * math.sin(angle))
        for name, (reach, angle) in zip(names, places, strict=True)
    ]


def market() -> _Document:
    sites = [
        *_spiral(_FARMS, 11, 0),
        *_spiral(_GROWERS, 12, 1),
        *(_Site(n, *at) for n, at in _PLANTS.items()),
    ]
    squeeze = math.cos(math.radians(_CENTRE[0]))
    nodes = [
        {
            "id": _id(site.name),
            "name": site.name,
            "latitude": round(_CENTRE[0] + site.north / _KM_PER_DEGREE, 4),
            "longitude": round(_CENTRE[1] + site.east / _KM_PER_DEGREE / squeeze, 4),
            "address": f"{number} Invented Lane\nNowhere",
        }
        for number, site in enumerate(sites, 1)
    ]
    return {
        "id": "haulage",
        "name": "Manure exchange (invented figures)",
        "currency": "GBP",
        "timezone": _ZONE,
        "untraded_prices": "hidden",
        "ledger_dates": "delivery",
        "nodes": nodes,
        "products": [
            {"id": "slurry", "name": "Slurry", "unit": "t", "dispatch": True},
            {"id": "gas", "name": "Biogas", "unit": "MWh"},
        ],
    }


def members() -> list[_Document]:
    """Their phone numbers are from the range that the UK keeps for fiction."""
    names = [*_FARMS, *_GROWERS, *_PLANTS, *_HAULIERS]
    return [{"id": _id(name), "name": name, "phone": f"07700 900{n}"} for n, name in zip(count(100), names)]


def bids() -> list[_Document]:
    draw = random.Random(1)
    found = [(name, _farm(_id(name), draw)) for name in _FARMS]
    found += [(name, _grower(_id(name), draw)) for name in _GROWERS]
    found += [(name, _plant(_id(name))) for name in _PLANTS]
    found += [(name, _haulier(*tariff)) for name, tariff in _HAULIERS.items()]
    return [{"stakeholder": _id(name)} | bid for name, own in found for bid in own]


def _farm(node: str, draw: random.Random) -> Iterator[_Document]:
    at, daily = {"node": node, "product": "slurry"}, draw.choice((12, 14, 18, 25, 25, 28, 36, 50))
    yield {"id": "slurry", "kind": "supply", "price": -draw.randint(6, 12), "capacity": daily} | at
    yield {"id": "tank", "kind": "storage", "price": 0.1, "capacity": 2 * daily} | at


def _grower(node: str, draw: random.Random) -> Iterator[_Document]:
    """A tonne of slurry holds about 4 kg of nitrogen."""
    offer = {"price": draw.randint(2, 8) / 2, "capacity": 150, "uses": {"nitrogen": 4}}
    yield {"id": "fields", "kind": "demand", "node": node, "product": "slurry"} | offer
    yield {"id": "nitrogen", "kind": "limit", "capacity": 100 * draw.randint(2, 4), "span": "P1D"}


def _plant(node: str) -> Iterator[_Document]:
    process = {"inputs": {"slurry": 1}, "outputs": {"gas": 0.15}, "minimum": 120, "capacity": 250}
    yield {"id": "digester", "kind": "technology", "node": node, "price": 5} | process
    yield {"id": "engine", "kind": "demand", "node": node, "product": "gas", "price": 55, "capacity": 40}


def _haulier(lot: int, for_trip: float, for_km: float) -> Iterator[_Document]:
    yield {
        "id": "tanker",
        "kind": "rate_card",
        "products": ["slurry"],
        "to_nodes": [_id(name) for name in (*_GROWERS, *_PLANTS)],
        "max_km": 12,
        "price": 0.3,
        "capacity": 4 * lot,
        "lot": lot,
        "minimum": lot // 2,
        "fixed_cost": for_trip,
        "uses_per_lot": {"hours": 0.75},
        "per_km": {"fixed_cost": for_km, "uses_per_lot": {"hours": 0.05}},
    }
    yield {"id": "hours", "kind": "limit", "capacity": 20, "span": "P1D"}


def first_auction() -> _Document:
    """A series cannot bind today, whose gate has passed. So this one does, and the series follows it."""
    today = datetime.now(ZoneInfo(_ZONE)).date()
    return {"id": "opening", "start": f"{today}T00:00", "period": "P1D", "periods": _HORIZON_DAYS}


def series() -> _Document:
    """It starts on the first day whose gate is at least an hour away."""
    day = (datetime.now(ZoneInfo(_ZONE)) + timedelta(days=1, hours=_GATE_HOURS + 1)).date()
    terms = {
        "every": "P1D",
        "horizon": f"P{_HORIZON_DAYS}D",
        "gate_before": f"PT{_GATE_HOURS}H",
        "invoice_day": 3,
    }
    return {"id": "daily", "start": f"{day}T00:00", "period": "P1D", "follows": "opening"} | terms
