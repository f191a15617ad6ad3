"""Case folders of CoordinatedSupplyChains.jl.

Each supplier, consumer and technology site is a stakeholder with one bid. That package lets every
product move along every arc, or stay at every node, from any period to any later one: those moves
become the transport bids of the arc, or of the stakeholder `storage`.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path
from typing import Any

from app.files.options import SheetOptions
from app.market.case import Case
from app.market.faults import InvalidInputError
from app.market.fields import MAX_CAPACITY
from app.offline.csc_tables import CscFolder, CscRow

_EARTH_RADIUS_KM = 6335.439
_STORE_CAPACITY = 1e6

_Document = dict[str, Any]


def read_csc(path: Path, options: SheetOptions, currency: str = "USD") -> tuple[Case, list[str]]:
    """The case, and notes on what was assumed."""
    folder = CscFolder(path, options)
    chain = _Chain(folder)
    sourced = [*chain.trades(), *chain.technologies(), *chain.moves()]
    market = {"id": "csc", "currency": currency, "nodes": chain.nodes(), "products": chain.products()}
    if folder.faults:
        raise InvalidInputError(dict.fromkeys(folder.faults))
    auction = {"id": "csc", "periods": len(chain.hours) - 1}
    try:
        case = Case.parse({"market": market, "auction": auction, "bids": [bid for _, bid in sourced]})
    except InvalidInputError as error:
        raise InvalidInputError(
            fault if fault.index is None else sourced[fault.index][0].place(replace(fault, index=None))
            for fault in error.faults
        ) from None
    return case, folder.notes


@dataclass(frozen=True)
class _Route:
    source: CscRow
    owner: str
    ends: tuple[str, str]
    km: float
    capacities: list[float]
    """One per product."""


class _Chain:
    def __init__(self, folder: CscFolder) -> None:
        self._folder = folder
        self._nodes, self._products = folder.table("node"), folder.table("product")
        self._impacts, self._times = folder.table("impact"), folder.table("time")
        self._periods = {name: period for period, name in enumerate(self._times)}
        self.hours = [0.0, *accumulate([time.number(1) for time in self._times.values()] or [1.0])]
        """When each period starts, and the last one ends."""

    def nodes(self) -> list[_Document]:
        return [
            {
                "id": name,
                "name": node.text(1) or None,
                "longitude": node.number(2),
                "latitude": node.number(3),
            }
            for name, node in self._nodes.items()
        ]

    def products(self) -> list[_Document]:
        named = [*self._products.items(), *self._impacts.items()]
        return [{"id": name, "name": product.text(1)[:200] or None} for name, product in named]

    def trades(self) -> Iterator[tuple[CscRow, _Document]]:
        for table, kind in (("supply", "supply"), ("demand", "demand"), ("env", "demand")):
            for name, row in self._folder.table(table).items():
                bid = {"stakeholder": name, "id": table, "kind": kind, **self._place(row)}
                bid |= {"product": row.text(3), "price": row.number(4), "capacity": _capped(row.limit(5))}
                yield row, bid | ({"byproducts": _nonzero(row.amounts(6, 7))} if table != "env" else {})

    def technologies(self) -> Iterator[tuple[CscRow, _Document]]:
        technologies = self._folder.table("tech")
        for name, site in self._folder.table("techmap").items():
            if not (tech := site.lookup(3, technologies, "technology")):
                continue
            inputs, reference = _nonzero(tech.amounts(2, 5)), tech.text(7)
            outputs = _nonzero(tech.amounts(1, 4) | tech.amounts(3, 6))
            # Price and capacity count the reference product, of which one unit of the bid takes one.
            unit = inputs.get(reference, 1.0)
            inputs, outputs = ({p: amount / unit for p, amount in side.items()} for side in (inputs, outputs))
            bid = {
                "stakeholder": name,
                "id": tech.text(0),
                "capacity": _capped(tech.limit(9)),
                **self._place(site),
            }
            if outputs:
                bid |= {"kind": "technology", "inputs": inputs, "outputs": outputs, "reference": reference}
                yield tech, bid | {"price": tech.number(8)}
            elif list(inputs) == [reference]:
                # With nothing coming out, it is a consumer that asks a fee.
                yield tech, bid | {"kind": "demand", "product": reference, "price": -tech.number(8)}
            else:
                tech.refuse(1, "a technology needs an output, unless its only input is its reference product")

    def moves(self) -> Iterator[tuple[CscRow, _Document]]:
        periods = len(self.hours) - 1
        for route in self._routes():
            source, sink = route.ends
            for (product, costs), capacity in zip(self._products.items(), route.capacities, strict=False):
                for delay in range(source == sink, periods):
                    for hours, starts in self._departures(delay).items():
                        impacts = {
                            name: impact.number(2) * route.km + impact.number(3) * hours
                            for name, impact in self._impacts.items()
                        }
                        lane = {"from_node": source, "to_node": sink, "product": product, "delay": delay}
                        yield (
                            route.source,
                            lane
                            | {
                                "stakeholder": route.owner,
                                "id": self._move_id(product, source, sink, starts[0], delay),
                                "kind": "transport",
                                "periods": starts,
                                "price": costs.number(2) * route.km + costs.number(3) * hours,
                                "capacity": _capped(capacity),
                                "byproducts": _nonzero(impacts),
                            },
                        )

    def _place(self, row: CscRow) -> _Document:
        time = row.lookup(2, self._times, "time") if self._times else None
        return {"node": row.text(1), "periods": [self._periods[time.text(0)] if time else 0]}

    def _routes(self) -> Iterator[_Route]:
        for name, node in self._nodes.items():
            yield _Route(node, "storage", (name, name), 0, [_STORE_CAPACITY] * len(self._products))
        for name, arc in self._folder.table("arcs").items():
            capacities = arc.limits(3)
            if len(capacities) != len(self._products):
                arc.refuse(3, f"needs one capacity per product: {len(self._products)}, not {len(capacities)}")
            one, other = arc.lookup(1, self._nodes, "node"), arc.lookup(2, self._nodes, "node")
            if one and other:
                km = arc.number(4) if arc.text(4) else _great_circle(one, other)
                for ends in dict.fromkeys([(arc.text(1), arc.text(2)), (arc.text(2), arc.text(1))]):
                    yield _Route(arc, name, ends, km, capacities)

    def _departures(self, delay: int) -> dict[float, list[int]]:
        """The periods from which a move can leave, by the hours that it then takes."""
        found: dict[float, list[int]] = {}
        for start in range(len(self.hours) - 1 - delay):
            found.setdefault(round(self.hours[start + delay] - self.hours[start], 9), []).append(start)
        return found

    def _move_id(self, product: str, source: str, sink: str, start: int, delay: int) -> str:
        readable = f"{product} {source}>{sink} {start}+{delay}"
        if len(readable) <= 64:
            return readable
        nodes = list(self._nodes)
        return (
            f"{list(self._products).index(product)} {nodes.index(source)}>{nodes.index(sink)} {start}+{delay}"
        )


def _capped(capacity: float) -> float:
    return min(capacity, MAX_CAPACITY)


def _nonzero(amounts: dict[str, float]) -> dict[str, float]:
    return {name: amount for name, amount in amounts.items() if amount}


def _great_circle(one: CscRow, other: CscRow) -> float:
    """Kilometres between two nodes, by the haversine formula."""
    (lon1, lat1), (lon2, lat2) = ([math.radians(node.number(n)) for n in (2, 3)] for node in (one, other))
    arc = (
        math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    )
    return 2 * _EARTH_RADIUS_KM * math.asin(math.sqrt(min(max(arc, 0), 1)))
