"""Reading, cancelling, voiding and deleting runs. The worker's side is in `app.store.queue`."""

from collections.abc import Collection, Mapping
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, bindparam, func, select, tuple_

from app.market.runs import UNFINISHED, Status
from app.store.auctions import BINDING, has_status, record_of
from app.store.markets import among
from app.store.queries import Key, matching, part_of
from app.store.queue import CLAIMABLE, Lease
from app.store.records import RunRecord
from app.store.tables import auctions, markets, metadata, price_ranges, runs
from app.store.types import now

_RUNS = select(runs, auctions, markets).select_from(runs.join(auctions).join(markets))
_RUN = _RUNS.where(runs.c.id == bindparam("run"))
_FINAL = _RUNS.where(runs.c.auction_pk == bindparam("auction"), BINDING)
_STATUS = select(runs.c.status).where(runs.c.id == bindparam("run"))


def _records(connection: Connection, query: Any, values: Mapping[str, Any] | None = None) -> list[RunRecord]:
    return [
        RunRecord(record_of(row), **part_of(row, runs))
        for row in connection.execute(query, values).mappings()
    ]


def matching_all(connection: Connection, *conditions: ColumnElement[bool]) -> list[RunRecord]:
    """Oldest first."""
    return _records(connection, _RUNS.where(*conditions).order_by(runs.c.pk))


def by_pk(connection: Connection, pk: int) -> RunRecord:
    return matching_all(connection, runs.c.pk == pk)[0]


def update(connection: Connection, run: RunRecord, **values: Any) -> None:
    connection.execute(runs.update().where(runs.c.pk == run.pk).values(values))


def unreported_failures(connection: Connection) -> list[RunRecord]:
    return matching_all(connection, runs.c.unreported, has_status("failed"))


def run(connection: Connection, run_id: str) -> RunRecord | None:
    return next(iter(_records(connection, _RUN, {"run": run_id})), None)


def leased(connection: Connection, lease: Lease) -> RunRecord | None:
    """The lease's run, while the lease holds."""
    return next(iter(_records(connection, _RUNS.where(lease.held))), None)


def final_run(connection: Connection, auction_pk: int) -> RunRecord | None:
    """The final run that has succeeded, or still may."""
    return next(iter(_records(connection, _FINAL, {"auction": auction_pk})), None)


def is_unfinished(connection: Connection, run_id: str) -> bool:
    return connection.scalar(_STATUS, {"run": run_id}) in UNFINISHED


def newest_first(
    connection: Connection,
    after: Key | None,
    limit: int,
    within: Collection[str] | None = None,
    **filters: Any,
) -> list[RunRecord]:
    query = _RUNS.where(*among(within), *matching(runs, **filters))
    if after:
        query = query.where(tuple_(runs.c.requested_at, runs.c.id) < after)
    return _records(connection, query.order_by(runs.c.requested_at.desc(), runs.c.id.desc()).limit(limit))


def cancel(connection: Connection, run_pk: int, error: str | None = None) -> bool:
    """False if the run has ended. Without its lease, a worker can publish nothing."""
    statement = runs.update().where(runs.c.pk == run_pk, has_status(*UNFINISHED))
    ended = {"status": "cancelled", "stage": None, "lease_token": None, "lease_expires_at": None}
    ended_now = {"finished_at": now(), "waiting": False, "unreported": False, "error": error}
    return connection.execute(statement.values(**ended, **ended_now)).rowcount == 1


def void(connection: Connection, run: RunRecord, reason: str) -> None:
    update(connection, run, voided_at=now(), void_reason=reason)
    connection.execute(
        price_ranges.delete().where(*matching(price_ranges, market_pk=run.market.pk, run_pk=run.pk))
    )


def delete(connection: Connection, run: RunRecord) -> None:
    """Remove an indicative run that has ended, and all that it published."""
    assert not run.final
    for table in metadata.sorted_tables:
        if "run_pk" in table.c and table.c.run_pk.primary_key:
            connection.execute(table.delete().where(table.c.run_pk == run.pk))
    connection.execute(runs.delete().where(runs.c.pk == run.pk))


def expired(connection: Connection) -> list[RunRecord]:
    """The indicative runs that have ended, and are older than their market keeps them."""
    keeping = select(markets.c.pk, markets.c.keep_indicative_days).where(markets.c.keep_indicative_days > 0)
    return [
        run
        for pk, days in connection.execute(keeping).all()
        for run in matching_all(
            connection, markets.c.pk == pk, ~runs.c.final, runs.c.finished_at < now() - timedelta(days=days)
        )
    ]


def count(connection: Connection, **filters: Any) -> int:
    return connection.execute(select(func.count(runs.c.pk)).where(*matching(runs, **filters))).scalar_one()


def count_by_status(connection: Connection) -> dict[Status, int]:
    return dict(connection.execute(select(runs.c.status, func.count()).group_by(runs.c.status)).all())


def queued_since(connection: Connection) -> datetime | None:
    return connection.scalars(select(func.min(runs.c.requested_at)).where(CLAIMABLE)).first()
