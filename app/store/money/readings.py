"""The last reading of each position and period."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from sqlalchemy import Connection, Row, bindparam, select

from app.market.settled import Slot
from app.store.queries import Key, fetch, insert_all, matching, page_of
from app.store.records import AuctionRecord
from app.store.tables import auctions, readings

_KEY = readings.c["stakeholder", "bid", "chain_period", "terms"]


@dataclass(frozen=True)
class ReadingRecord:
    chain_pk: int
    stakeholder: str
    bid: str
    chain_period: int
    auction_pk: int
    quantity: float
    excused: bool
    at: datetime
    amount: Decimal
    position: float | None = None
    price: float | None = None
    entry: int | None = None
    terms: str = ""
    duration: int = 0

    @property
    def slot(self) -> Slot:
        return self.stakeholder, self.bid, self.chain_period


def between(
    connection: Connection,
    auction: AuctionRecord,
    periods: range,
    *,
    stakeholder: str | None = None,
    after: Key | None = None,
    limit: int = 2**62,
) -> list[ReadingRecord]:
    """The readings for some of an auction's periods, whichever auction of its chain they were sent for."""
    first, last = auction.first_period + periods.start, auction.first_period + periods.stop - 1
    own = matching(readings, chain_pk=auction.chain, stakeholder=stakeholder)
    query = select(readings).where(*own, readings.c.chain_period.between(first, last))
    return fetch(connection, ReadingRecord, page_of(query, list(_KEY), after, limit))


def save(connection: Connection, new: Sequence[ReadingRecord], replaced: Collection[ReadingRecord]) -> None:
    if replaced:
        names = [column.name for column in readings.primary_key]
        same = (readings.c[name] == bindparam(f"old_{name}") for name in names)
        keys = [{f"old_{name}": getattr(each, name) for name in names} for each in replaced]
        connection.execute(readings.delete().where(*same), keys)
    insert_all(connection, readings, [vars(each) for each in new])


def of_market(connection: Connection, market_pk: int) -> Sequence[Row[*tuple[Any, ...]]]:
    """Every reading, with the id of the `auction` that it was sent for."""
    chains = select(auctions.c.pk).where(auctions.c.market_pk == market_pk)
    query = select(
        auctions.c.id.label("auction"), *readings.c["duration", "quantity", "excused", "entry"], *_KEY
    )
    query = query.join_from(readings, auctions, auctions.c.pk == readings.c.auction_pk)
    return connection.execute(query.where(readings.c.chain_pk.in_(chains))).all()
