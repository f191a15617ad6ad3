"""Made-up books with whole loads, as case files. Each takes a seed."""

import runpy
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.books import Document, Draft

_REGION = Path(__file__).parents[2] / "shared" / "cases" / "lots" / "region.py"


def region(farms: int, seed: int) -> Document:
    """Farms with small tanks, digesters with a least feed, and two fleets that charge by the trip."""
    case: Document = runpy.run_path(str(_REGION))["region"](farms, 7, seed)
    return case


def power_day(seed: int, plants: int = 90) -> Document:
    """Plants are blocks with steps, a minimum for each hour and a start-up cost."""
    draft = Draft("power-day", 24, seed)
    draw, here = draft.random.uniform, {"node": "grid", "product": "power"}
    for n in range(plants):
        size, price = draw(50, 800), draw(30, 120)
        steps = [
            {"price": round(price + 8 * step, 2), "capacity": np.round(size / 4 * draft.daily(), 1).tolist()}
            for step in range(4)
        ]
        least = np.round(draw(1, 3) * np.array(steps[0]["capacity"]), 1).tolist()
        plant = {"steps": steps, "minimum": least, "fixed_cost": round(size * draw(100, 900)), "block": True}
        draft.bids.append({"stakeholder": f"plant{n}", "id": "run", "kind": "supply"} | here | plant)
    for n in range(100):
        draft.bid(f"wind{n}", "supply", draw(0, 60), draw(0, plants, 24), **here)
        draft.bid(f"town{n}", "demand", draw(40, 400), draw(1, 4) * plants * draft.daily(), **here)
    return draft.case()


def distribution(seed: int, shops: int = 40, days: int = 10) -> Document:
    """Factories pay to set up a batch, and lorries run to depots and on to shops with small stores."""
    draft = Draft("distribution", days, seed)
    draw, depots = draft.random.uniform, max(shops // 8, 2)
    km = draft.distances(shops + depots + 2) / 4
    goods = {"product": "goods"}

    def lane(start: str, end: str, distance: float, lot: int) -> None:
        trip = {"lot": lot, "minimum": lot / 4, "fixed_cost": round(30 + distance * lot / 12, 2)}
        draft.bid("haulier", "transport", 0.1, 3 * lot, from_node=start, to_node=end, **goods, **trip)

    for n in range(2):
        batch = {"minimum": 2 * shops, "fixed_cost": 30 * shops}
        draft.bid(f"factory{n}", "supply", draw(18, 22), 12 * shops, node=f"factory{n}", **goods, **batch)
        draft.bid(f"factory{n}", "storage", 0.3, 20 * shops, node=f"factory{n}", **goods)
        for depot in range(depots):
            lane(f"factory{n}", f"depot{depot}", km[-1 - n, shops + depot], 60)
    for depot in range(depots):
        draft.bid("depots", "storage", 0.3, 150, node=f"depot{depot}", **goods)
    for n in range(shops):
        here = {"node": f"shop{n}", **goods}
        draft.bid(f"shop{n}", "demand", draw(45, 70), draw(3, 14) * draw(0.6, 1.4, days), **here)
        draft.bid(f"shop{n}", "storage", 0.6, 25, **here)
        for depot in np.argsort(km[n, shops : shops + depots])[:2]:
            lane(f"depot{depot}", f"shop{n}", km[n, shops + depot], 20)
    return draft.case()


def knapsack(seed: int, blocks: int = 60, periods: int = 6) -> Document:
    """A market split problem (Cornuéjols and Dawande, 1999), which branch and bound cannot close."""
    draft = Draft("knapsack", periods, seed)
    sizes, here = draft.random.integers(1, 100, (blocks, periods)), {"node": "a", "product": "x"}
    for n, size in enumerate(sizes):
        draft.bid(f"seller{n}", "supply", 10, size, block=True, **here)
    draft.bid("buyer", "demand", 20, sizes.sum(axis=0) // 2, **here)
    return draft.case()


BOOKS: dict[str, Callable[[int], Document]] = {
    **({"region_40": partial(region, 40), "region_400": partial(region, 400)} if _REGION.exists() else {}),
    "power_day": power_day,
    "distribution": distribution,
    "knapsack": knapsack,
}
