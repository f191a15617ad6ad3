"""Requesting, following, cancelling, voiding and deleting runs."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from pydantic import BaseModel, Field, TypeAdapter
from sqlalchemy import Connection

from app.lifecycle import gate, outcomes
from app.market.additions import Additions
from app.market.cards import RateCard
from app.market.faults import Fault, InvalidInputError
from app.market.fields import Document, Id, omitted_if_none
from app.market.outcome import Certificate, Method, SearchProgress, Summary, Suspect
from app.market.runs import UNFINISHED, Exclusion, Reason, RunRequest, Status
from app.market.scenario import ChangedBids, Scenario
from app.service.access import Caller, Member, find_auction, find_run, markets_of, require_operator, whose
from app.service.book.cards import lanes_in
from app.service.errors import ConflictError, StaleError, TooFastError
from app.service.requests.inputs import parse
from app.service.requests.paging import CursorTime, Page, Paging
from app.settings import Settings
from app.store import audit, entries, geography, markets, runs
from app.store.records import AuctionRecord, BookRevision, RunRecord

_CURSOR = TypeAdapter(tuple[CursorTime, Id])
_QUEUE_RETRY_SECONDS = 5


class VoidRequest(Document):
    reason: Reason = Field(description="Every member reads it.")


class Run(BaseModel):
    """A member is told the status and the certificate's verdict. For it, the other figures are null."""

    id: str
    market: str
    auction: str
    final: bool
    status: Status
    requested_at: datetime
    certificate: Certificate | None = None
    stage: str | None = Field(None, description="What a running run is doing.")
    search: SearchProgress | None = omitted_if_none("While a run with whole loads is solving.")
    error: str | None = None
    summary: Summary | None = None
    warnings: list[str] | None = None
    method: Method | None = Field(None, description="The one used; until that is known, the one requested.")
    method_requested: Method | None = None
    effort: float | None = omitted_if_none("Unless it is 1.")
    scenario: Scenario | None = None
    base: str | None = omitted_if_none("The run that it was built on, and is compared with.")
    changed: ChangedBids | None = omitted_if_none("The bids that its scenario added, changed or dropped.")
    sweep: str | None = omitted_if_none("The sweep that it is part of.")
    attempts: int | None = None
    started_at: datetime | None = None
    finished_at: datetime | None = None
    timings: dict[str, float] | None = Field(None, description="Seconds by stage.")
    exclude: list[Exclusion] | None = Field(
        None, description="The bids left out. A member is told of its own."
    )
    reason: str | None = Field(None, description="Why, for those that have no reason of their own.")
    suspects: list[Suspect] | None = Field(
        None, description="If it failed: a few bids without which it clears."
    )
    voided_at: datetime | None = Field(
        None, description="A void run stays readable, and counts in no account."
    )
    void_reason: str | None = None
    waiting: bool | None = omitted_if_none("True while it is queued behind the auction that its own follows.")

    @property
    def ended(self) -> bool:
        return self.status not in UNFINISHED


class RunQuery(Paging):
    status: Status | None = None
    final: bool | None = None


def request(
    connection: Connection, caller: Caller, market_id: str, auction_id: str, document: Any, settings: Settings
) -> Run:
    """Queue a run on the book as it stands. Call `Backend.ring` once this has been committed."""
    require_operator(caller)
    auction = find_auction(connection, caller, market_id, auction_id)
    wish = parse(RunRequest, document)
    if wish.final:
        gate.wait_for_arrivals(connection, auction, settings.gate_wait_seconds)
    auction = gate.lock(connection, auction)
    if auction.skipped_at and wish.final:
        raise ConflictError("the auction is skipped, so it can have no final run")
    base = _find_base(connection, auction, wish)
    if faults := list(_faults(connection, base.book if base else auction.book, wish)):
        raise InvalidInputError(faults)
    if wish.scenario and wish.scenario.add:
        _check_additions(connection, auction, wish.scenario.add)
    if wish.based_on not in (None, entries.state_of(connection, auction)):
        raise StaleError("the book has changed since it was reviewed: review it again")
    if wish.final:
        if other := runs.final_run(connection, auction.pk):
            raise ConflictError(f"the auction already has its final run, {other.id}")
    elif runs.count(connection, status="queued", final=False) >= settings.max_queued_runs:
        raise TooFastError(f"{settings.max_queued_runs:,} runs are waiting already", _QUEUE_RETRY_SECONDS)
    wish = _built_on(base, wish) if base else wish
    return get(connection, caller, gate.queue_run(connection, auction, caller.actor, wish, base))


def _check_additions(connection: Connection, auction: AuctionRecord, added: Additions) -> None:
    added.check(auction.periods, auction.calendar)
    for entry in added.entries():
        if isinstance(entry, RateCard):
            lanes_in(auction, entry, added.to_geography(geography.current(connection, auction.market)))


def _find_base(connection: Connection, auction: AuctionRecord, wish: RunRequest) -> RunRecord | None:
    if wish.base is None:
        return None
    base = runs.run(connection, wish.base)
    if wish.final:
        cause = "a final run clears the book as it is"
    elif base is None or base.auction_pk != auction.pk:
        cause = "should be a run of this auction"
    elif base.status != "succeeded":
        cause = f"should be a run that has succeeded: its status is {base.status}"
    else:
        return base
    raise InvalidInputError([Fault(cause, "base")])


def _built_on(base: RunRecord, wish: RunRequest) -> RunRequest:
    """The request with all that its base asked for, so that the two differ only by what it adds."""
    inherited = [
        Exclusion(**dict(each) | {"reason": each.reason or base.exclusion_reason}) for each in base.excluded
    ]
    exclude = {str(each): each for each in (*inherited, *wish.exclude)}
    document: dict[str, Any] = {"method": base.method, "effort": base.effort}
    document |= wish.model_dump(exclude_unset=True)
    if earlier := base.what_if:
        document["scenario"] = (
            (wish.scenario or Scenario()).after(earlier).model_dump(mode="json", exclude_unset=True)
        )
    return parse(
        RunRequest, document | {"exclude": [each.model_dump(exclude_none=True) for each in exclude.values()]}
    )


def _faults(connection: Connection, book: BookRevision, wish: RunRequest) -> Iterator[Fault]:
    if wish.final and wish.scenario:
        yield Fault("a final run clears the book as it is", "scenario")
    if wish.final and not all(each.reason or wish.reason for each in wish.exclude):
        yield Fault("say why these bids are excluded: their owners will read it", "reason")
    if wish.reason and not wish.exclude:
        yield Fault("a reason goes with bids to exclude", "exclude")
    bidders = entries.bidders(connection, book) if wish.exclude else set()
    names = list(map(str, wish.exclude))
    for n, each in enumerate(wish.exclude):
        if names[n] in names[:n]:
            yield Fault("this is listed twice", f"exclude[{n}]")
        elif each.stakeholder not in bidders:
            yield Fault(f"the book has no bid of {each.stakeholder!r}", f"exclude[{n}].stakeholder")
        elif each.bid and not entries.version(connection, book, each.stakeholder, each.bid):
            yield Fault(f"the book has no bid {each.bid!r} of {each.stakeholder!r}", f"exclude[{n}].bid")


def get(connection: Connection, caller: Caller, run_id: str) -> Run:
    return _as_seen_by(caller, find_run(connection, caller, run_id))


def page(
    connection: Connection, caller: Caller, query: RunQuery, within: tuple[str, str] | None = None
) -> Page[Run]:
    """Runs, newest first: all that the caller may see, or those `within` a (market, auction)."""
    member = caller if isinstance(caller, Member) else None
    auction_pk = within and find_auction(connection, caller, *within).pk
    if member and query.final is False:
        return Page(items=[], next_cursor=None)
    rows = runs.newest_first(
        connection,
        query.after(_CURSOR),
        query.reach,
        markets_of(caller),
        auction_pk=auction_pk,
        status=query.status,
        final=True if member else query.final,
    )
    return query.page(rows, lambda row: (row.requested_at, row.id), lambda row: _as_seen_by(caller, row))


def cancel(connection: Connection, caller: Caller, run_id: str) -> Run:
    """Stop a run that has not ended. After a final one, the gate stays closed."""
    require_operator(caller)
    row = find_run(connection, caller, run_id)
    markets.lock(connection, row.market)
    if runs.cancel(connection, row.pk) and row.final:
        about = {"auction": row.auction.id, "detail": {"run": row.id}}
        audit.record(connection, row.market.pk, caller.actor, "final_run.cancelled", **about)
    run = get(connection, caller, run_id)
    if run.status != "cancelled":
        raise ConflictError(f"the run has already {run.status}")
    return run


def void(connection: Connection, caller: Caller, run_id: str, document: Any) -> Run:
    """Take a final result out of every account. The gate stays closed, and another final run may follow."""
    require_operator(caller)
    gate.lock(connection, find_run(connection, caller, run_id).auction)
    outcomes.void(
        connection, find_run(connection, caller, run_id), caller.actor, parse(VoidRequest, document).reason
    )
    return get(connection, caller, run_id)


def delete(connection: Connection, caller: Caller, run_id: str) -> None:
    """Remove an indicative run with its result. Final runs are kept."""
    require_operator(caller)
    markets.lock(connection, find_run(connection, caller, run_id).market)
    run = find_run(connection, caller, run_id)
    if run.final:
        raise ConflictError("a final run is kept: it can only be voided")
    if run.status in UNFINISHED:
        raise ConflictError("the run has not ended: cancel it first")
    runs.delete(connection, run)
    audit.record(
        connection, run.market.pk, caller.actor, "run.deleted", auction=run.auction.id, detail={"run": run.id}
    )


def _as_seen_by(caller: Caller, row: RunRecord) -> Run:
    local = row.market.local
    shown: dict[str, Any] = {"id": row.id, "market": row.market.id, "auction": row.auction.id}
    shown |= {"final": row.final, "status": row.status, "requested_at": local(row.requested_at)}
    shown |= {
        "voided_at": local(row.voided_at),
        "void_reason": row.void_reason,
        "waiting": row.waiting or None,
    }
    if excluded := [each for each in row.excluded if whose(caller, None) in (None, each.stakeholder)]:
        # A member whose exclusions have their own reasons must not read the one that is meant for others.
        is_shared = not all(each.reason for each in excluded)
        shown |= {"exclude": excluded, "reason": row.exclusion_reason if is_shared else None}
    if isinstance(caller, Member):
        # Residuals, timings and errors all say something about the other members' bids.
        verdict = row.certificate and Certificate(passed=row.certificate["passed"], checks=[])
        return Run(**shown, certificate=verdict)
    return Run(
        **shown,
        certificate=row.certificate,
        stage=row.stage,
        search=row.search if row.stage == "solving" else None,
        effort=None if row.effort == 1 else row.effort,
        error=row.error,
        summary=row.summary,
        warnings=row.warnings or [],
        method=row.method_used or row.method,
        method_requested=row.method,
        scenario=row.scenario,
        changed=row.changed,
        sweep=row.sweep,
        base=row.built_on,
        attempts=row.attempts,
        started_at=local(row.started_at),
        finished_at=local(row.finished_at),
        timings=row.timings or {},
        suspects=row.suspects,
    )
