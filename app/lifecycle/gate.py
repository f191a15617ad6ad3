"""Closing gates and queueing runs. Both happen under the auction's lock, as does each change to its book."""

import uuid
from datetime import datetime

from sqlalchemy import Connection

from app.market.runs import RunRequest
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


def queue_run(connection: Connection, auction: AuctionRecord, actor: audit.Actor, request: RunRequest) -> str:
    """Queue a run on the book of a locked auction as it stands, and return the run's id."""
    run_id = str(uuid.uuid4())
    if request.final:
        close_gate(connection, auction, actor)
        about = {"auction": auction.id, "detail": {"run": run_id}}
        entries = [audit.entry(actor, "final_run.requested", **about)]
        about["detail"] = {"run": run_id, "reason": request.reason}
        entries += (audit.entry(actor, "bid.excluded", **about, **dict(each)) for each in request.exclude)
        audit.append(connection, auction.market_pk, entries)
    asked = request.model_dump(mode="json", exclude_unset=True)
    connection.execute(
        tables.runs.insert(),
        {
            "id": run_id,
            "auction_pk": auction.pk,
            "revision": auction.revision,
            "final": request.final,
            "method": request.method,
            "scenario": asked.get("scenario"),
            "exclusions": asked.get("exclude") or None,
            "exclusion_reason": request.reason,
            "status": "queued",
            "attempts": 0,
            "requested_at": now(),
        },
    )
    return run_id


def close_if_due(connection: Connection, auction: AuctionRecord) -> str | None:
    """Shut a gate whose time has come. Returns the id of the final run, if that queues one."""
    auction = auctions.lock(connection, auction)
    if auction.gate_closed_at or not auction.closed_at:
        return None
    if not auction.clear_at_gate:
        close_gate(connection, auction, audit.CLOCK)
        return None
    return queue_run(connection, auction, audit.CLOCK, RunRequest(final=True))
