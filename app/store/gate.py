"""Closing gates and queueing runs. Both happen under the auction's lock, as does each change to its book."""

import uuid
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, func, select

from app.store import audit
from app.store.queries import Record
from app.store.tables import auctions, runs
from app.store.types import now


def lock_auction(connection: Connection, auction_pk: int) -> Record:
    """The auction's row, which nobody else can change until this transaction ends."""
    return connection.execute(
        select(auctions).where(auctions.c.pk == auction_pk).with_for_update(key_share=True)
    ).one()


def closed_at(auction: Record) -> datetime | None:
    """When the gate shut. It does so at its time, whether or not a sweep has noticed yet."""
    due = auction.gate_closes_at is not None and auction.gate_closes_at <= now()
    return auction.gate_closed_at or (auction.gate_closes_at if due else None)


def schedule_gate(connection: Connection, auction: Record, actor: audit.Actor, time: datetime | None) -> None:
    """Set or clear the time at which the open gate of a locked auction shuts."""
    connection.execute(auctions.update().where(auctions.c.pk == auction.pk).values(gate_closes_at=time))
    detail = {"gate_closes_at": time and time.isoformat()}
    audit.record(connection, auction.market_pk, actor, "gate.scheduled", auction=auction.id, detail=detail)


def close_gate(connection: Connection, auction: Record, actor: audit.Actor) -> None:
    """Record that the gate of a locked auction is shut, unless that is known already."""
    if auction.gate_closed_at is None:
        due = closed_at(auction)
        connection.execute(
            auctions.update().where(auctions.c.pk == auction.pk).values(gate_closed_at=due or now())
        )
        by = audit.CLOCK if due else actor
        audit.record(connection, auction.market_pk, by, "gate.closed", auction=auction.id)


def queue_run(
    connection: Connection,
    auction: Record,
    actor: audit.Actor,
    *,
    final: bool,
    method: str = "auto",
    scenario: dict[str, Any] | None = None,
) -> str:
    """Queue a run on the book of a locked auction as it stands, and return the run's id."""
    run_id = str(uuid.uuid4())
    if final:
        close_gate(connection, auction, actor)
        audit.record(
            connection,
            auction.market_pk,
            actor,
            "final_run.requested",
            auction=auction.id,
            detail={"run": run_id},
        )
    connection.execute(
        runs.insert(),
        {
            "id": run_id,
            "auction_pk": auction.pk,
            "revision": auction.revision,
            "final": final,
            "method": method,
            "scenario": scenario,
            "status": "queued",
            "attempts": 0,
            "requested_at": now(),
        },
    )
    return run_id


def close_due_gates(connection: Connection) -> list[str]:
    """Shut each gate whose time has come and queue its final run. Ring for the runs after committing."""
    due = connection.execute(
        select(auctions)
        .where(auctions.c.gate_closed_at.is_(None), auctions.c.gate_closes_at <= now())
        .order_by(auctions.c.pk)
        .with_for_update(key_share=True)
    ).all()
    return [queue_run(connection, auction, audit.CLOCK, final=True) for auction in due]


def next_gate_time(connection: Connection) -> datetime | None:
    """The earliest time at which `close_due_gates` has work."""
    query = select(func.min(auctions.c.gate_closes_at)).where(auctions.c.gate_closed_at.is_(None))
    return connection.scalars(query).first()
