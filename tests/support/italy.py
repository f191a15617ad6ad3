"""Days of Italy's day-ahead market as case files, if the data lies beside the checkout.

The data is GME's (Gestore dei Mercati Energetici), as tabulated by rebase-energy/OpenEUPHEMIA.
"""

import csv
import gzip
from collections import defaultdict
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parents[3] / "shared" / "data" / "italy"
DAYS = [f"2025-04-{day:02}" for day in range(1, 11)]

_ANY_PRICE = 10_000


def case(day: str) -> dict[str, Any]:
    """A stepped bid for each zone, side and hour. Trade with neighbours is taken as given."""
    bids: list[dict[str, Any]] = []

    def bid(owner: str, kind: str, row: dict[str, str], **fields: Any) -> None:
        named = {"stakeholder": owner, "id": f"{len(bids):04}", "kind": kind, "product": "power"}
        bids.append(named | {"periods": [_period(row)]} | fields)

    curves = defaultdict(list)
    for row in _rows("bid-curves", day):
        curves[row["zone"], row["side"], row["period"]].append(row)
    for (zone, side, _), rows in curves.items():
        steps = [{"price": float(r["price_eur_per_mwh"]), "capacity": float(r["quantity_mwh"])} for r in rows]
        bid(f"{zone}-{side}", side, rows[0], node=zone, steps=steps)
    for row in _rows("internal-transfer-capacities", day):
        a, b = row["from_zone"], row["to_zone"]
        for source, sink, way in ((a, b, "forward"), (b, a, "reverse")):
            capacity = float(row[f"{way}_capacity_mwh"])
            bid("grid", "transport", row, from_node=source, to_node=sink, price=0, capacity=capacity)
    for row in _rows("published-exchanges", day):
        if export := float(row["exchange_mwh"]):
            kind, price = ("demand", _ANY_PRICE) if export > 0 else ("supply", -_ANY_PRICE)
            bid(row["external_zone"], kind, row, node=row["zone"], price=price, capacity=abs(export))
    zones = sorted({b[field] for b in bids for field in ("node", "from_node", "to_node") if field in b})
    market = {"id": "italy", "currency": "EUR", "products": [{"id": "power", "unit": "MWh"}]}
    return {
        "market": market | {"nodes": [{"id": zone} for zone in zones]},
        "auction": {"id": day, "periods": 24},
        "bids": bids,
    }


def published_prices(day: str) -> dict[tuple[str, int], float]:
    """By zone and period."""
    return {(r["zone"], _period(r)): float(r["price_eur_per_mwh"]) for r in _rows("published-prices", day)}


def _period(row: dict[str, str]) -> int:
    return int(row["period"]) - 1


def _rows(table: str, day: str) -> list[dict[str, str]]:
    with gzip.open(FOLDER / f"{table}.csv.gz", "rt", encoding="utf-8") as lines:
        return [row for row in csv.DictReader(lines) if row["delivery_day"] == day]
