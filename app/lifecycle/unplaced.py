"""Telling of what was offered at a negative price and found no taker. It is waste, and is still there."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from app.clearing.arrays import Floats
from app.market.bids import Bid, SupplyBid
from app.store import entries, expanded
from app.store.daily import chains, events, positions
from app.store.names import Names
from app.store.records import RunRecord

_LISTED = 10
_ROUNDING = 1e-6


class _Left(NamedTuple):
    owner: str
    product: str
    node: str
    quantity: float


def report(connection: Connection, run: RunRecord, since: datetime | None = None) -> None:
    """For a final run's periods that have just become firm. Those before `since` have had their report."""
    auction = run.auction
    found = expanded.cleared_by(connection, run, entries.of_kinds("supply"), entries.HAS_NEGATIVE_FIGURE)
    if not (offers := [bid for bid in found if isinstance(bid, SupplyBid)]):
        return
    periods, span = range(auction.periods), ""
    if auction.start and auction.ends_at:
        end = chains.open_to_change(connection, run.market).get(auction.chain, auction.ends_at)
        first = since or auction.start
        periods = range(0)
        if first < min(end, auction.ends_at):
            within = chains.periods_between(auction, first, end)
            periods = range(within.start, min(within.stop, auction.periods))
        times = (auction.period_start(period) for period in (periods.start, periods.stop))
        span = " from " + " to ".join(run.market.clock(time) for time in times if time)
    if not (left := list(_left(connection, run, offers, periods))):
        return

    names, by_owner, by_product = Names(connection, run.market), defaultdict(list), defaultdict(list)
    for each in left:
        by_owner[each.owner].append(f"{names.goods(each.quantity, each.product)} at {names.node(each.node)}")
        by_product[each.product].append(each.quantity)
    opening = f"Offered at a negative price{span}, and no taker was found:"
    about = {"auction": auction.id, "run": run.id}
    for owner, own in by_owner.items():
        events.add(
            connection,
            run.market,
            "unplaced",
            f"{opening} {_listed(own)}.",
            stakeholder=owner,
            public=False,
            **about,
        )
    totals = [names.goods(math.fsum(own), product) for product, own in by_product.items()]
    message = f"{opening} {_listed(totals)} in all, of {_listed(list(map(names.member, by_owner)))}."
    events.add(connection, run.market, "unplaced", message, public=False, **about)


def _listed(texts: list[str]) -> str:
    return ", ".join(texts[:_LISTED]) + (f" and {len(texts) - _LISTED:,} more" if texts[_LISTED:] else "")


def _left(connection: Connection, run: RunRecord, offers: list[SupplyBid], periods: range) -> Iterator[_Left]:
    held = positions.of_supplies(connection, run, {(str(bid.stakeholder), bid.id) for bid in offers}, periods)
    for bid in offers:
        wanted = _below_zero(bid, run.auction.periods)[periods.start : periods.stop]
        quantity = float(np.maximum(wanted - held[str(bid.stakeholder), bid.id], 0).sum())
        if quantity > _ROUNDING * wanted.sum():
            yield _Left(str(bid.stakeholder), bid.product, bid.node, quantity)


def _below_zero(bid: Bid, horizon: int) -> Floats:
    """By period, the capacity of the steps whose price is negative. A position fills those first."""
    found = np.zeros(horizon)
    for price, capacity in bid.offers():
        found[bid.periods or slice(None)] += np.where(np.less(price, 0), capacity, 0)
    return found
