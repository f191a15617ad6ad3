"""The books that the benchmark clears, as case files. The made-up ones are seeded."""

from collections.abc import Callable
from functools import partial
from itertools import permutations
from typing import Any

import numpy as np

from app.demo import wisconsin
from tests.support import italy

Document = dict[str, Any]

YEAR = 8760


class Draft:
    """A case file in the making."""

    def __init__(self, name: str, periods: int, seed: int = 2022) -> None:
        self.name, self.periods = name, periods
        self.random = np.random.default_rng(seed)
        self.bids: list[Document] = []

    def bid(self, owner: str, kind: str, price: Any, capacity: Any, **fields: Any) -> None:
        figures = {"price": np.round(price, 4).tolist(), "capacity": np.round(capacity, 3).tolist()}
        self.bids.append(
            {"stakeholder": owner, "id": f"{len(self.bids):05}", "kind": kind} | figures | fields
        )

    def distances(self, count: int) -> Any:
        """Kilometres between places scattered over a 400 km square."""
        places = self.random.uniform(0, 400, (count, 2))
        return np.linalg.norm(places[:, None] - places, axis=2)

    def daily(self) -> Any:
        """A daily swing around 1, with noise."""
        hours = np.arange(self.periods) + self.random.uniform(-2, 2)
        return (1 + 0.3 * np.sin(2 * np.pi * hours / 24)) * self.random.uniform(0.95, 1.05, self.periods)

    def case(self) -> Document:
        nodes = {b[f] for b in self.bids for f in ("node", "from_node", "to_node") if f in b}
        products = {b["product"] for b in self.bids if "product" in b}
        return {
            "market": {
                "id": self.name,
                "nodes": [{"id": node} for node in sorted(nodes)],
                "products": [{"id": product} for product in sorted(products)],
            },
            "auction": {"id": self.name, "periods": self.periods},
            "bids": self.bids,
        }


def wisconsin_from_cards() -> Document:
    """The base week with two rate cards in place of the haulier's 30,000 lanes."""
    case = wisconsin.case()
    lane = next(bid for bid in case["bids"] if bid["stakeholder"] == "haulier")
    plants = sorted({bid["node"] for bid in case["bids"] if bid["kind"] == "technology"})
    others = sorted({bid["node"] for bid in case["bids"] if bid["id"] == "manure"} - {*plants})
    tariff = {name: lane[name] for name in ("stakeholder", "price", "capacity")}
    cards = [
        tariff
        | {"id": name, "kind": "rate_card", "products": ["waste"], "from_nodes": starts, "to_nodes": ends}
        for name, starts, ends in (("in", others, plants), ("out", plants, others))
    ]
    return case | {"bids": [*(bid for bid in case["bids"] if bid["stakeholder"] != "haulier"), *cards]}


def thousand_nodes(periods: int = 7) -> Document:
    """One card over 1,000 scattered nodes, of which about 20 are within its reach of each."""
    draft = Draft("thousand-nodes", periods)
    draw = draft.random.uniform
    for n in range(1000):
        kind, price = ("demand", draw(10, 30)) if n % 4 == 0 else ("supply", draw(0, 10))
        draft.bid(f"m{n}", kind, price, draw(5, 50, periods), node=f"n{n}", product="slurry")
    draft.bid("haulier", "rate_card", 0.5, 100, products=["slurry"], max_km=40, per_km={"price": 0.1})
    case = draft.case()
    for node in case["market"]["nodes"]:
        node |= {"latitude": draw(50, 53.5), "longitude": draw(4, 9.5)}
    return case


def binding_lanes(periods: int = 168) -> Document:
    """Wisconsin's size, but lanes are priced by distance, take up to 3 periods, and fill up."""
    draft = Draft("binding-lanes", periods)
    draw, km = draft.random.uniform, draft.distances(245)
    for n in range(125):
        draft.bid(f"farm{n}", "supply", draw(0, 5), draw(4, 16), node=f"n{n}", product="waste")
    for n in range(125, 245):
        owner, here = f"plant{n}", {"node": f"n{n}"}
        recipe = {"inputs": {"waste": 1}, "outputs": {"power": round(draw(0.06, 0.08), 4)}}
        draft.bid(owner, "technology", draw(0.5, 1.5), draw(10, 30), **here, **recipe)
        draft.bid(owner, "storage", 0.05, draw(10, 40), **here, product="waste")
        draft.bid(owner, "transport", 1, 5, from_node=f"n{n}", to_node="city", product="power")
        for farm in range(125):
            for a, b in ((farm, n), (n, farm)):
                lane = {"from_node": f"n{a}", "to_node": f"n{b}", "delay": int(km[a, b] // 150)}
                draft.bid("haulier", "transport", 0.03 * km[a, b], draw(1, 4), **lane, product="waste")
    city = {"node": "city", "product": "power"}
    draft.bid("city", "demand", 5000, 400 * draft.daily(), **city)
    for block in range(40):
        draft.bid("grid", "supply", 60 + 6 * block, 15, **city)
    return draft.case()


def shared_fleet(periods: int = 168, *, total: bool = False) -> Document:
    """`binding_lanes`, with one fleet for all of the haulier's lanes. A longer lane takes more of it.

    With `total`, the haulier also has only so much fuel for the whole horizon.
    """
    case = binding_lanes(periods)
    for bid in case["bids"]:
        if bid["stakeholder"] == "haulier":
            km = bid["price"] / 0.03
            bid["uses"] = {"fleet": round(0.5 + km / 60, 3)} | (
                {"fuel": round(1 + km / 10, 3)} if total else {}
            )
    limit = {"stakeholder": "haulier", "kind": "limit"}
    case["bids"].append(limit | {"id": "fleet", "capacity": 900})
    if total:
        case["bids"].append(limit | {"id": "fuel", "capacity": 2900 * periods, "span": "auction"})
    return case


def technology_chains(periods: int = 48) -> Document:
    """30 products in 6 chains, whose plants take from a neighbouring chain too, and all emit."""
    draft = Draft("technology-chains", periods)
    draw, km = draft.random.uniform, draft.distances(24)

    def somewhere(count: int) -> list[str]:
        return [f"n{n}" for n in draft.random.choice(24, count, replace=False)]

    for n in range(24):
        draft.bid("state", "demand", -8, 1e6, node=f"n{n}", product="co2")
    for chain in range(6):
        stages = [f"p{chain}.{stage}" for stage in range(5)]
        for node in somewhere(10):
            draft.bid(node, "supply", draw(5, 20), draw(20, 60), node=node, product=stages[0])
        for node in somewhere(10):
            draft.bid(
                node, "demand", draw(250, 500), draw(5, 20) * draft.daily(), node=node, product=stages[4]
            )
        for stage in range(4):
            for node in somewhere(5):
                inputs = {stages[stage]: 1, f"p{(chain + 1) % 6}.0": round(draw(0.05, 0.2), 3)}
                outputs = {stages[stage + 1]: round(draw(0.7, 0.95), 3), "co2": round(draw(0.1, 0.5), 3)}
                recipe = {"inputs": inputs, "outputs": outputs, "reference": stages[stage]}
                draft.bid(node, "technology", draw(5, 15), draw(30, 80), node=node, **recipe)
        for product in stages:
            for node in somewhere(4):
                draft.bid(node, "storage", 0.2, draw(20, 80), node=node, product=product, efficiency=0.99)
            for a, b in permutations(range(24), 2):
                lane = {"from_node": f"n{a}", "to_node": f"n{b}", "product": product}
                draft.bid("haulier", "transport", 1 + 0.04 * km[a, b], draw(10, 50), **lane)
    return draft.case()


def all_different(periods: int = 168) -> Document:
    """Every price and capacity is drawn afresh for each period, and most bids trade at some time."""
    draft = Draft("all-different", periods)
    draw, km = draft.random.uniform, draft.distances(100)
    for n in range(100):
        here = {"node": f"n{n}", "product": "x"}
        for _ in range(5):
            draft.bid(f"n{n}", "supply", draw(10, 60, periods), draw(0, 20, periods), **here)
            draft.bid(f"n{n}", "demand", draw(20, 90, periods), draw(0, 20, periods), **here)
        draft.bid(f"n{n}", "storage", draw(0, 2, periods - 1), draw(0, 20, periods - 1), **here)
        for other in np.argsort(km[n])[1:11]:
            lane = {"from_node": f"n{n}", "to_node": f"n{other}", "product": "x"}
            price = 0.05 * km[n, other] * draw(0.2, 1.8, periods)
            draft.bid("haulier", "transport", price, draw(0, 8, periods), **lane)
    return draft.case()


def seasonal_ring(periods: int, seed: int = 2022) -> Document:
    """20 towns on a ring, with sun, wind, gas and batteries, and hydrogen caverns that fill over seasons."""
    draft = Draft("seasonal-ring", periods, seed)
    draw, hours = draft.random.uniform, np.arange(periods)
    summer = np.sin(2 * np.pi * hours / YEAR)
    daylight = np.maximum(-np.cos(2 * np.pi * hours / 24), 0)

    def weather() -> Any:
        """Noise around 0 that lasts about a day."""
        return np.convolve(draft.random.normal(0, 0.2, periods + 23), np.ones(24), "valid")

    everywhere = weather()
    for n in range(20):
        town, here = f"n{n}", {"node": f"n{n}"}
        power, hydrogen = here | {"product": "power"}, here | {"product": "hydrogen"}
        sun = draw(150, 350) * daylight * (1 + 0.5 * summer) * draw(0.5, 1, periods)
        wind = draw(80, 200) * np.clip(0.35 - 0.1 * summer + 0.15 * (everywhere + weather()), 0, 1)
        draft.bid(town, "demand", 3000, draw(80, 120) * draft.daily() * (1 - 0.2 * summer), **power)
        draft.bid(town, "supply", 0, sun, **power)
        draft.bid(town, "supply", 0.5, wind, **power)
        draft.bid(town, "supply", draw(70, 130), draw(80, 140), **power)
        draft.bid(town, "storage", 0.1, draw(100, 300), **power, efficiency=0.995)
        draft.bid(town, "storage", 0.001, draw(30_000, 90_000), **hydrogen)
        for source, made, share in (("power", "hydrogen", 0.7), ("hydrogen", "power", 0.55)):
            recipe = {"inputs": {source: 1}, "outputs": {made: share}}
            draft.bid(town, "technology", draw(1, 3), draw(30, 70), **here, **recipe)
        for other in (n - 1, n + 1):
            lane = {"from_node": town, "to_node": f"n{other % 20}", "product": "power", "efficiency": 0.98}
            draft.bid("grid", "transport", 0.5, draw(40, 80), **lane)
    return draft.case()


def one_period() -> Document:
    """90,000 bids for 5 products at 600 nodes, each with lanes to its neighbours."""
    draft = Draft("one-period", 1)
    draw, km = draft.random.uniform, draft.distances(600)
    for n in range(600):
        for p in range(5):
            here = {"node": f"n{n}", "product": f"p{p}"}
            level = draw(0, 30) + 10 * p
            for _ in range(7):
                draft.bid(f"seller{n}", "supply", level + draw(10, 60), draw(1, 20), **here)
                draft.bid(f"buyer{n}", "demand", level + draw(20, 90), draw(1, 20), **here)
            recipe = {"inputs": {f"p{p}": 1}, "outputs": {f"p{(p + 1) % 5}": round(draw(0.7, 1), 3)}}
            draft.bid(f"plant{n}", "technology", draw(1, 5), draw(5, 30), node=f"n{n}", **recipe)
            for other in np.argsort(km[n])[1:16]:
                lane = {"from_node": f"n{n}", "to_node": f"n{other}", "product": f"p{p}"}
                draft.bid("haulier", "transport", 0.1 * km[n, other] * draw(0.8, 1.2), draw(5, 30), **lane)
    return draft.case()


def quarter_hours() -> Document:
    """The Wisconsin week in periods of 15 minutes. The city's load is interpolated."""
    case = wisconsin.case("base")
    quarters = np.arange(4 * wisconsin.WEEK) / 4
    for bid in case["bids"]:
        if bid["kind"] == "storage":
            bid["price"] /= 4
        elif isinstance(hourly := bid["capacity"], list):
            bid["capacity"] = (np.interp(quarters, range(len(hourly)), hourly) / 4).tolist()
        else:
            bid["capacity"] /= 4
    return case | {"auction": {"id": "quarter-hours", "periods": len(quarters), "period_minutes": 15}}


def hundred_bids(periods: int = 24) -> Document:
    """A day at a small exchange."""
    draft = Draft("hundred-bids", periods)
    draw = draft.random.uniform
    for n in range(10):
        here = {"node": f"n{n}", "product": "x"}
        for _ in range(3):
            draft.bid(f"seller{n}", "supply", draw(10, 60), draw(5, 20), **here)
            draft.bid(f"buyer{n}", "demand", draw(30, 90), draw(5, 20) * draft.daily(), **here)
        draft.bid(f"seller{n}", "storage", 0.5, draw(5, 20), **here)
        for hop in (1, 3, 9):
            lane = {"from_node": f"n{n}", "to_node": f"n{(n + hop) % 10}", "product": "x"}
            draft.bid("haulier", "transport", draw(1, 5), draw(5, 20), **lane)
    return draft.case()


BOOKS: dict[str, Callable[[], Document]] = {
    **{variant: partial(wisconsin.case, variant) for variant in wisconsin.VARIANTS},
    "base_from_cards": wisconsin_from_cards,
    "thousand_nodes": thousand_nodes,
    "binding_lanes": binding_lanes,
    "shared_fleet": shared_fleet,
    "fleet_and_total": partial(shared_fleet, total=True),
    "technology_chains": technology_chains,
    "all_different": all_different,
    "hundred_bids": hundred_bids,
    "one_period": one_period,
    "ring_quarter": partial(seasonal_ring, YEAR // 4),
    "ring_year": partial(seasonal_ring, YEAR),
    "other_ring_quarter": partial(seasonal_ring, YEAR // 4, seed=3),
    "other_ring_year": partial(seasonal_ring, YEAR, seed=3),
    **({"italy": partial(italy.case, italy.DAYS[0])} if italy.FOLDER.is_dir() else {}),
    "quarter_hours": quarter_hours,
    "ten_weeks": partial(wisconsin.case, "base", 10 * wisconsin.WEEK),
    "wisconsin_year": partial(wisconsin.case, "base", YEAR),
}
