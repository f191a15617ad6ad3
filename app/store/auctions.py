"""Auctions, and where they stand."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any, Literal, NamedTuple

from sqlalchemy import ColumnElement, Connection, Select, bindparam, case, func, select

from app.market.runs import UNFINISHED, Status
from app.store import entries
from app.store.queries import Key, page_of, part_of
from app.store.records import AuctionRecord, MarketRecord
from app.store.tables import auctions, book_shares, ledger, markets, runs
from app.store.types import now


def has_status(*statuses: Status) -> ColumnElement[bool]:
    return runs.c.status.in_(statuses)


BINDING = runs.c.final & has_status(*UNFINISHED, "succeeded") & runs.c.voided_at.is_(None)
"""The final run that has succeeded and is not void, or still may succeed."""

SETTLED = BINDING & has_status("succeeded")

OPEN = auctions.c.gate_closed_at.is_(None) & ~auctions.c.standing
_AUCTIONS = select(auctions, markets).join_from(auctions, markets)
_BY_IDS = _AUCTIONS.where(markets.c.id == bindparam("market"), auctions.c.id == bindparam("auction"))
_BY_PK = _AUCTIONS.where(auctions.c.pk == bindparam("auction"))
_LOCK = select(auctions).where(auctions.c.pk == bindparam("auction")).with_for_update(key_share=True)


class AuctionSummary(NamedTuple):
    """`bids` and `columns` are one stakeholder's, or the whole book's."""

    auction: AuctionRecord
    final_run: str | None
    final_status: Status | Literal["waiting"] | None
    bids: int
    columns: int


class OpenBooks(NamedTuple):
    auctions: int
    bids: int


def record_of(row: Mapping[Any, Any]) -> AuctionRecord:
    """From a row that has the columns of an auction and of its market."""
    return AuctionRecord(MarketRecord(**part_of(row, markets)), **part_of(row, auctions))


def auction(connection: Connection, market_id: str, auction_id: str) -> AuctionRecord | None:
    row = connection.execute(_BY_IDS, {"market": market_id, "auction": auction_id}).mappings().first()
    return record_of(row) if row else None


def matching_all(connection: Connection, *conditions: ColumnElement[bool]) -> list[AuctionRecord]:
    """Oldest first."""
    query = _AUCTIONS.where(*conditions).order_by(auctions.c.pk)
    return [record_of(row) for row in connection.execute(query).mappings()]


def open_with(connection: Connection, standing: AuctionRecord) -> list[AuctionRecord]:
    """The auctions that still take a series' standing bids as they change, oldest first."""
    return matching_all(connection, OPEN, auctions.c.standing_pk == standing.pk)


def by_pk(connection: Connection, pk: int) -> AuctionRecord:
    return record_of(connection.execute(_BY_PK, {"auction": pk}).mappings().one())


def lock(connection: Connection, auction: AuctionRecord) -> AuctionRecord:
    """The auction as it is now. Nobody else can change it or its book until this transaction ends."""
    return replace(auction, **connection.execute(_LOCK, {"auction": auction.pk}).one()._asdict())


def update(connection: Connection, auction: AuctionRecord, **values: Any) -> AuctionRecord:
    connection.execute(auctions.update().where(auctions.c.pk == auction.pk).values(values))
    return replace(auction, **values)


def summaries(
    connection: Connection,
    market: MarketRecord,
    stakeholder: str | None,
    after: Key | None,
    limit: int,
    *conditions: ColumnElement[bool],
    newest_first: bool = False,
) -> list[AuctionSummary]:
    """By id, or `newest_first` by when they were opened. A key is an id either way."""
    final = select(runs.c.id).where(runs.c.auction_pk == auctions.c.pk, BINDING)
    counted = auctions if stakeholder is None else book_shares
    query: Select[*tuple[Any, ...]] = select(
        auctions,
        final.label("final_run"),
        final.with_only_columns(case((runs.c.waiting, "waiting"), else_=runs.c.status)).label("final_status"),
        func.coalesce(counted.c.bid_count, 0).label("bids"),
        func.coalesce(counted.c.column_count, 0).label("columns"),
    ).where(auctions.c.market_pk == market.pk, *conditions)
    if stakeholder is not None:
        own = (book_shares.c.auction_pk == auctions.c.pk) & (book_shares.c.stakeholder == stakeholder)
        query = query.outerjoin_from(auctions, book_shares, own)
    if not newest_first:
        query = page_of(query, [auctions.c.id], after, limit)
    else:
        last = after and auction(connection, market.id, after[0])
        query = query.where(*([auctions.c.pk < last.pk] if last else []))
        query = query.order_by(auctions.c.pk.desc()).limit(limit)
    found = []
    for row in connection.execute(query).mappings().all():
        record, counts = AuctionRecord(market, **part_of(row, auctions)), (row["bids"], row["columns"])
        if record.standing_pk and not record.gate_closed_at:
            shares = entries.shares(connection, record.book, stakeholder)
            counts = sum(each.bid_count for each in shares), sum(each.column_count for each in shares)
        found.append(AuctionSummary(record, row["final_run"], row["final_status"], *counts))
    return found


def due(connection: Connection) -> list[AuctionRecord]:
    """The auctions whose gate's time has come, and whose closing is not recorded yet."""
    return matching_all(connection, OPEN, auctions.c.gate_closes_at <= now())


def to_remind(connection: Connection) -> list[AuctionRecord]:
    return matching_all(connection, OPEN, auctions.c.remind_at <= now())


def to_screen(connection: Connection) -> list[AuctionRecord]:
    """The open auctions whose standing bids have not been checked since their market or a balance changed."""
    stale = auctions.c.screened_in.is_distinct_from(markets.c.revision)
    newest = select(func.max(ledger.c.pk)).where(ledger.c.market_pk == markets.c.pk).scalar_subquery()
    moved = auctions.c.screened_entry < newest
    return matching_all(connection, OPEN, auctions.c.standing_pk.is_not(None), stale | moved)


def next_gate_time(connection: Connection) -> datetime | None:
    return connection.scalars(select(func.min(auctions.c.gate_closes_at)).where(OPEN)).first()


def longest_open_horizon(connection: Connection, market_pk: int) -> int:
    query = select(func.max(auctions.c.periods)).where(auctions.c.market_pk == market_pk, OPEN)
    return connection.scalar(query) or 0


def open_books(connection: Connection) -> OpenBooks:
    totals = func.count(), func.coalesce(func.sum(auctions.c.bid_count), 0)
    return OpenBooks(*connection.execute(select(*totals).where(OPEN)).one())
