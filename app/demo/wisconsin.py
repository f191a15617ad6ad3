"""245 dairy farms send manure to 120 digesters, which sell power to Madison beside the grid."""

import csv
from collections import Counter
from collections.abc import Iterator
from importlib.resources import files
from typing import Any, Literal, get_args

Variant = Literal["base", "no_storage", "unlimited_storage", "triple_waste"]
VARIANTS: tuple[Variant, ...] = get_args(Variant)
WEEK = 168

_CITY = "madison"
_PLENTY = 1e6
_HOURS_PER_YEAR = 8760
_POWER_VALUE = 50_000
_WASTE_HAULAGE = 0.16
_POWER_HAULAGE = 7.5e-6
_TANK = {"price": 0.0007995495625570776, "capacity": 28.538812785388128}

_Document = dict[str, Any]


def case(variant: Variant = "base", hours: int = WEEK) -> _Document:
    """The case file. Past one week, the city's demand repeats."""
    farms = _table("farms")
    return {
        "market": {
            "id": "wisconsin",
            "name": "Wisconsin dairy waste to electricity",
            "timezone": "America/Chicago",
            "nodes": [{"id": _CITY, "name": "Madison"}, *({"id": farm["farm"]} for farm in farms)],
            "products": [{"id": "waste", "unit": "tonne"}, {"id": "power", "unit": "MWh"}],
        },
        "auction": {"id": f"{variant}-{hours}h", "periods": hours},
        "bids": [*_city(hours), *_farms(farms, variant, hours), *_lanes(farms)],
    }


def published_revenue(variant: Variant) -> dict[str, int]:
    """The variant's column of the paper's Table 1, in USD by revenue stream."""
    return {row["stream"]: int(row[variant]) for row in _table("published_revenue")}


def _table(name: str) -> list[dict[str, str]]:
    text = (files(__package__) / "data" / f"{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def _bid(stakeholder: str, name: str, kind: str, **fields: Any) -> _Document:
    return {"stakeholder": stakeholder, "id": name, "kind": kind, **fields}


def _city(hours: int) -> Iterator[_Document]:
    power = {"node": _CITY, "product": "power"}
    week = [float(row["mwh"]) for row in _table("demand")]
    load = [week[hour % WEEK] for hour in range(hours)]
    yield _bid(_CITY, "load", "demand", **power, price=_POWER_VALUE, capacity=load)
    blocks: Counter[str] = Counter()
    for row in _table("grid"):
        owner = row["generator"]
        blocks[owner] += 1
        offer = {"price": float(row["usd_per_mwh"]), "capacity": float(row["mwh"])}
        yield _bid(owner, f"block-{blocks[owner]:02}", "supply", **power, **offer)


def _farms(farms: list[dict[str, str]], variant: Variant, hours: int) -> Iterator[_Document]:
    digesters = {row["digester"]: row for row in _table("digesters")}
    tank = {"price": 0, "capacity": _PLENTY} if variant == "unlimited_storage" else _TANK
    herd = 3 if variant == "triple_waste" else 1
    for row in farms:
        farm = row["farm"]
        waste = herd * float(row["waste_tonnes_per_year"]) / _HOURS_PER_YEAR
        yield _bid(farm, "manure", "supply", node=farm, product="waste", price=0, capacity=waste)
        if digester := digesters.get(row["digester"]):
            yield _bid(
                farm,
                "digester",
                "technology",
                node=farm,
                inputs={"waste": 1},
                outputs={"power": float(digester["mwh_per_tonne"])},
                price=float(digester["usd_per_tonne"]),
                capacity=float(digester["tonnes_per_hour"]),
            )
            if variant != "no_storage" and hours > 1:
                yield _bid(farm, "tank", "storage", node=farm, product="waste", **tank)


def _lanes(farms: list[dict[str, str]]) -> Iterator[_Document]:
    def lane(owner: str, product: str, price: float, source: str, sink: str) -> _Document:
        route = {"from_node": source, "to_node": sink, "product": product}
        return _bid(owner, f"{source}-{sink}", "transport", **route, price=price, capacity=_PLENTY)

    plants = [row["farm"] for row in farms if row["digester"]]
    others = [row["farm"] for row in farms if not row["digester"]]
    for plant in plants:
        yield lane("wires", "power", _POWER_HAULAGE, plant, _CITY)
        for other in others:
            yield lane("haulier", "waste", _WASTE_HAULAGE, other, plant)
            yield lane("haulier", "waste", _WASTE_HAULAGE, plant, other)
