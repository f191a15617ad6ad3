"""Random books, and a dense statement of the model that owes nothing to the engine."""

import random

import numpy as np
from scipy.optimize import linprog

from app.market.rules import Setting, parse_bids


def bids_of(documents, periods=1):
    """Each bid gets its own stakeholder, named after its position unless it names one."""
    named = [{"stakeholder": f"s{n:03}", "id": "1"} | document for n, document in enumerate(documents)]
    return parse_bids(named, Setting(periods))


def supply(price, capacity, node="a", product="x", **more):
    return {"kind": "supply", "node": node, "product": product, "price": price, "capacity": capacity} | more


def demand(price, capacity, node="a", product="x", **more):
    return supply(price, capacity, node, product, **more) | {"kind": "demand"}


def storage(price, capacity, node="a", product="x", **more):
    return supply(price, capacity, node, product, **more) | {"kind": "storage"}


def lane(price, capacity, source="a", sink="b", product="x", **more):
    route = {"from_node": source, "to_node": sink, "product": product}
    return {"kind": "transport", "price": price, "capacity": capacity} | route | more


def technology(price, capacity, inputs, outputs, node="a"):
    recipe = {"inputs": inputs, "outputs": outputs, "reference": next(iter(inputs))}
    return {"kind": "technology", "node": node, "price": price, "capacity": capacity} | recipe


def random_book(seed, periods=None, lanes=None, wide=False):
    """Small whole numbers make ties the rule. `wide` spreads figures over many orders of magnitude."""
    rng = random.Random(seed)
    periods = periods or rng.randint(1, 4)
    nodes, products = "abcd"[: rng.randint(2, 4)], "xyz"[: rng.randint(1, 3)]

    def figure(low, high, orders):
        return rng.randint(low, high) * (10 ** rng.uniform(*orders) if wide else 1)

    def timed(bid, low, high, duration=0):
        span = range(periods - duration)
        if rng.random() < 0.3:
            span = bid["periods"] = rng.sample(span, rng.randint(1, len(span)))
        for field, limits in (("price", (low, high, (-4, 5))), ("capacity", (0, 5, (-3, 6)))):
            bid[field] = [figure(*limits) for _ in span] if rng.random() < 0.3 else figure(*limits)
        if bid["kind"] != "technology" and rng.random() < 0.12:
            bid["byproducts"] = {rng.choice(products): rng.choice([0.5, 1, 2])}
        return bid

    def somewhere():
        return rng.choice(nodes), rng.choice(products)

    def losses():
        return rng.choice([1, 1, 1, 0.5, 0.9])

    book = [timed(supply(0, 0, *somewhere()), -2, 4) for _ in range(rng.randint(1, 7))]
    book += [timed(demand(0, 0, *somewhere()), -1, 7) for _ in range(rng.randint(1, 7))]
    for _ in range(lanes or rng.randint(0, 10)):
        delay = min(rng.choice([0, 0, 0, 1, 2]), periods - 1)
        bid = lane(0, 0, *rng.sample(nodes, 2), rng.choice(products), delay=delay, efficiency=losses())
        book.append(timed(bid, 0, 1, delay))
    for _ in range(rng.randint(0, 3) * (periods > 1)):
        book.append(timed(storage(0, 0, *somewhere(), efficiency=losses()), 0, 1, 1))
    for _ in range(rng.randint(0, 3)):
        inputs = {rng.choice(products): 1 for _ in range(rng.randint(1, 2))}
        outputs = {rng.choice(products): rng.choice([0.5, 1, 2]) for _ in range(rng.randint(1, 2))}
        book.append(timed(technology(0, 0, inputs, outputs, rng.choice(nodes)), 0, 2))
    book += rng.sample(book, 2)
    return book, periods


class Dense:
    """The LP, written out column by column from the documents."""

    def __init__(self, documents, periods):
        self.columns, terms, cost, capacity = [], [], [], []
        for number, bid in enumerate(documents):
            kind = bid["kind"]
            delay = 1 if kind == "storage" else bid.get("delay", 0)
            start, end = bid.get("from_node", bid.get("node")), bid.get("to_node", bid.get("node"))
            for at, t in enumerate(bid.get("periods", range(periods - delay))):
                takes, gives = dict(bid.get("inputs", {})), dict(bid.get("outputs", {}))
                if kind in ("demand", "transport", "storage"):
                    takes[bid["product"]] = 1
                if kind in ("supply", "transport", "storage"):
                    gives[bid["product"]] = bid.get("efficiency", 1)
                made = [*gives.items(), *bid.get("byproducts", {}).items()]
                terms.append(
                    [((start, t, p), -y) for p, y in takes.items()]
                    + [((end, t + delay, p), y) for p, y in made]
                )
                price, room = (v[at] if isinstance(v, list) else v for v in (bid["price"], bid["capacity"]))
                self.columns.append((f"s{number:03}", t, kind))
                cost.append(-price if kind == "demand" else price)
                capacity.append(room)
        self.points = sorted({point for column in terms for point, _ in column})
        self.cost, self.capacity = np.array(cost, float), np.array(capacity, float)
        self.matrix = np.zeros((len(self.points), len(terms)))
        for column, entries in enumerate(terms):
            for point, amount in entries:
                self.matrix[self.points.index(point), column] += amount

    def is_a(self, *kinds):
        return np.array([kind in kinds for _, _, kind in self.columns])

    def least(self, cost, lower=0, upper=None):
        upper = self.capacity if upper is None else upper
        bounds = np.column_stack(np.broadcast_arrays(lower, upper))
        return linprog(cost, A_eq=self.matrix, b_eq=np.zeros(len(self.points)), bounds=bounds).fun

    def read(self, result, bids):
        """The result's quantities and prices, in this LP's order."""
        cleared = {(a["stakeholder"], a["period"]): a["quantity"] for a in result.allocations.items(bids)}
        prices = {(p["node"], p["period"], p["product"]): p["price"] for p in result.prices.items()}
        quantity = np.array([cleared.get(column[:2], 0) for column in self.columns])
        return quantity, np.array([prices[point] for point in self.points])
