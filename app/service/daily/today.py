"""Where a market stands now: its gates, and what waits for the operator."""

import math
from typing import NamedTuple

from sqlalchemy import Connection

from app.lifecycle.gate import is_late
from app.market.guards import PriceRange
from app.service.access import Caller, find_market, require_operator
from app.service.setup import auctions as auction_states
from app.service.setup.auctions import AuctionState
from app.store import auctions, markets, runs, tables
from app.store.daily import chains
from app.store.records import AuctionRecord, RunRecord

_MOST_AUCTIONS = 10


class Decision(NamedTuple):
    """An auction that will not settle unless the operator acts."""

    auction: AuctionState
    cause: str
    run: str | None


def open_auctions(connection: Connection, caller: Caller, market_id: str) -> list[AuctionState]:
    """The next gate first."""
    market = find_market(connection, caller, market_id)
    found = auctions.matching_all(connection, auctions.OPEN, tables.auctions.c.market_pk == market.pk)
    found = sorted((each for each in found if not each.closed_at), key=_gate_order)[:_MOST_AUCTIONS]
    return sorted(auction_states.states(connection, caller, found), key=_gate_order)


def _gate_order(auction: AuctionState | AuctionRecord) -> float:
    return auction.gate_closes_at.timestamp() if auction.gate_closes_at else math.inf


def decisions(connection: Connection, caller: Caller, market_id: str) -> list[Decision]:
    """The oldest first, as later ones may wait for it."""
    require_operator(caller)
    waiting = chains.undecided(connection, find_market(connection, caller, market_id))[:_MOST_AUCTIONS]
    found = []
    for auction, state in zip(waiting, auction_states.states(connection, caller, waiting), strict=True):
        last = runs.newest_first(connection, None, 1, auction_pk=auction.pk, final=True)
        found.append(
            Decision(state, _cause(auction, last[0] if last else None), last[0].id if last else None)
        )
    return found


def _cause(auction: AuctionRecord, run: RunRecord | None) -> str:
    if run and run.voided_at:
        return "Its result is void."
    if run and run.status == "failed":
        return "Its final run failed."
    if is_late(auction):
        return "Its delivery has begun, so it did not clear by itself."
    return "Its final run was cancelled." if run else "Its gate is closed, and it waits for your review."


def last_prices(connection: Connection, caller: Caller, market_id: str) -> dict[str, PriceRange]:
    """Each product's, in the last final run in which it traded."""
    return markets.last_prices(connection, find_market(connection, caller, market_id).pk)
