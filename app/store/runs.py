"""Reading, cancelling and voiding runs. The worker's side is in `app.store.queue`."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, bindparam, func, select, tuple_

from app.market.runs import UNFINISHED, Status
from app.store.auctions import BINDING, has_status, record_of
from app.store.queries import Key, matching, part_of
from app.store.queue import Lease
from app.store.records import RunRecord
from app.store.tables import auctions, markets, price_ranges, runs
from app.store.types import now

_RUNS = select(runs, auctions, markets).select_from(runs.join(auctions).join(markets))
_RUN = _RUNS.where(runs.c.id == bindparam("run"))
_STATUS = select(runs.c.status).where(runs.c.id == bindparam("run"))


def _records(connection: Connection, query: Any, values: Mapping[str, Any] | None = None) -> list[RunRecord]:
    return [
        RunRecord(record_of(row), **part_of(row, runs))
        for row in connection.execute(query, values).mappings()
    ]


def run(connection: Connection, run_id: str) -> RunRecord | None:
    return next(iter(_records(connection, _RUN, {"run": run_id})), None)


def leased(connection: Connection, lease: Lease) -> RunRecord | None:
    """The lease's run, while the lease holds."""
    return next(iter(_records(connection, _RUNS.where(lease.held))), None)


def final_run(connection: Connection, auction_pk: int) -> RunRecord | None:
    """The final run that has succeeded, or still may."""
    return next(iter(_records(connection, _RUNS.where(runs.c.auction_pk == auction_pk, BINDING))), None)


def is_unfinished(connection: Connection, run_id: str) -> bool:
    return connection.scalar(_STATUS, {"run": run_id}) in UNFINISHED


def newest_first(
    connection: Connection, after: Key | None, limit: int, *, market_pk: int | None, **filters: Any
) -> list[RunRecord]:
    query = _RUNS.where(*matching(auctions, market_pk=market_pk), *matching(runs, **filters))
    if after:
        query = query.where(tuple_(runs.c.requested_at, runs.c.id) < after)
    return _records(connection, query.order_by(runs.c.requested_at.desc(), runs.c.id.desc()).limit(limit))


def cancel(connection: Connection, run_pk: int) -> bool:
    """False if the run has ended. Without its lease, a worker can publish nothing."""
    statement = runs.update().where(runs.c.pk == run_pk, has_status(*UNFINISHED))
    ended = {"status": "cancelled", "stage": None, "lease_token": None, "lease_expires_at": None}
    return connection.execute(statement.values(finished_at=now(), **ended)).rowcount == 1


def void(connection: Connection, run: RunRecord, reason: str) -> None:
    connection.execute(runs.update().where(runs.c.pk == run.pk).values(voided_at=now(), void_reason=reason))
    connection.execute(
        price_ranges.delete().where(*matching(price_ranges, market_pk=run.market.pk, run_pk=run.pk))
    )


def count(connection: Connection, **filters: Any) -> int:
    return connection.execute(select(func.count(runs.c.pk)).where(*matching(runs, **filters))).scalar_one()


def count_by_status(connection: Connection) -> dict[Status, int]:
    return dict(connection.execute(select(runs.c.status, func.count()).group_by(runs.c.status)).all())


def queued_since(connection: Connection) -> datetime | None:
    return connection.scalars(select(func.min(runs.c.requested_at)).where(has_status("queued"))).first()
