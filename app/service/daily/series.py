"""Creating, reading, changing, pausing and ending a series. Its standing bids are a `book`."""

from datetime import date, datetime
from typing import Any

from pydantic import ConfigDict, Field, create_model
from sqlalchemy import Connection

from app.lifecycle import series as lifecycle
from app.lifecycle.opening import EMPTY_BOOK, check_size
from app.market.auction import Auction, Time
from app.market.calendar import shifts_until
from app.market.faults import Fault, InvalidInputError
from app.market.fields import Document, omitted_if_none
from app.market.series import Series, Terms
from app.service.access import Caller, Operator, find_market, find_series, require_operator
from app.service.errors import ConflictError
from app.service.requests.inputs import given_fields, parse
from app.service.requests.paging import Page, Paging
from app.service.setup.markets import BY_ID
from app.settings import Settings
from app.store import auctions, audit, markets, tables
from app.store.daily import chains, series
from app.store.daily.series import SeriesRecord, State
from app.store.queries import matching
from app.store.records import AuctionRecord, MarketRecord
from app.store.types import now

_MOST_MISSED = 100
"""How many auctions a new series may be behind. More is a slip in its start."""


class SeriesState(Series):
    """A series, and where it stands. Times are in the market's zone."""

    state: State
    open: list[str] = Field(description="Its auctions whose gate is open, the next first.")
    next_start: datetime | None = Field(description="Of the next auction that it will open.")
    change: Terms | None = omitted_if_none("The terms that take over at `change_from`.")
    change_from: datetime | None = omitted_if_none("Auctions that start then or later have the new terms.")
    error: str | None = omitted_if_none("Why it paused itself. For the operator.")
    held_up_by: str | None = omitted_if_none("The auction that waits for the operator. No later one settles.")


class _From(Document):
    model_config = ConfigDict(validate_by_name=True)

    first: Time | None = Field(None, alias="from", description="Default: from the next auction that opens.")


_OPTIONAL_TERMS: dict[str, Any] = {
    name: (field.rebuild_annotation(), Field(None, description=field.description))
    for name, field in Terms.model_fields.items()
}
SeriesChange: type[_From] = create_model(
    "SeriesChange", __base__=_From, __doc__="A term that is left out stays as it is.", **_OPTIONAL_TERMS
)


def create(
    connection: Connection, caller: Caller, market_id: str, document: Any, settings: Settings
) -> SeriesState:
    """Its first auction opens at once."""
    require_operator(caller)
    market = find_market(connection, caller, market_id, lock=True)
    rule = parse(Series, document)
    grid = parse(Auction, rule.grid_document())
    rule = rule.model_copy(update={name: _local(market, rule, name) for name in ("start", "end")})
    periods = _check(connection, market, rule, settings)
    if rule.end and rule.end <= rule.start:
        raise InvalidInputError([Fault("should be after the start", "end")])
    if shifts_until(rule.start, now(), rule.every, market.zone) >= _MOST_MISSED:
        raise InvalidInputError(
            [Fault(f"this is {_MOST_MISSED} auctions ago, or more: give a later one", "start")]
        )
    if series.one(connection, market.pk, rule.id):
        raise ConflictError(f"the market already has a series {rule.id!r}")
    book = grid.model_dump() | {"id": series.standing_id(rule.id), "start": rule.start, "periods": periods}
    book |= EMPTY_BOOK | {"series": rule.id, "standing": True}
    plan = rule.model_dump(mode="json")
    row: dict[str, Any] = {
        "id": rule.id,
        "state": "running",
        "plan": plan,
        "number": 0,
        "open_auctions": rule.open_auctions,
    }
    row["invoice_at"] = rule.next_invoices(now(), market.zone)
    standing_pk = markets.insert_new(connection, tables.auctions, market_pk=market.pk, **book)
    markets.insert_new(connection, tables.series, market_pk=market.pk, standing_pk=standing_pk, **row)
    audit.record(connection, market.pk, caller.actor, "series.created", detail=plan)
    return _advanced(connection, caller, find_series(connection, caller, market_id, rule.id), settings)


def _advanced(
    connection: Connection, caller: Caller, record: SeriesRecord, settings: Settings
) -> SeriesState:
    """Open what the series lacks now, so that the caller hears of any refusal."""
    while due := series.due(connection, record.pk):
        lifecycle.open_next(connection, due[0], settings)
    return get(connection, caller, record.market.id, record.id)


def _local(market: MarketRecord, document: Document, field: str, name: str | None = None) -> datetime | None:
    try:
        time: datetime | None = market.local(getattr(document, field))
    except ValueError as error:
        raise InvalidInputError([Fault(str(error), name or field)]) from None
    return time


def _check(connection: Connection, market: MarketRecord, rule: Series, settings: Settings) -> int:
    """Refuse a rule that makes no valid auctions. Returns the periods of its first."""
    if faults := list(rule.misfits(market.zone)):
        raise InvalidInputError(faults)
    periods = rule.periods(rule.start, market.zone) or 0
    check_size(connection, market, periods, settings, "horizon")
    return periods


def get(connection: Connection, caller: Caller, market_id: str, series_id: str) -> SeriesState:
    return _state(connection, caller, find_series(connection, caller, market_id, series_id))


def page(connection: Connection, caller: Caller, market_id: str, query: Paging) -> Page[SeriesState]:
    market = find_market(connection, caller, market_id)
    rows = series.page(connection, market.pk, query.after(BY_ID), query.reach)
    return query.page(rows, lambda row: (row.id,), lambda row: _state(connection, caller, row))


def change(
    connection: Connection, caller: Caller, market_id: str, series_id: str, document: Any, settings: Settings
) -> SeriesState:
    """Change the terms of auctions that are not open yet.

    With `from`, it replaces any change still to come. Without, that one takes these fields over too.
    """
    record = _locked(connection, caller, market_id, series_id)
    market, wish = record.market, parse(SeriesChange, document)
    changes = given_fields(wish)
    changes.pop("first", None)
    if "end" in changes:
        changes["end"] = _local(market, wish, "end")
    first = _local(market, wish, "first", "from") or record.next_start
    opened = _open(connection, record)
    last = record.last_auction and auctions.auction(connection, market.id, record.last_auction)
    if last and last.start and first <= last.start:
        raise InvalidInputError([Fault(f"{last.id!r} has been opened: give a time after its start", "from")])
    if (end := changes.get("end")) and end != record.rule.end and last and last.start and end <= last.start:
        raise InvalidInputError([Fault(f"{last.id!r} has been opened: give a time after its start", "end")])
    holidays: set[date] = {*changes.get("holidays", ())} - {*record.rule.holidays}
    if clash := next(
        (each for each in opened if each.start and market.local(each.start).date() in holidays), None
    ):
        raise InvalidInputError(
            [Fault(f"{clash.id!r} is open already: skip that auction instead", "holidays")]
        )
    if wish.first:
        _check_reach(record, first, holidays, end if end != record.rule.end else None)
    planned, before = (record.coming_terms, record.next_terms_from), record
    record = _plan(connection, record, record.rule, changes, first, settings)
    if wish.first is None and planned[0] and planned[1]:
        record = _plan(connection, record, planned[0], changes, planned[1], settings)
    detail = {"id": series_id} | wish.model_dump(mode="json", exclude_unset=True, by_alias=True)
    audit.record(connection, market.pk, caller.actor, "series.changed", detail=detail)
    _announce_change(connection, before, record)
    return _advanced(connection, caller, record, settings)


def _check_reach(record: SeriesRecord, first: datetime, holidays: set[date], end: datetime | None) -> None:
    """Refuse a new holiday or end that would pass before the terms that hold it take over."""
    cause = f"is before these terms take over, on {record.market.clock(first)}: save it without that date"
    if early := sorted(day for day in holidays if record.next_start.date() <= day < first.date()):
        raise InvalidInputError([Fault(f"{early[0]} {cause}", "holidays")])
    if end and end < first and record.next_start < first:
        raise InvalidInputError([Fault(f"this {cause}", "end")])


def _announce_change(connection: Connection, before: SeriesRecord, after: SeriesRecord) -> None:
    market = after.market
    if now_on := after.rule.differences(before.rule, market.zone):
        lifecycle.announce(
            connection, after, f"changes for the auctions that are yet to open: {'; '.join(now_on)}."
        )
    (was, was_from), (planned, planned_from) = (
        (
            each.coming_terms.differences(each.rule, market.zone) if each.coming_terms else [],
            each.next_terms_from,
        )
        for each in (before, after)
    )
    if planned and planned_from and (planned, planned_from) != (was, was_from):
        lifecycle.announce(
            connection, after, f"changes from {market.clock(planned_from)}: {'; '.join(planned)}."
        )
    elif was and was_from and not planned:
        lifecycle.announce(connection, after, f"will not change from {market.clock(was_from)} after all.")


def cancel_change(connection: Connection, caller: Caller, market_id: str, series_id: str) -> SeriesState:
    """Drop the change that is still to come, if there is one."""
    record = _locked(connection, caller, market_id, series_id)
    if record.next_terms:
        _announce_change(
            connection, record, series.update(connection, record, next_terms=None, next_terms_from=None)
        )
        detail = {"id": series_id, "change": "cancelled"}
        audit.record(connection, record.market_pk, caller.actor, "series.changed", detail=detail)
    return get(connection, caller, market_id, series_id)


def _plan(
    connection: Connection,
    record: SeriesRecord,
    old: Terms,
    changes: dict[str, Any],
    first: datetime,
    settings: Settings,
) -> SeriesRecord:
    """Give changed terms to the auctions that start at `first` or later."""
    terms = Terms.model_validate({name: getattr(old, name) for name in Terms.model_fields} | changes)
    rule, zone = record.rule, record.market.zone
    start = rule.nth_start(max(rule.number_from(first, zone), record.number), zone)
    _check(connection, record.market, rule.from_start(start, terms), settings)
    record = series.update(
        connection, record, next_terms=terms.model_dump(mode="json"), next_terms_from=first
    )
    return lifecycle.on_current_terms(connection, record)


def set_state(
    connection: Connection, caller: Caller, market_id: str, series_id: str, state: State, settings: Settings
) -> SeriesState:
    """Pause, resume or end. Open auctions go on. A resumed series passes over the gates that it missed."""
    record = _locked(connection, caller, market_id, series_id)
    if record.state != state:
        record = series.update(connection, record, state=state, error=None)
        lifecycle.announce(connection, record, lifecycle.STATES[state])
        if state == "running":
            lifecycle.pass_missed_gates(connection, record)
        audit.record(
            connection,
            record.market_pk,
            caller.actor,
            "series.changed",
            detail={"id": series_id, "state": state},
        )
    return _advanced(connection, caller, record, settings)


def _locked(connection: Connection, caller: Caller, market_id: str, series_id: str) -> SeriesRecord:
    require_operator(caller)
    find_market(connection, caller, market_id, lock=True)
    record = find_series(connection, caller, market_id, series_id)
    if record.state == "ended":
        raise ConflictError("the series has ended")
    return record


def _open(connection: Connection, record: SeriesRecord) -> list[AuctionRecord]:
    own = matching(tables.auctions, market_pk=record.market_pk, series=record.id)
    return [each for each in auctions.matching_all(connection, auctions.OPEN, *own) if not each.closed_at]


def _state(connection: Connection, caller: Caller, record: SeriesRecord) -> SeriesState:
    market, rule = record.market, record.rule
    waiting = (each.id for each in chains.undecided(connection, market) if each.series == record.id)
    return SeriesState(
        **dict(rule) | {"start": market.local(auctions.by_pk(connection, record.standing_pk).start)},
        state=record.state,
        open=[each.id for each in _open(connection, record)],
        next_start=record.next_start if record.state == "running" else None,
        change=record.coming_terms,
        change_from=market.local(record.next_terms_from),
        error=record.error if isinstance(caller, Operator) else None,
        held_up_by=next(waiting, None),
    )
