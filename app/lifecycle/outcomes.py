"""What follows when a final run succeeds, fails or is voided, or its auction is skipped."""

from collections import Counter

from sqlalchemy import Connection

from app.lifecycle import dispatch, gate, unplaced
from app.lifecycle.errors import ConflictError
from app.lifecycle.money import booking, deviations
from app.market.runs import Exclusion, RunRequest
from app.store import auctions, audit, markets, runs
from app.store.daily import chains, events
from app.store.records import AuctionRecord, RunRecord
from app.store.types import now

_STRIKES = 3
"""A member that is named in so many failures of one auction is excluded with all of its bids."""
_MOST_FINAL_RUNS = 20
_SUSPECTED = "The solver could not clear the book with it: look for an extreme price, capacity or yield."


def settle(connection: Connection, run: RunRecord) -> None:
    """Part of the transaction that publishes a final run, with its market locked and its row succeeded."""
    auction = run.auction
    report_failures(connection, auction)
    runs.update(connection, run, unreported=False)
    booking.book_run(connection, run)
    dispatch.plan(connection, run)
    deviations.book_again(connection, auction)
    markets.revise(connection, run.market)
    events.add(connection, run.market, "settled", f"{auction.id} is settled.", auction=auction.id, run=run.id)
    unplaced.report(connection, run)
    _release_next(connection, auction)


def report_failures(connection: Connection, auction: AuctionRecord) -> None:
    """A run fails in one statement that takes no lock, so its event is added afterwards, here."""
    markets.lock(connection, auction.market)
    for run in runs.unreported_failures(connection):
        if run.auction_pk == auction.pk:
            _report_failure(connection, run, "The bids stand, and the operator can clear it again.")


def _report_failure(connection: Connection, run: RunRecord, sequel: str) -> None:
    runs.update(connection, run, unreported=False)
    message = f"The final run of {run.auction.id} failed. {sequel}"
    events.add(connection, run.market, "failed", message, auction=run.auction.id, run=run.id)


def follow_up(connection: Connection, run: RunRecord) -> str | None:
    """Report a failed final run. If its series clears again without the suspects, return that run's id."""
    auction = gate.lock(connection, run.auction)
    again = _without_suspects(connection, auction, run)
    if again is None or not runs.by_pk(connection, run.pk).unreported:
        report_failures(connection, auction)
        return None
    _report_failure(connection, run, "It is being cleared again, without the bids that it failed on.")
    return gate.queue_run(connection, auction, audit.CLOCK, again, told=run.excluded)


def _without_suspects(connection: Connection, auction: AuctionRecord, run: RunRecord) -> RunRequest | None:
    if not (auction.exclude_suspects and run.suspects) or auction.skipped_at:
        return None
    finals = runs.newest_first(connection, None, _MOST_FINAL_RUNS, auction_pk=auction.pk, final=True)
    if finals[0].pk != run.pk or len(finals) == _MOST_FINAL_RUNS:
        return None
    if run.requested_by == "clock" and gate.is_late(auction):
        return None
    # A member could send any number of such bids, and a failure names only a few.
    strikes = Counter(owner for each in finals for owner in {s["stakeholder"] for s in each.suspects or ()})
    exclude = list(run.excluded)
    for suspect in run.suspects:
        owner = suspect["stakeholder"]
        bid = suspect["bid"] if strikes[owner] < _STRIKES else None
        if (exclusion := Exclusion(stakeholder=owner, bid=bid, reason=_SUSPECTED)) not in exclude:
            exclude.append(exclusion)
    return RunRequest.model_construct(
        final=True, method=run.method, exclude=exclude, reason=run.exclusion_reason
    )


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
    changed_loads = dispatch.plan(connection, run)
    deviations.book_again(connection, run.auction)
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
    dispatch.tell(connection, run, changed_loads)


def skip(connection: Connection, auction: AuctionRecord, actor: audit.Actor, reason: str) -> None:
    """End a locked auction for good without a result. The positions before it pass to the one after."""
    if auction.skipped_at:
        raise ConflictError(f"{auction.id!r} is skipped already")
    if run := runs.final_run(connection, auction.pk):
        if not run.waiting:
            raise ConflictError(f"{auction.id!r} has its final run, {run.id}: void or cancel that first")
        runs.cancel(connection, run.pk)
    auction = gate.close_gate(connection, auction, actor, to_clear=False)
    auctions.update(connection, auction, skipped_at=now(), skip_reason=reason)
    markets.revise(connection, auction.market)
    audit.record(
        connection, auction.market_pk, actor, "auction.skipped", auction=auction.id, detail={"reason": reason}
    )
    events.add(
        connection, auction.market, "skipped", f"{auction.id} is skipped: {reason}", auction=auction.id
    )
    base, unsettled = chains.footing(connection, auction)
    if base and not unsettled:
        unplaced.report(connection, base, auction.start)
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
