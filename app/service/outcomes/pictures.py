"""The figures behind the console's pictures. Prices are for every member; quantities are the operator's."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np
from sqlalchemy import Connection

from app.clearing.arrays import Floats
from app.market.bids import BID_KINDS, Bid, StorageBid, TechnologyBid, TransportBid
from app.market.entries import Kind
from app.service.access import Caller, find_result, require_operator
from app.store import pictures, results
from app.store.pictures import Place as Place
from app.store.records import RunRecord

Grouping = Literal["source", "member", "node"]


class BandOwner(NamedTuple):
    """Who or what a band of a stacked picture stands for."""

    kind: Literal["member", "node", "technology", "byproduct"]
    names: tuple[str, ...]


class Flow(NamedTuple):
    from_node: str
    to_node: str
    quantity: float


def places(connection: Connection, caller: Caller, run_id: str) -> list[Place]:
    """Where the run has prices."""
    return pictures.priced_places(connection, find_result(connection, caller, run_id))


def traded_prices(
    connection: Connection, caller: Caller, run_id: str, at: Sequence[Place], span: int = 1
) -> Floats:
    """A row for each place, of its mean price over every `span` periods. NaN where nothing moved."""
    run = find_result(connection, caller, run_id)
    row_of = {place.number: row for row, place in enumerate(at)}
    grid = np.full((len(at), math.ceil(run.auction.periods / span)), np.nan)
    if found := pictures.mean_prices(connection, run, row_of, span):
        numbers, blocks, means = zip(*found, strict=True)
        grid[[row_of[number] for number in numbers], blocks] = means
    return grid


def first_product(connection: Connection, caller: Caller, run_id: str, kind: Kind) -> str | None:
    """A product for which a bid of this kind cleared, and so one that is worth a picture."""
    return pictures.first_product(connection, _operators_run(connection, caller, run_id), kind)


def first_flow(connection: Connection, caller: Caller, run_id: str, product: str) -> int:
    """The first period in which a product is carried."""
    run = _operators_run(connection, caller, run_id)
    reports = results.product_reports(connection, run.pk, product, None, 1)
    return next((row.period for report in reports for row in report.periods if row.moved), 0)


def production(
    connection: Connection, caller: Caller, run_id: str, product: str, by: Grouping
) -> dict[BandOwner, Floats]:
    """How much of a product each source makes in each period. What is carried or stored is not made."""

    def made(bid: Bid) -> list[tuple[BandOwner, range, float]]:
        terms = bid.byproduct_terms() if isinstance(bid, TransportBid | StorageBid) else bid.terms()
        return [
            (_source(bid, product, term.node, by), range(term.delay, term.delay + 1), term.amount)
            for term in terms
            if term.product == product and term.amount > 0
        ]

    run = _operators_run(connection, caller, run_id)
    return _totals(connection, run, pictures.holding_bids(connection, run, kinds=BID_KINDS), made)


def _source(bid: Bid, product: str, node: str, by: Grouping) -> BandOwner:
    if by == "node":
        return BandOwner("node", (node,))
    if by == "source" and isinstance(bid, TechnologyBid):
        return BandOwner("technology", tuple(sorted(bid.inputs)))
    if by == "source" and (bid.kind != "supply" or bid.product != product):
        return BandOwner("byproduct", (bid.product,))
    return BandOwner("member", (str(bid.stakeholder),))


def stored(connection: Connection, caller: Caller, run_id: str, product: str) -> dict[BandOwner, Floats]:
    """How much each node holds over from each period to the next, before losses."""

    def held(bid: Bid) -> list[tuple[BandOwner, range, float]]:
        if isinstance(bid, TransportBid | StorageBid) and bid.stream == "transport_temporal":
            return [(BandOwner("node", (bid.sent.node,)), range(bid.duration), 1.0)]
        return []

    run = _operators_run(connection, caller, run_id)
    cleared = pictures.holding_bids(connection, run, kinds=("storage", "transport"), product=product)
    return _totals(connection, run, cleared, held)


def _totals(
    connection: Connection,
    run: RunRecord,
    cleared: dict[int, Bid],
    shares: Callable[[Bid], list[tuple[BandOwner, range, float]]],
) -> dict[BandOwner, Floats]:
    """`shares` gives what a unit of a bid adds to a source, and how many periods after its own."""
    counted = {line: own for line, bid in cleared.items() if (own := shares(bid))}
    totals: dict[BandOwner, Floats] = defaultdict(lambda: np.zeros(run.auction.periods))
    if not counted:
        return {}
    lines, periods, quantities = map(
        np.array, zip(*pictures.quantities(connection, run, counted), strict=True)
    )
    order = np.argsort(lines, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(lines[order])) + 1):
        for source, delays, amount in counted[lines[rows[0]]]:
            for delay in delays:
                # A position may have begun before the horizon, or lie past it.
                inside = rows[(periods[rows] + delay >= 0) & (periods[rows] + delay < run.auction.periods)]
                totals[source][periods[inside] + delay] += amount * quantities[inside]
    return dict(totals)


def flows(connection: Connection, caller: Caller, run_id: str, product: str, period: int) -> list[Flow]:
    """What sets out from one node to another in a period, largest first."""
    run = _operators_run(connection, caller, run_id)
    cleared = pictures.holding_bids(connection, run, kinds=("transport",), product=product, period=period)
    lanes = {line: bid for line, bid in cleared.items() if isinstance(bid, TransportBid)}
    sent: dict[tuple[str, str], float] = defaultdict(float)
    for line, _, quantity in pictures.quantities(connection, run, lanes, period):
        sent[lanes[line].from_node, lanes[line].to_node] += quantity
    moved = (Flow(*ends, quantity) for ends, quantity in sent.items() if ends[0] != ends[1])
    return sorted(moved, key=lambda flow: (-flow.quantity, flow))


def _operators_run(connection: Connection, caller: Caller, run_id: str) -> RunRecord:
    require_operator(caller)
    return find_result(connection, caller, run_id)
