"""The last reading of each bid and period."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from sqlalchemy import Connection, bindparam, select

from app.store.queries import Key, fetch, insert_all, matching, page_of
from app.store.records import AuctionRecord
from app.store.tables import readings

_KEY = readings.c["stakeholder", "bid", "chain_period"]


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

    @property
    def key(self) -> tuple[str, str, int]:
        return self.stakeholder, self.bid, self.chain_period


def chain_of(auction: AuctionRecord) -> int:
    return auction.chain_pk or auction.pk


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
    own = matching(readings, chain_pk=chain_of(auction), stakeholder=stakeholder)
    query = select(readings).where(*own, readings.c.chain_period.between(first, last))
    return fetch(connection, ReadingRecord, page_of(query, list(_KEY), after, limit))


def save(connection: Connection, new: Sequence[ReadingRecord], replaced: Collection[ReadingRecord]) -> None:
    if replaced:
        names = [column.name for column in readings.primary_key]
        same = (readings.c[name] == bindparam(f"old_{name}") for name in names)
        keys = [{f"old_{name}": getattr(each, name) for name in names} for each in replaced]
        connection.execute(readings.delete().where(*same), keys)
    insert_all(connection, readings, [vars(each) for each in new])
