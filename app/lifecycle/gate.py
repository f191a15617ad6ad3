"""Closing gates and queueing runs. Both happen under the auction's lock, as does each change to its book."""

import uuid
from datetime import datetime
from typing import Any

from sqlalchemy import Connection

from app.market.outcome import Method
from app.store import auctions, audit, tables
from app.store.records import AuctionRecord
from app.store.types import now


def schedule_gate(
    connection: Connection, auction: AuctionRecord, actor: audit.Actor, time: datetime | None
) -> None:
    """Set or clear the time at which the open gate of a locked auction shuts."""
    auctions.update(connection, auction, gate_closes_at=time)
    detail = {"gate_closes_at": time and time.isoformat()}
    audit.record(connection, auction.market_pk, actor, "gate.scheduled", auction=auction.id, detail=detail)


def close_gate(connection: Connection, auction: AuctionRecord, actor: audit.Actor) -> None:
    """Record that the gate of a locked auction is shut, unless that is known already."""
    if auction.gate_closed_at is None:
        due = auction.closed_at
        auctions.update(connection, auction, gate_closed_at=due or now())
        by = audit.CLOCK if due else actor
        audit.record(connection, auction.market_pk, by, "gate.closed", auction=auction.id)


def queue_run(
    connection: Connection,
    auction: AuctionRecord,
    actor: audit.Actor,
    *,
    final: bool,
    method: Method = "auto",
    scenario: dict[str, Any] | None = None,
) -> str:
    """Queue a run on the book of a locked auction as it stands, and return the run's id."""
    run_id = str(uuid.uuid4())
    if final:
        close_gate(connection, auction, actor)
        about = {"auction": auction.id, "detail": {"run": run_id}}
        audit.record(connection, auction.market_pk, actor, "final_run.requested", **about)
    connection.execute(
        tables.runs.insert(),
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


def close_if_due(connection: Connection, auction: AuctionRecord) -> str | None:
    """Shut a gate whose time has come, and return the id of the final run that this queues."""
    auction = auctions.lock(connection, auction)
    if auction.gate_closed_at or not auction.closed_at:
        return None
    return queue_run(connection, auction, audit.CLOCK, final=True)
