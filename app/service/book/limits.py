"""Members' limits: keeping a book's bids and limits together, and showing each owner its use and rents."""

from collections.abc import Sequence
from operator import itemgetter

from pydantic import Field, TypeAdapter
from sqlalchemy import Connection

from app.market.faults import Fault, InvalidInputError
from app.market.fields import Id, Period
from app.market.limits import unknown_limit
from app.market.outcome import LimitUse, Rule
from app.service.access import Caller, find_result, hides_untraded, whose
from app.service.errors import ConflictError
from app.service.requests.paging import Page, Paging, PeriodFilter
from app.store import entries, limits, results
from app.store.book import Edit
from app.store.figures import LIMIT_USES
from app.store.records import AuctionRecord, RunRecord

_CURSOR = TypeAdapter(tuple[Id, Id, Rule, Period])


class UnknownLimitError(InvalidInputError):
    pass


class LimitInUseError(ConflictError):
    code = "limit_in_use"


class LimitQuery(Paging):
    stakeholder: Id | None = None
    bid: Id | None = Field(None, description="The id of a limit, or of a bid with a ramp.")
    period: PeriodFilter = None


def check_limits(connection: Connection, auction: AuctionRecord, edits: Sequence[Edit]) -> None:
    """Refuse edits of a locked book that would leave a bid without a limit that it uses."""
    uses = [
        (index, new, name, field)
        for index, (_, new, _) in enumerate(edits)
        if new and new.uses_limits
        for name, field in limits.used_by(new.document).items()
    ]
    edited = {(each.stakeholder, each.id) for _, new, old in edits if (each := new or old)}
    standing = set()
    if auction.standing_pk:
        standing = limits.keys(connection, limits.standing(auction.book), {owner for owner, _ in edited})
    owners = {new.stakeholder for _, new, *_ in uses}
    owners |= {old.stakeholder for _, _, old in edits if old and old.kind == "limit"}
    # In a series, any new bid can take the place of a standing limit.
    owners |= {owner for owner, _ in edited & standing}
    if not owners:
        return
    before = limits.keys(connection, entries.held_in(auction.book), owners)
    withdrawn = {(old.stakeholder, old.id) for _, new, old in edits if old and not new} - standing
    kinds = {(new.stakeholder, new.id): new.kind for _, new, _ in edits if new}
    after = {key for key in (before - withdrawn) | kinds.keys() if kinds.get(key, "limit") == "limit"}

    if faults := [
        unknown_limit(new.stakeholder, new.id, index, name, field)
        for index, new, name, field in uses
        if (new.stakeholder, name) not in after
    ]:
        raise UnknownLimitError(faults)
    for owner, name in sorted(before - after):
        if users := [
            bid for bid in limits.users(connection, auction, (owner, name)) if (owner, bid) not in edited
        ]:
            more = f" and {len(users) - 1:,} more" * (len(users) > 1)
            cause = f"this limit is used by bid {users[0]!r}{more}: amend or withdraw that first"
            raise LimitInUseError([Fault(cause, bid=name)])


def page(connection: Connection, caller: Caller, run_id: str, query: LimitQuery) -> Page[LimitUse]:
    run = find_result(connection, caller, run_id)
    filters = {"stakeholder": whose(caller, query.stakeholder), "bid": query.bid}
    rows = results.rows(
        connection, LIMIT_USES, run, query.after(_CURSOR), query.reach, None, period=query.period, **filters
    )
    hidden, start = hides_untraded(caller, run.market), run.auction.period_start
    return query.page(
        rows,
        itemgetter(*LIMIT_USES.names, "period"),
        lambda row: LimitUse(**row, start=start(row["period"])).as_seen(hidden),
    )


def uses_of(
    connection: Connection, run: RunRecord, stakeholder: str | None, ids: Sequence[str]
) -> list[LimitUse]:
    """Every row of some of one owner's limits and ramps, with no rent hidden."""
    most = 2 * (run.auction.periods + 1)
    return [
        LimitUse(**row)
        for name in ids
        for row in results.rows(connection, LIMIT_USES, run, None, most, stakeholder=stakeholder, bid=name)
    ]
