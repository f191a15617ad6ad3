"""A benchmark book as a PyPSA network: a bus per place, and a generator, store or link per bid."""

import logging
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from app.market.bids import Bid
from app.market.case import Case
from app.market.entries import samples_in


def network_of(case: Case) -> Any:
    """Covers what the benchmark's books use: standing bids of one step, and no by-products."""
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    network = pypsa.Network()
    network.set_snapshots(range(case.auction.periods))
    network.add(
        "Bus",
        sorted({f"{term.node}/{term.product}" for bid in samples_in(case.bids) for term in bid.terms()}),
    )
    groups: dict[tuple[str, int, int], list[Bid]] = {}
    for bid in samples_in(case.bids):
        groups.setdefault((bid.kind, bid.duration, len(bid.terms())), []).append(bid)
    for bids in groups.values():
        _add(network, bids)
    return network


def _add(network: Any, bids: Sequence[Bid]) -> None:
    """Add bids of one kind, duration and number of terms."""
    kind, duration = bids[0].kind, bids[0].duration
    names = [f"{bid.stakeholder}/{bid.id}" for bid in bids]
    terms = list(zip(*(bid.terms() for bid in bids), strict=True))
    buses = [[f"{term.node}/{term.product}" for term in port] for port in terms]

    def figure(values: list[Any]) -> Any:
        """Static where it can be. Periods too late for the bid to end in are zero."""
        if not duration and not any(isinstance(value, list) for value in values):
            return np.array(values)
        rows = [np.broadcast_to(value, len(network.snapshots) - duration) for value in values]
        return pd.DataFrame(np.pad(rows, [(0, 0), (0, duration)]).T, network.snapshots, names)

    price, capacity = figure([bid.offers()[0][0] for bid in bids]), figure([bid.capacity for bid in bids])
    if kind in ("supply", "demand"):
        sign = 1 if kind == "supply" else -1
        offer = {"p_nom": 1, "p_max_pu": capacity, "marginal_cost": sign * price}
        network.add("Generator", names, bus=buses[0], sign=sign, **offer)
    elif kind == "storage":
        offer = {"e_nom": 1, "e_max_pu": capacity, "marginal_cost_storage": price}
        network.add("Store", names, bus=buses[0], standing_loss=[1 - t.amount for t in terms[1]], **offer)
    else:
        ports: dict[str, Any] = {f"bus{n}": bus for n, bus in enumerate(buses)}
        for n in range(1, len(terms)):
            ports["efficiency" if n == 1 else f"efficiency{n}"] = [term.amount for term in terms[n]]
        offer = {"p_nom": 1, "p_max_pu": capacity, "marginal_cost": price}
        network.add("Link", names, delay=duration, cyclic_delay=False, **ports, **offer)
