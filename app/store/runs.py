"""Reading runs, and where auctions stand. The worker's side is in `app.store.queue`."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, bindparam, func, select, tuple_

from app.store.queries import Key, Record, matching, read_on
from app.store.tables import auctions, book_shares, markets, runs, settlements
from app.store.types import now

UNFINISHED = ("queued", "running")

_BINDING = runs.c.final & runs.c.status.in_((*UNFINISHED, "succeeded"))
_RUNS = select(
    runs,
    auctions.c.id.label("auction"),
    auctions.c.market_pk,
    auctions.c.periods,
    auctions.c.start,
    auctions.c.period_minutes,
    markets.c.id.label("market"),
    markets.c.currency,
    markets.c.timezone,
).select_from(runs.join(auctions).join(markets))
_RUN = _RUNS.where(runs.c.id == bindparam("run"))
_STATUS = select(runs.c.status).where(runs.c.id == bindparam("run"))


def run(connection: Connection, run_id: str) -> Record | None:
    """A run, with its auction's horizon and its market's currency and time zone."""
    return connection.execute(_RUN, {"run": run_id}).first()


def is_unfinished(connection: Connection, run_id: str) -> bool:
    return connection.scalar(_STATUS, {"run": run_id}) in UNFINISHED


def newest_first(
    connection: Connection, after: Key | None, limit: int, *, market_pk: int | None, **filters: Any
) -> Sequence[Record]:
    query = _RUNS.where(*matching(auctions, market_pk=market_pk), *matching(runs, **filters))
    if after:
        query = query.where(tuple_(runs.c.requested_at, runs.c.id) < after)
    return connection.execute(query.order_by(runs.c.requested_at.desc(), runs.c.id.desc()).limit(limit)).all()


def final_run(connection: Connection, auction_pk: int) -> str | None:
    """The id of the final run that has succeeded or still may."""
    return connection.scalars(select(runs.c.id).where(runs.c.auction_pk == auction_pk, _BINDING)).first()


def cancel(connection: Connection, run_pk: int) -> bool:
    """False if the run has ended. Without its lease, a worker can publish nothing."""
    statement = runs.update().where(runs.c.pk == run_pk, runs.c.status.in_(UNFINISHED))
    ended = {"status": "cancelled", "stage": None, "lease_token": None, "lease_expires_at": None}
    return connection.execute(statement.values(finished_at=now(), **ended)).rowcount == 1


def count(connection: Connection, **filters: Any) -> int:
    return connection.execute(select(func.count(runs.c.pk)).where(*matching(runs, **filters))).scalar_one()


def count_by_status(connection: Connection) -> dict[str, int]:
    query = select(runs.c.status, func.count().label("runs")).group_by(runs.c.status)
    return {row.status: row.runs for row in connection.execute(query)}


def queued_since(connection: Connection) -> datetime | None:
    return connection.scalars(select(func.min(runs.c.requested_at)).where(runs.c.status == "queued")).first()


def open_books(connection: Connection) -> Record:
    """How many `auctions` are open, and the `bids` in them."""
    totals = func.count().label("auctions"), func.coalesce(func.sum(auctions.c.bid_count), 0).label("bids")
    return connection.execute(select(*totals).where(auctions.c.gate_closed_at.is_(None))).one()


def auction_states(
    connection: Connection,
    market_pk: int,
    stakeholder: str | None,
    after: Key | None,
    limit: int,
    only: str | None = None,
) -> Sequence[Record]:
    """Auctions, each with its `final_run`, and the `bids` and `columns` of one stakeholder or of all."""
    final = select(runs.c.id).where(runs.c.auction_pk == auctions.c.pk, _BINDING)
    counted = auctions if stakeholder is None else book_shares
    query = select(
        auctions,
        final.label("final_run"),
        func.coalesce(counted.c.bid_count, 0).label("bids"),
        func.coalesce(counted.c.column_count, 0).label("columns"),
    ).where(*matching(auctions, market_pk=market_pk, id=only))
    if stakeholder is not None:
        own = (book_shares.c.auction_pk == auctions.c.pk) & (book_shares.c.stakeholder == stakeholder)
        query = query.outerjoin_from(auctions, book_shares, own)
    return read_on(connection, query, [auctions.c.id], after, limit)


def settled(connection: Connection, market_pk: int, stakeholder: str) -> Sequence[Record]:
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
        .where(auctions.c.market_pk == market_pk, settlements.c.stakeholder == stakeholder)
        .where(runs.c.final, runs.c.status == "succeeded")
        .order_by("time", auctions.c.id)
    )
    return connection.execute(query).all()
