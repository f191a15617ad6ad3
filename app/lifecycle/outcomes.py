"""What follows when a final run succeeds, fails or is voided, or its auction is skipped."""

from sqlalchemy import Connection

from app.lifecycle import gate
from app.lifecycle.errors import ConflictError
from app.lifecycle.money import booking
from app.store import auctions, audit, markets, runs
from app.store.daily import chains, events
from app.store.records import AuctionRecord, RunRecord
from app.store.types import now


def settle(connection: Connection, run: RunRecord) -> None:
    """Part of the transaction that publishes a final run, with its market locked and its row succeeded."""
    auction = run.auction
    report_failures(connection, auction)
    runs.update(connection, run, unreported=False)
    booking.book_run(connection, run)
    markets.revise(connection, run.market)
    events.add(connection, run.market, "settled", f"{auction.id} is settled.", auction=auction.id, run=run.id)
    _release_next(connection, auction)


def report_failures(connection: Connection, auction: AuctionRecord) -> None:
    """A run fails in one statement that takes no lock, so its event is added afterwards, here."""
    market = markets.lock(connection, auction.market)
    for run in runs.unreported_failures(connection):
        if run.auction_pk == auction.pk:
            runs.update(connection, run, unreported=False)
            message = (
                f"The final run of {auction.id} failed. The bids stand, and the operator can clear it again."
            )
            events.add(connection, market, "failed", message, auction=auction.id, run=run.id)


def void(connection: Connection, run: RunRecord, actor: audit.Actor, reason: str) -> None:
    """Take a final result out of every account. Its auction must be locked."""
    if not run.final:
        raise ConflictError("an indicative run binds nobody, so there is nothing to void")
    if run.status != "succeeded":
        raise ConflictError(f"only a run that has succeeded can be voided: its status is {run.status}")
    if run.voided_at:
        raise ConflictError("the run is void already")
    if later := chains.standing_on(connection, run):
        raise ConflictError(
            f"the final run of {later.auction.id!r} starts from its positions: void or cancel that first"
        )
    runs.void(connection, run, reason)
    booking.reverse_run(connection, run)
    markets.revise(connection, run.market)
    name = run.auction.id
    audit.record(
        connection,
        run.market.pk,
        actor,
        "final_run.voided",
        auction=name,
        detail={"run": run.id, "reason": reason},
    )
    events.add(
        connection, run.market, "voided", f"The result of {name} is void: {reason}", auction=name, run=run.id
    )


def skip(connection: Connection, auction: AuctionRecord, actor: audit.Actor, reason: str) -> None:
    """End a locked auction for good without a result. The positions before it pass to the one after."""
    if auction.skipped_at:
        raise ConflictError(f"{auction.id!r} is skipped already")
    if run := runs.final_run(connection, auction.pk):
        if not run.waiting:
            raise ConflictError(f"{auction.id!r} has its final run, {run.id}: void or cancel that first")
        runs.cancel(connection, run.pk)
    auction = gate.close_gate(connection, auction, actor)
    auctions.update(connection, auction, skipped_at=now(), skip_reason=reason)
    markets.revise(connection, auction.market)
    audit.record(
        connection, auction.market_pk, actor, "auction.skipped", auction=auction.id, detail={"reason": reason}
    )
    events.add(
        connection, auction.market, "skipped", f"{auction.id} is skipped: {reason}", auction=auction.id
    )
    _release_next(connection, auction)


def _release_next(connection: Connection, auction: AuctionRecord) -> None:
    """Let the final run that waited for an auction go ahead."""
    later = chains.after(connection, auction)
    while later and later.skipped_at:
        later = chains.after(connection, later)
    run = later and runs.final_run(connection, later.pk)
    if not (run and run.waiting):
        return
    base, unsettled = chains.footing(connection, run.auction)
    if unsettled:
        return
    if run.requested_by == "clock" and gate.is_late(run.auction):
        runs.cancel(connection, run.pk, "delivery began while it waited for the auction before it")
        gate.wait_for_operator(connection, run.auction)
    else:
        runs.update(connection, run, waiting=False, base_pk=base and base.pk)
