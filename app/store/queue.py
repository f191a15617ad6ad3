"""The queue of runs is the `runs` table. A worker owns a run only while the row carries its lease.

Each change here is one statement that commits by itself, so a worker that freezes holds no lock.
"""

import uuid
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from psycopg.errors import SerializationFailure
from sqlalchemy import (
    ColumnElement,
    Connection,
    DateTime,
    Engine,
    Update,
    case,
    func,
    literal,
    select,
)
from sqlalchemy.exc import OperationalError

from app.market.runs import Status
from app.store import postgres
from app.store.auctions import has_status
from app.store.database import reading
from app.store.tables import runs
from app.store.types import Instant, now

CLAIMABLE = has_status("queued") & ~runs.c.waiting

_PUBLISHING_PATIENCE = 600
"""Seconds. A large result leaves long pauses between statements."""

_UNLEASED = {"lease_token": None, "lease_expires_at": None, "stage": None}
_REQUEUED = _UNLEASED | {"status": "queued", "started_at": None, "timings": None, "search": None}


@dataclass(frozen=True)
class Lease:
    run_id: str
    token: str

    @property
    def held(self) -> ColumnElement[bool]:
        """The condition on a worker's every change. A lapsed lease holds until a sweep takes it away."""
        return (runs.c.id == self.run_id) & (runs.c.lease_token == self.token) & has_status("running")


def next_queued(engine: Engine) -> str | None:
    """The run to clear next: final ones first, then the oldest."""
    waiting = select(runs.c.id).where(CLAIMABLE).order_by(runs.c.final.desc(), runs.c.pk)
    with reading(engine) as connection:
        return connection.scalars(waiting.limit(1)).first()


def claim(engine: Engine, run_id: str, seconds: float) -> Lease | None:
    """Take a queued run. Of any number of workers that try, one gets the lease."""
    lease = Lease(run_id, uuid.uuid4().hex)
    take = (
        runs.update()
        .where(runs.c.id == run_id, CLAIMABLE)
        .values(status="running", stage="loading", attempts=runs.c.attempts + 1, started_at=now())
        .values(lease_token=lease.token, lease_expires_at=_clock(engine, seconds))
    )
    return lease if _apply(engine, take) else None


def renew(engine: Engine, lease: Lease, seconds: float, **progress: Any) -> bool:
    """Extend the lease and record progress. False if the run was cancelled or has passed to another."""
    extend = runs.update().where(lease.held).values(lease_expires_at=_clock(engine, seconds), **progress)
    if _apply(engine, extend):
        return True
    with reading(engine) as connection:
        ours = select(runs.c.status).where(runs.c.id == lease.run_id, runs.c.lease_token == lease.token)
        return bool(connection.scalar(ours) == "succeeded")


def ending(lease: Lease, status: Status, **outcome: Any) -> Update:
    """The statement that ends a run. The token stays, as a record of which try ended it."""
    ended = {"status": status, "stage": None, "lease_expires_at": None, "finished_at": now()}
    return runs.update().where(lease.held).values(ended | outcome)


def fail(engine: Engine, lease: Lease, error: str, **outcome: Any) -> bool:
    return _apply(engine, ending(lease, "failed", error=error, **outcome))


def release(engine: Engine, lease: Lease) -> bool:
    """Hand a run back through no fault of its own: the try does not count."""
    return _apply(engine, runs.update().where(lease.held).values(attempts=runs.c.attempts - 1, **_REQUEUED))


def retry(engine: Engine, lease: Lease, cause: str, max_attempts: int, *also: ColumnElement[bool]) -> bool:
    """Queue a run again after a lost try, or fail it if that was its last."""
    tries = case((runs.c.attempts == 1, "1 try"), else_=runs.c.attempts.cast(runs.c.error.type) + " tries")
    error = "gave up after " + tries + f": {cause}"
    last = ending(lease, "failed", error=error).where(runs.c.attempts >= max_attempts, *also)
    again = runs.update().where(lease.held, runs.c.attempts < max_attempts, *also).values(_REQUEUED)
    return _apply(engine, last) or _apply(engine, again)


def recover(engine: Engine, max_attempts: int, *, everything: bool = False) -> list[str]:
    """Take back the runs whose leases have run out, or `everything` when no worker can be alive."""
    lapsed = [] if everything else [runs.c.lease_expires_at < _clock(engine)]
    query = select(runs.c.id, runs.c.lease_token).where(has_status("running"), *lapsed)
    with reading(engine) as connection:
        leases = [Lease(*row) for row in connection.execute(query).all()]
        for lease in leases:
            # A worker frozen halfway through publishing would hold its locks against every later try.
            postgres.end_signed(connection, _signature(lease))
    cause = "its worker died or stopped answering"
    running = select(runs.c.pk).where(has_status("running"), *lapsed).correlate(None)
    unlocked = runs.c.pk.in_(running.with_for_update(key_share=True, skip_locked=True))
    return [each.run_id for each in leases if retry(engine, each, cause, max_attempts, unlocked, *lapsed)]


def sign(connection: Connection, lease: Lease) -> None:
    """Mark a transaction as the lease's own, so that it can be ended with the lease."""
    postgres.sign(connection, _signature(lease))
    postgres.set_timeouts(connection, lock=_PUBLISHING_PATIENCE, idle=_PUBLISHING_PATIENCE)


def _signature(lease: Lease) -> str:
    return f"isoclear lease {lease.token}"


def _clock(engine: Engine, seconds_ahead: float = 0) -> ColumnElement[datetime]:
    """The database's time: workers on several machines need not agree. SQLite's is this machine's."""
    if engine.dialect.name == "postgresql":
        return func.clock_timestamp(type_=DateTime(timezone=True)) + timedelta(seconds=seconds_ahead)
    return literal(now() + timedelta(seconds=seconds_ahead), Instant)


def _apply(engine: Engine, change: Update) -> bool:
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        while True:
            try:
                return connection.execute(change).rowcount == 1
            except OperationalError as error:
                # A lone statement has the server's default isolation, which may be stricter than ours.
                if not isinstance(error.orig, SerializationFailure):
                    raise
