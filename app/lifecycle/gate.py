"""Closing gates and queueing runs. Both happen under the auction's lock, as does each change to its book."""

import uuid
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from time import sleep
from typing import Any

from sqlalchemy import Connection

from app.lifecycle.opening import reminder
from app.lifecycle.screening import screen
from app.market.runs import Exclusion, RunRequest
from app.store import arrivals, auctions, audit, book, geography, markets, tables
from app.store.daily import chains, events, series
from app.store.records import AuctionRecord, BookRevision, RunRecord
from app.store.transactions import outside, time_outside
from app.store.types import now

_GRACE = timedelta(seconds=10)
"""How long a gate that shuts at the very start of delivery has to be noticed."""
_LEAST_WAIT = timedelta(seconds=1)
"""How long an API process has to announce the bids that it holds as a gate's time comes."""
_LOOK_AGAIN = 0.05
"""Seconds between looks for such bids, while a request waits for them."""


def lock(connection: Connection, auction: AuctionRecord) -> AuctionRecord:
    """Take every lock that a step in an auction's life needs, and return the auction as it is now."""
    market = markets.lock(connection, auction.market)
    if auction.standing_pk:
        auctions.lock(connection, replace(auction, pk=auction.standing_pk))
    return auctions.lock(connection, replace(auction, market=market))


def schedule_gate(
    connection: Connection, auction: AuctionRecord, actor: audit.Actor, time: datetime | None
) -> None:
    """Set or clear the time at which the open gate of a locked auction shuts."""
    owner = series.one(connection, auction.market_pk, auction.series) if auction.series else None
    auctions.update(connection, auction, gate_closes_at=time, remind_at=reminder(auction.market, time, owner))
    detail = {"gate_closes_at": time and time.isoformat()}
    audit.record(connection, auction.market_pk, actor, "gate.scheduled", auction=auction.id, detail=detail)


def remind(connection: Connection, auction: AuctionRecord) -> None:
    auction = lock(connection, auction)
    if auction.remind_at and auction.remind_at <= now() and auction.gate_closes_at and not auction.closed_at:
        auctions.update(connection, auction, remind_at=None)
        message = f"The gate of {auction.id} closes at {auction.market.clock(auction.gate_closes_at)}."
        events.add(connection, auction.market, "gate_near", message, auction=auction.id)


def screen_if_open(connection: Connection, auction: AuctionRecord) -> None:
    auction = lock(connection, auction)
    if not auction.closed_at:
        screen(connection, auction, only_changed=True)


def wait_for_arrivals(connection: Connection, auction: AuctionRecord, patience: float) -> None:
    """Before a request shuts an open gate: wait up to `patience` seconds for the bids that came before it."""
    if auction.closed_at:
        return
    market, asked = auction.market.id, arrivals.time()
    arrivals.stand_aside()

    def wait(connection: Connection) -> None:
        end = asked + timedelta(seconds=patience)
        while now() < end and arrivals.any_before(connection, market, asked):
            sleep(_LOOK_AGAIN)

    if arrivals.any_before(connection, market, asked):
        outside(connection, "arrivals", wait)


def close_gate(
    connection: Connection, auction: AuctionRecord, actor: audit.Actor, *, to_clear: bool = True
) -> AuctionRecord:
    """Record that the gate of a locked auction is shut, unless that is known already."""
    if auction.gate_closed_at:
        return auction
    due = auction.closed_at
    auction = auctions.update(connection, auction, gate_closed_at=due or now())
    audit.record(
        connection, auction.market_pk, audit.CLOCK if due else actor, "gate.closed", auction=auction.id
    )
    if auction.standing_pk:
        # By time, as the standing bids may have changed before the sweep came to this gate.
        revision = book.revision_at(connection, auctions.by_pk(connection, auction.standing_pk), due or now())
        auction = auctions.update(connection, auction, standing_revision=revision)
        if to_clear:
            auction = screen(connection, auction)
        book.count_standing(connection, auction)
    return auction


def queue_run(
    connection: Connection,
    auction: AuctionRecord,
    actor: audit.Actor,
    request: RunRequest,
    built_on: RunRecord | None = None,
    told: Sequence[Exclusion] = (),
) -> str:
    """Queue a run on a locked auction's book, as it stands or as another run saw it. Returns the run's id.

    The owners have been `told` of some of its exclusions already.
    """
    run_id = str(uuid.uuid4())
    if request.final:
        auction = close_gate(connection, auction, actor)
        about = {"auction": auction.id, "detail": {"run": run_id}}
        audit.append(connection, auction.market_pk, [audit.entry(actor, "final_run.requested", **about)])
        _tell_of_exclusions(connection, auction, actor, request, run_id, told)
    asked = request.model_dump(mode="json", exclude_unset=True)
    start = _start_of(built_on) if built_on else _start_now(connection, auction, final=request.final)
    if start["geography_pk"] is None and request.scenario and request.scenario.add:
        adds_card = any(each["kind"] == "rate_card" for each in request.scenario.add.bids)
        start["geography_pk"] = geography.keep(connection, auction.market) if adds_card else None
    connection.execute(
        tables.runs.insert(),
        {
            "id": run_id,
            "auction_pk": auction.pk,
            **start,
            "final": request.final,
            "unreported": request.final,
            "method": request.method,
            "effort": request.effort,
            "scenario": asked.get("scenario"),
            "exclusions": asked.get("exclude") or None,
            "exclusion_reason": request.reason,
            "status": "queued",
            "attempts": 0,
            "requested_at": now(),
            "requested_by": actor.role,
        },
    )
    return run_id


def _start_now(connection: Connection, auction: AuctionRecord, *, final: bool) -> dict[str, Any]:
    """The columns that say which book and which positions a run starts from."""
    standing_revision = auction.standing_revision
    if auction.standing_pk and standing_revision is None:
        auction = screen(connection, auction)
        standing_revision = auctions.by_pk(connection, auction.standing_pk or 0).revision
    base, unsettled = chains.footing(connection, auction)
    waiting = final and bool(unsettled)
    return {
        "revision": auction.revision,
        "standing_revision": standing_revision,
        "geography_pk": geography.keep_for(connection, BookRevision(auction, None, standing_revision)),
        "base_pk": base.pk if base and not waiting else None,
        "waiting": waiting,
        "warnings": [_ahead_of(unsettled[0])] if unsettled and not final else None,
    }


def _start_of(run: RunRecord) -> dict[str, Any]:
    return {
        name: getattr(run, name) for name in ("revision", "standing_revision", "base_pk", "geography_pk")
    } | {"built_on": run.id}


def _tell_of_exclusions(
    connection: Connection,
    auction: AuctionRecord,
    actor: audit.Actor,
    request: RunRequest,
    run_id: str,
    told: Sequence[Exclusion],
) -> None:
    for each in request.exclude:
        reason = each.reason or request.reason
        about: dict[str, Any] = {"auction": auction.id, "stakeholder": each.stakeholder, "bid": each.bid}
        detail = {"run": run_id, "reason": reason}
        audit.record(connection, auction.market_pk, actor, "bid.excluded", detail=detail, **about)
        if each in told:
            continue
        which = f"The bid {each.bid!r} is" if each.bid else f"The bids of {each.stakeholder} are"
        message = f"{which} excluded from {auction.id}: {reason}"
        events.add(connection, auction.market, "bid_excluded", message, run=run_id, **about)


def _ahead_of(unsettled: AuctionRecord) -> str:
    return f"{unsettled.id} has not settled, so this run starts from the positions before it."


def ready_to_close(connection: Connection, patience: float) -> list[AuctionRecord]:
    """The due gates, but for those that wait up to `patience` seconds for bids that arrived in time."""

    def waits(auction: AuctionRecord, time: datetime) -> bool:
        end = time + timedelta(seconds=patience)
        if auction.series and auction.start:
            end = min(end, max(auction.start, time + _GRACE) - _GRACE / 2)  # Waiting must not make it late.
        return now() < end and (
            now() < time + _LEAST_WAIT or arrivals.any_before(connection, auction.market.id, time)
        )

    return [each for each in auctions.due(connection) if not waits(each, each.gate_closes_at or now())]


def close_if_due(connection: Connection, auction: AuctionRecord) -> str | None:
    """Shut a gate whose time has come. Returns the id of the final run, if that queues one."""
    auction = lock(connection, auction)
    if auction.gate_closed_at or not auction.closed_at:
        return None
    if auction.clear_at_gate and not is_late(auction):
        return queue_run(connection, auction, audit.CLOCK, RunRequest(final=True))
    wait_for_operator(connection, close_gate(connection, auction, audit.CLOCK))
    return None


def is_late(auction: AuctionRecord) -> bool:
    """Whether an auction of a series can no longer bind its members by itself, as delivery has begun."""
    if not (auction.series and auction.start and auction.closed_at):
        return False
    # The time that screening takes does not count, or one member could make every auction late.
    return now() - time_outside() > max(auction.start, auction.closed_at + _GRACE)


def wait_for_operator(connection: Connection, auction: AuctionRecord) -> None:
    cause = "its delivery has begun" if is_late(auction) else "its gate is closed"
    message = f"{auction.id} waits for the operator: {cause}."
    events.add(connection, auction.market, "waiting", message, auction=auction.id)
