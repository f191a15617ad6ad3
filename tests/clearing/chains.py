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


def with_limits(seed, documents, periods, *, lists=True):
    """Three members own the bids. They have limits of every span, some of 0, and some bids have ramps."""
    rng = random.Random(seed)
    limits = []
    for owner in ("s0", "s1", "s2"):
        for name in ("k", "l"):
            span = rng.choice([1, 1, 2, 3, periods + 1, "auction"])
            count = 1 if span == "auction" else -(-periods // span)
            capacities = [rng.choice([0, 1, 2, 3.5, 7, 100]) for _ in range(count)]
            capacity = capacities if lists and rng.random() < 0.4 else capacities[0]
            limits.append(
                {"stakeholder": owner, "id": name, "kind": "limit", "capacity": capacity, "span": span}
            )
    bids = []
    for n, bid in enumerate(documents):
        bid = bid | {"stakeholder": f"s{n % 3}", "id": f"b{n}"}
        if rng.random() < 0.5:
            bid["uses"] = {
                name: rng.choice([1, 1, 2, 0.5, 0, -1, -2]) for name in rng.sample("kl", rng.randint(1, 2))
            }
        bid |= {ramp: rng.choice([0, 0.5, 1, 2]) for ramp in ("ramp_up", "ramp_down") if rng.random() < 0.15}
        bids.append(bid)
    return bids + limits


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

    def __init__(self, entries, periods, held, *, follows=True, offset=0):
        documents = [entry for entry in entries if entry["kind"] != "limit"]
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
        slot, self.cost, self.capacity, self.before = np.array(columns, float).T
        self.member = np.array([self.slots[int(n)][0]["stakeholder"] for n in slot])
        self.sums = (slot == np.arange(len(self.slots))[:, None]).astype(float)
        """(slots, columns): adds up the steps of a bid in a period."""
        rows = defaultdict(lambda: np.zeros(len(columns)))
        for (bid, period), steps in zip(self.slots, self.sums, strict=True):
            for node, product, delay, amount in terms_of(bid):
                rows[node, product, period + delay] += amount * steps
        self.points, self.matrix = list(rows), np.array(list(rows.values()))

        self.limits, self.room = self._limits(entries, periods, held, follows, offset)

    def _limits(self, entries, periods, held, follows, offset):
        """Each limit and ramp as a row: limits @ x <= room. Where positions pass one, they set it."""
        column = {
            (key_of(bid), period): steps for (bid, period), steps in zip(self.slots, self.sums, strict=True)
        }
        bids = [bid for bid in entries if bid["kind"] != "limit"]
        rows = [({}, 0)]
        for limit in (entry for entry in entries if entry["kind"] == "limit"):
            span, lead = (
                (periods, 0) if limit["span"] == "auction" else (limit["span"], offset % limit["span"])
            )
            for at, start in enumerate(range(-lead, periods, span)):
                amounts = {
                    (key_of(bid), period): bid.get("uses", {}).get(limit["id"], 0)
                    for bid in bids
                    if bid["stakeholder"] == limit["stakeholder"]
                    for period in range(start, start + span)
                }
                rows.append((amounts, _at(limit["capacity"], at)))
        for bid in bids:
            key = key_of(bid)
            counts = {t for t in range(-1, periods + 1) if (key, t) in column or held.get((key, t), 0) > 1e-9}
            counts |= {-1} if follows else set()
            for field, sign in (("ramp_up", 1), ("ramp_down", -1)):
                for t in sorted(counts):
                    if field in bid and t - 1 in counts:
                        rows.append(({(key, t): sign, (key, t - 1): -sign}, bid[field]))
        matrix, room = [], []
        for amounts, capacity in rows:
            matrix.append(sum((column[at] * y for at, y in amounts.items() if at in column), 0 * self.cost))
            used = sum(held.get(at, 0) * y for at, y in amounts.items())
            room.append(matrix[-1] @ self.before + max(capacity - used, 0))
        return np.array(matrix), np.array(room)

    def least(self, cost, *, balanced=True):
        balance = {"A_eq": self.matrix, "b_eq": self.matrix @ self.before} if balanced else {}
        bounds = np.column_stack([0 * self.capacity, self.capacity])
        return linprog(cost, A_ub=self.limits, b_ub=self.room + 1e-12, bounds=bounds, **balance).fun

    def best_surplus(self):
        return self.cost @ self.before - self.least(self.cost)

    def after(self, changes):
        """Each column's total after these changes, which are by (stakeholder, id, period)."""
        totals = 0 * self.cost
        for (bid, period), steps in zip(self.slots, self.sums > 0, strict=True):
            left = self.before[steps].sum() + changes.get((bid["stakeholder"], bid["id"], period), 0)
            for step in np.flatnonzero(steps):
                totals[step] = min(left, self.capacity[step])
                left -= totals[step]
            assert abs(left) < 1e-9
        return totals

    def costs(self, changes):
        """What these changes, by (stakeholder, id, period), cost each member at its own bids."""
        cost = self.cost * (self.after(changes) - self.before)
        return {member: cost[self.member == member].sum() for member in set(self.member)}


def _at(series, index):
    return series[index] if isinstance(series, list) else series
