"""Keeping the consignments in line with the schedule, whenever a final run settles or is voided."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any, NamedTuple

from sqlalchemy import Connection

from app.lifecycle.errors import ConflictError
from app.lifecycle.money import weights
from app.market.faults import Fault
from app.market.matching import Held, Load, loads_of
from app.store.daily import chains, consignments, events, positions, schedule
from app.store.daily.consignments import ConsignmentRecord
from app.store.names import Names
from app.store.records import AuctionRecord, MarketRecord, RunRecord

_CATCH_UP = 31
"""When a product is first dispatched, so many of the last final runs get their consignments."""
_LISTED = 20
_ENDLESS = 2**62


class Change(NamedTuple):
    """Of one load. One that no position holds has a quantity of 0."""

    before: ConsignmentRecord
    after: ConsignmentRecord


def plan(connection: Connection, run: RunRecord) -> list[Change]:
    """Make anew the loads that arrive from the start of a run's auction on. The market must be locked."""
    auction, first = run.auction, run.auction.first_period
    if not (products := consignments.dispatched_products(connection, run.market.pk)):
        return []
    stored = {each.key: each for each in consignments.arriving_from(connection, auction.chain, first)}
    # A load that left earlier keeps its senders: the positions at that end are over, and are not read.
    loads = [
        load._replace(senders=stored[load.key].senders) if load.key.chain_period < first else load
        for load in loads_of(_positions(connection, run), products)
        if load.key.chain_period >= first or load.key in stored
    ]
    new = [load for load in loads if load.key not in stored]
    for load, name in zip(new, consignments.new_ids(connection, run.market.pk, len(new)), strict=True):
        stored[load.key] = _unplanned(auction, name, load)
    planned: dict[Any, dict[str, Any]] = {
        load.key: {"quantity": load.quantity, "senders": load.senders, "receivers": load.receivers}
        for load in loads
    }
    records = [replace(old, **planned.get(key, {"quantity": 0.0})) for key, old in stored.items()]
    pairs = map(Change, stored.values(), weights.book(connection, run.market, records))
    changes = [each for each in pairs if each.before != each.after]
    consignments.save(connection, run.market.pk, [each.after for each in changes])
    return changes


def _positions(connection: Connection, run: RunRecord) -> Iterator[Held]:
    """All that is held in a run's chain from the start of its auction on, or is under way by then."""
    first = run.auction.first_period - positions.longest_duration(connection, run)
    sources = [
        schedule.Source(each, range(max(first - each.auction.first_period, 0), each.auction.periods))
        for each in reversed(chains.covering(connection, run.auction, range(first, _ENDLESS)))
    ]
    for each in schedule.read(connection, sources):
        if each.quantity > 0:
            yield Held(each.bid, each.chain_period, each.quantity)


def _unplanned(auction: AuctionRecord, name: str, load: Load) -> ConsignmentRecord:
    lane, period = load.lane, load.key.chain_period - auction.first_period
    start = auction.period_start(period) or auction.gate_closed_at
    assert start is not None, "a final run closes the gate"
    return ConsignmentRecord(
        market_pk=auction.market_pk,
        id=name,
        chain_pk=auction.chain,
        **load.key._asdict(),
        arrival_period=load.key.chain_period + lane.delay,
        auction_pk=auction.pk,
        start=start,
        arrives=auction.period_start(period + lane.delay),
        ends_at=auction.period_start(period + lane.delay + 1) or start + timedelta(microseconds=1),
        product=lane.product,
        from_node=lane.from_node,
        to_node=lane.to_node,
        quantity=0.0,
        senders={},
        receivers={},
    )


def begin(connection: Connection, market: MarketRecord) -> None:
    """After a product is marked for dispatch: plan the loads that have been traded already."""
    earliest = {run.auction.chain: run for run in chains.last_settled(connection, market, _CATCH_UP)}
    for run in earliest.values():
        plan(connection, run)


def end(connection: Connection, market: MarketRecord, product: str) -> None:
    if consignments.is_any_weighed(connection, market.pk, product):
        raise ConflictError([Fault("loads of this product have been weighed, so it stays on", "dispatch")])
    consignments.remove_product(connection, market.pk, product)


def tell(connection: Connection, run: RunRecord, changes: Sequence[Change]) -> None:
    """After a void: tell each party which of its loads are not as they were."""
    names, lines = Names(connection, run.market), defaultdict(list)
    for before, after in sorted(changes, key=lambda each: each.after.order):
        for member in before.parties | after.parties:
            if member not in after.parties:
                lines[member].append(f"{names.load(before)} is cancelled for you.")
            elif member not in before.parties:
                lines[member].append(f"{names.load(after)} is yours again.")
            elif _differs(before, after):
                lines[member].append(f"{names.load(after)} has another quantity or other parties.")
    for member, own in sorted(lines.items()):
        more = [f"And {len(own) - _LISTED:,} more."] if own[_LISTED:] else []
        message = "\n".join([f"Loads have changed, as {run.auction.id} is void.", *own[:_LISTED], *more])
        events.add(
            connection,
            run.market,
            "loads_changed",
            message,
            stakeholder=member,
            auction=run.auction.id,
            run=run.id,
        )


def _differs(before: ConsignmentRecord, after: ConsignmentRecord) -> bool:
    """By more than rounding error."""
    return any(
        not math.isclose(old.get(member, 0), new.get(member, 0), rel_tol=1e-6)
        for old, new in ((before.senders, after.senders), (before.receivers, after.receivers))
        for member in old.keys() | new.keys()
    )
