"""Random chains of auctions, and a dense statement of a following auction that owes nothing to the engine."""

import random
from collections import defaultdict

import numpy as np
from scipy.optimize import linprog

from tests.clearing.books import random_book


def random_chain(seed, **shape):
    """(documents, periods, how much later it starts) for each auction.

    Members reprice, shrink, leave and join.
    """
    rng = random.Random(seed)
    pool, periods = random_book(seed, **shape)
    pool = [bid | {"stakeholder": f"s{n % 7}", "id": f"b{n}"} for n, bid in enumerate(pool)]

    def varied(bid):
        bid, sign = dict(bid), -1 if bid["kind"] == "demand" else 1
        if rng.random() < 0.3:
            bid["price"] = rng.randint(0, 6)
        if rng.random() < 0.3:
            bid["capacity"] = rng.randint(0, 3)
        if "efficiency" in bid and rng.random() < 0.1:
            bid["efficiency"] = 0.8
        prices = np.ravel(bid["price"]).tolist()
        if bid["kind"] in ("supply", "demand") and rng.random() < 0.3:
            prices.append(rng.randint(0, 6))
            first = {field: bid.pop(field) for field in ("price", "capacity")}
            bid["steps"] = [first, {"price": prices[-1], "capacity": rng.randint(0, 2)}]
        if rng.random() < 0.4:
            bid["exit_price"] = sign * (max(sign * price for price in prices) + rng.choice([0, 1, 20]))
        return bid

    return [
        ([varied(bid) for bid in pool if rng.random() < 0.85], periods, rng.randint(0, 2)) for _ in range(4)
    ]


def terms_of(bid):
    """(node, product, delay, amount) of each term."""
    kind = bid["kind"]
    start, end = bid.get("from_node", bid.get("node")), bid.get("to_node", bid.get("node"))
    takes, gives = dict(bid.get("inputs", {})), dict(bid.get("outputs", {}))
    if kind in ("demand", "transport", "storage"):
        takes[bid["product"]] = 1
    if kind in ("supply", "transport", "storage"):
        gives[bid["product"]] = bid.get("efficiency", 1)
    made = [*gives.items(), *bid.get("byproducts", {}).items()]
    return (*((start, p, 0, -y) for p, y in takes.items()), *((end, p, delay_of(bid), y) for p, y in made))


def delay_of(bid):
    return 1 if bid["kind"] == "storage" else bid.get("delay", 0)


def key_of(bid):
    return bid["stakeholder"], bid["id"], terms_of(bid)


class Following:
    """The LP in totals, not changes: each step between 0 and its capacity, and every point's sum as it was.

    `held` has the positions, by (key_of(bid), period).
    """

    def __init__(self, documents, periods, held):
        self.slots, columns = [], []
        for bid in documents:
            sign = -1 if bid["kind"] == "demand" else 1
            for at, period in enumerate(bid.get("periods", range(periods - delay_of(bid)))):
                steps = sorted(
                    (sign * _at(step["price"], at), _at(step["capacity"], at))
                    for step in bid.get("steps", [bid])
                )
                left = held.get((key_of(bid), period), 0)
                exit_cost = sign * _at(bid["exit_price"], at) if "exit_price" in bid else steps[-1][0]
                for cost, capacity in [*steps, (exit_cost, max(left - sum(u for _, u in steps), 0))]:
                    columns.append((len(self.slots), cost, capacity, min(left, capacity)))
                    left -= min(left, capacity)
                self.slots.append((bid, period))
        slot, self.cost, self.capacity, self.before = map(np.array, zip(*columns, strict=True))
        self.sums = (slot == np.arange(len(self.slots))[:, None]).astype(float)
        """(slots, columns): adds up the steps of a bid in a period."""
        rows = defaultdict(lambda: np.zeros(len(columns)))
        for (bid, period), steps in zip(self.slots, self.sums, strict=True):
            for node, product, delay, amount in terms_of(bid):
                rows[node, product, period + delay] += amount * steps
        self.points, self.matrix = list(rows), np.array(list(rows.values()))

    def best_surplus(self):
        bounds = np.column_stack([0 * self.capacity, self.capacity])
        best = linprog(self.cost, A_eq=self.matrix, b_eq=self.matrix @ self.before, bounds=bounds)
        return self.cost @ self.before - best.fun

    def costs(self, changes):
        """What these changes, by (stakeholder, id, period), cost each member at its own bids."""
        costs = defaultdict(float)
        for (bid, period), steps in zip(self.slots, self.sums > 0, strict=True):
            left = self.before[steps].sum() + changes.get((bid["stakeholder"], bid["id"], period), 0)
            for cost, capacity, before in zip(
                *(a[steps] for a in (self.cost, self.capacity, self.before)), strict=True
            ):
                costs[bid["stakeholder"]] += cost * (min(left, capacity) - before)
                left -= min(left, capacity)
            assert abs(left) < 1e-9
        return costs


def _at(series, index):
    return series[index] if isinstance(series, list) else series
