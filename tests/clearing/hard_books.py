"""Generated books that strain a solver: ordinary ones in mixed units, and those with an extreme member."""

import random

import numpy as np

from app.clearing.model.expansion import cleared
from app.market.case import Case
from app.market.fields import MAX_CAPACITY, MAX_PRICE, MAX_YIELD, MIN_YIELD
from tests.clearing.books import demand, lane, storage, supply, technology

OUTLIER = "outlier"
NODES, PRODUCTS = "abcd", "pqr"


def mixed_units(seed):
    """Everyday prices and amounts, with each product counted in its own unit, from grams to tonnes.

    The currency may be a small one, and many capacities are the largest, as members write "no limit".
    """
    rng = random.Random(seed)
    periods = rng.randint(1, 4)
    units = {product: rng.choice([1e-3, 1, 1e3, 1e6]) for product in PRODUCTS}
    money = rng.choice([1, 1, 150, 15_000])
    no_limit = rng.choice([0.1, 0.5, 0.9, 1])

    def price(product, low, high):
        return min(float(f"{rng.uniform(low, high):.4g}") * money / units[product], MAX_PRICE)

    def series(product, low, high):
        prices = [price(product, low, high) for _ in range(periods)]
        return prices if rng.random() < 0.4 else prices[0]

    def fee(product):
        return price(product, *rng.choice([(0, 0), (1e-7, 1e-7), (0.01, 0.01), (0, 1), (0, 30)]))

    def capacity(product, unlimited):
        return MAX_CAPACITY if rng.random() < unlimited else round(rng.uniform(1, 500), 1) * units[product]

    def bid():
        kind, node, product = rng.random(), rng.choice(NODES), rng.choice(PRODUCTS)
        efficiency = rng.choice([1, 1, 0.98, 0.9])
        if kind < 0.22:
            return supply(series(product, -15, 60), capacity(product, no_limit / 2), node, product)
        if kind < 0.44:
            return demand(
                series(product, *rng.choice([(-5, 180), (-5, 180), (500, 5000)])),
                capacity(product, 0.1),
                node,
                product,
            )
        if kind < 0.54 and periods > 1:
            return storage(fee(product), capacity(product, no_limit), node, product, efficiency=efficiency)
        if kind < 0.8:
            more = {"delay": min(rng.choice([0, 0, 0, 1, 2]), periods - 1), "efficiency": efficiency}
            return lane(fee(product), capacity(product, no_limit), *rng.sample(NODES, 2), product, **more)
        made = rng.sample([other for other in PRODUCTS if other != product], rng.randint(1, 2))
        yields = {p: round(rng.uniform(0.1, 0.9) / len(made), 3) * units[p] / units[product] for p in made}
        outputs = {p: min(max(amount, MIN_YIELD), MAX_YIELD) for p, amount in yields.items()}
        return technology(fee(product), capacity(product, no_limit), {product: 1}, outputs, node)

    return [
        bid() | {"stakeholder": f"s{rng.randrange(6)}", "id": f"b{n}"} for n in range(rng.randint(8, 60))
    ], periods


def with_outlier(seed):
    """A book in mixed units, and one more member whose figures lie at or between the ends of the ranges."""
    documents, periods = mixed_units(seed)
    rng = random.Random(f"outlier {seed}")

    def figure(low, high):
        return 10.0 ** rng.choice([low, high, 0, rng.uniform(low, high)])

    def bid():
        kind, node, (product, *others) = rng.random(), rng.choice(NODES[:2]), rng.sample(PRODUCTS, 3)
        offer = figure(-7, 9), figure(-6, 9)
        if kind < 0.35:
            return rng.choice([supply, demand])(rng.choice([1, 1, -1]) * offer[0], offer[1], node, product)
        if kind < 0.5:
            return lane(*offer, *rng.sample(NODES, 2), product, efficiency=figure(-6, 0))
        return technology(*offer, {product: 1}, {p: figure(-6, 6) for p in others[: rng.randint(1, 2)]}, node)

    return documents + [
        bid() | {"stakeholder": OUTLIER, "id": f"x{n}"} for n in range(rng.randint(3, 10))
    ], periods


def with_whole_loads(documents, seed, share=0.2):
    """The same bids, of which some are made indivisible. A figure is in the scale of its bid's own."""
    rng = random.Random(seed)

    def indivisible(bid):
        if bid["kind"] == "limit" or "price" not in bid or rng.random() > share:
            return bid
        size, price = (max(map(abs, np.atleast_1d(bid[name]).tolist())) for name in ("capacity", "price"))
        if size < 1e-5:
            return bid
        lot, cost = size / rng.choice([1, 2, 3.5]), min(rng.uniform(0, 0.3) * price * size, 1e9)
        return bid | rng.choice(
            [
                {"minimum": size * rng.uniform(0.2, 1)},
                {"lot": lot},
                {"lot": lot, "minimum": lot / 3, "fixed_cost": cost / 3},
                {"fixed_cost": cost},
                {"block": True, "minimum": size / 4, "fixed_cost": cost},
            ]
        )

    return list(map(indivisible, documents))


def with_cards(documents, periods, seed, share=0.3):
    """The same book as the engine takes it, after some lanes have become rate cards from their first node."""
    rng = random.Random(seed)

    def card(bid):
        if bid["kind"] != "transport" or rng.random() > share:
            return bid
        same = {name: value for name, value in bid.items() if name not in ("from_node", "to_node", "product")}
        ends = {"products": [bid["product"]], "from_nodes": [bid["from_node"]]}
        return same | ends | {"kind": "rate_card", "per_km": {"price": bid["price"] / 100}}

    nodes = [{"id": node, "latitude": rng.random(), "longitude": rng.random()} for node in NODES]
    market = {"id": "hard", "nodes": nodes, "products": [{"id": product} for product in PRODUCTS]}
    auction = {"id": "hard", "periods": periods}
    return cleared(Case.parse({"market": market, "auction": auction, "bids": list(map(card, documents))}))
