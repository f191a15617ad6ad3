"""A member's money across auctions."""

from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from app.store.auctions import BINDING
from app.store.queries import fetch
from app.store.tables import auctions, runs, settlements


class Settled(NamedTuple):
    auction: str
    run: str
    time: datetime
    amount: Decimal
    profit: Decimal


def settled(connection: Connection, market_pk: int, stakeholder: str) -> list[Settled]:
    """A stakeholder's settlement in each auction of a market whose final run has succeeded."""
    query = (
        select(
            auctions.c.id.label("auction"),
            runs.c.id.label("run"),
            func.coalesce(auctions.c.start, auctions.c.gate_closed_at).label("time"),
            settlements.c.amount,
            settlements.c.profit,
        )
        .select_from(auctions.join(runs).join(settlements))
        .where(auctions.c.market_pk == market_pk, settlements.c.stakeholder == stakeholder, BINDING)
        .order_by("time", auctions.c.id)
    )
    return fetch(connection, Settled, query)
