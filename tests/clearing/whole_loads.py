"""Small books with whole loads, and their answers by brute force. This shares no code with the engine."""

import itertools
import math
import random

import numpy as np
from scipy.optimize import linprog

NODES, PERIODS = "ab", 2


def random_book(seed, most_choices=150):
    """Bids of all kinds, of which a few are indivisible in one way or another."""
    rng = random.Random(seed)
    while True:
        bids = _book(rng)
        if 1 < math.prod(most + 1 for *_, most in _decisions(bids)) <= most_choices:
            return bids


def _book(rng):
    bids = []

    def add(kind, prices, **fields):
        bid = {"stakeholder": f"m{rng.randrange(6)}", "id": f"b{len(bids)}", "kind": kind, **fields}
        capacity = rng.choice([10, 20, 30, 50])
        if kind in ("supply", "demand") and rng.random() < 0.3:
            low, high = sorted(rng.sample(prices, 2), reverse=kind == "demand")
            bid["steps"] = [
                {"price": low, "capacity": capacity / 2},
                {"price": high, "capacity": capacity / 2},
            ]
        else:
            bid |= {"price": rng.choice(prices), "capacity": capacity}
        if kind != "storage" and rng.random() < 0.4:
            bid["periods"] = [rng.randrange(PERIODS)]
        if rng.random() < 0.4:
            bid |= rng.choice(
                [
                    {"minimum": capacity * rng.choice([0.4, 0.8, 1])},
                    {"lot": capacity / 2},
                    {"lot": capacity / 2, "minimum": capacity / 5, "fixed_cost": rng.randrange(100)},
                    {"fixed_cost": rng.randrange(1, 200)},
                    {"block": True},
                    {"block": True, "minimum": capacity / 5, "fixed_cost": rng.randrange(200)},
                ]
            )
            if rng.random() < 0.3:
                bid |= {"stakeholder": "fleet", "uses_per_lot": {"hours": rng.choice([1, 2])}}
        elif rng.random() < 0.1:
            bid |= {"stakeholder": "fleet", "uses": {"hours": 0.1}}
        bids.append(bid)

    for _ in range(rng.randint(2, 3)):
        add("supply", range(-5, 30), node=rng.choice("aab"), product="x")
    for _ in range(rng.randint(2, 3)):
        add("demand", range(10, 60), node=rng.choice("abb"), product="x")
    add("transport", range(8), from_node="a", to_node="b", product="x")
    if rng.random() < 0.4:
        add("storage", range(4), node=rng.choice(NODES), product="x")
    if rng.random() < 0.4:
        add("technology", range(10), node="b", inputs={"x": 1}, outputs={"y": 2})
        add("demand", range(10, 40), node="b", product="y")
    return [*bids, {"stakeholder": "fleet", "id": "hours", "kind": "limit", "capacity": rng.randint(2, 4)}]


def _periods(bid):
    return bid.get("periods", range(PERIODS - (bid["kind"] == "storage")))


def _steps(bid):
    return (
        [(s["price"], s["capacity"]) for s in bid["steps"]]
        if "steps" in bid
        else [(bid["price"], bid["capacity"])]
    )


def _terms(bid, t):
    match bid["kind"]:
        case "supply" | "demand":
            return {(bid["node"], bid["product"], t): 1 if bid["kind"] == "supply" else -1}
        case "transport":
            return {("a", "x", t): -1, ("b", "x", t): 1}
        case "storage":
            return {(bid["node"], "x", t): -1, (bid["node"], "x", t + 1): 1}
    return {("b", "x", t): -1, ("b", "y", t): 2}


def _decisions(bids):
    """(bid, its periods, the least and the most quantity of one count, the most counts)"""
    for bid in bids:
        if {"minimum", "lot", "fixed_cost", "block"} & set(bid):
            capacity = sum(quantity for _, quantity in _steps(bid))
            size = bid.get("lot", capacity)
            least = bid.get("minimum", size if "lot" in bid or "block" in bid else 0)
            for periods in [list(_periods(bid))] if "block" in bid else [[t] for t in _periods(bid)]:
                yield bid, periods, least, size, round(capacity / size)


class BruteForce:
    def __init__(self, bids):
        self.decisions = list(_decisions(bids))
        self.hours = bids[-1]["capacity"]
        self.columns = [(b, t, *step) for b in bids[:-1] for t in _periods(b) for step in _steps(b)]
        self.points = list(itertools.product(NODES, "xy", range(PERIODS)))
        self.matrix = np.array([[_terms(b, t).get(p, 0) for b, t, *_ in self.columns] for p in self.points])
        self.cost = np.array(
            [price * (-1 if b["kind"] == "demand" else 1) for b, _, price, _ in self.columns]
        )

    def best(self):
        """The greatest surplus, and the greatest of an allocation that has prices."""
        choices = itertools.product(*(range(most + 1) for *_, most in self.decisions))
        solved = sorted(filter(None, map(self._at, choices)), key=lambda each: -each[0])
        return solved[0][0], next(surplus for surplus, *found in solved if self._has_prices(*found))

    def _at(self, counts):
        rows, most = [], []
        for (bid, periods, least, size, _), n in zip(self.decisions, counts, strict=True):
            for t in periods:
                cell = np.array([b is bid and period == t for b, period, *_ in self.columns], float)
                rows += cell, -cell
                most += n * size, -n * least
        for t in range(PERIODS):
            rows.append([b.get("uses", {}).get("hours", 0) * (period == t) for b, period, *_ in self.columns])
            trips = (
                n * bid.get("uses_per_lot", {}).get("hours", 0)
                for (bid, periods, *_), n in zip(self.decisions, counts, strict=True)
                if periods[0] == t
            )
            most.append(self.hours - sum(trips))
        bounds = [(0, quantity) for *_, quantity in self.columns]
        found = linprog(self.cost, rows, most, self.matrix, np.zeros(len(self.points)), bounds)
        fixed = [n * bid.get("fixed_cost", 0) for (bid, *_), n in zip(self.decisions, counts, strict=True)]
        return (-found.fun - sum(fixed), found.x, fixed) if found.status == 0 else None

    def _has_prices(self, quantity, fixed):
        def unit(bid, t):
            return "fleet" if bid["stakeholder"] == "fleet" else (bid["id"], "block" in bid or t + 2)

        terms, costs = {}, {}
        for n, (bid, t, *_) in enumerate(self.columns):
            terms[unit(bid, t)] = terms.get(unit(bid, t), 0) + self.matrix[:, n] * quantity[n]
            costs[unit(bid, t)] = costs.get(unit(bid, t), 0) + self.cost[n] * quantity[n]
        for (bid, periods, *_), cost in zip(self.decisions, fixed, strict=True):
            costs[unit(bid, periods[0])] += cost
        gains = [-terms[each] for each in terms], [1e-7 - costs[each] for each in terms]
        return linprog(np.zeros(len(self.points)), *gains, bounds=(None, None)).status == 0
