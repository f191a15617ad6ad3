"""Opening a series' next auction. That happens when an earlier one's gate shuts."""

from datetime import datetime
from itertools import count

from sqlalchemy import Connection

from app.lifecycle.errors import RefusalError
from app.lifecycle.opening import open_auction
from app.market.auction import Auction
from app.market.calendar import shifted
from app.market.faults import Fault, InvalidInputError
from app.settings import Settings
from app.store import auctions, audit, markets
from app.store.daily import events, series
from app.store.daily.series import SeriesRecord, State
from app.store.types import now

STATES: dict[State, str] = {
    "running": "goes on again.",
    "paused": "is paused. Its open auctions go on, and no other opens for now.",
    "ended": "has ended. Its open auctions go on, and no other will open.",
}


def announce(connection: Connection, record: SeriesRecord, news: str) -> None:
    """Tell every member. `news` ends a sentence about the series."""
    events.add(connection, record.market, "series_changed", f"The series {record.id} {news}")


def advance(connection: Connection, record: SeriesRecord, settings: Settings) -> None:
    """Open the auctions that a series lacks. If one cannot be opened, the series pauses and says why."""
    markets.lock(connection, record.market)
    while due := series.due(connection, record.pk):
        try:
            with connection.begin_nested():
                open_next(connection, due[0], settings)
        except (InvalidInputError, RefusalError) as error:
            series.update(connection, due[0], state="paused", error=str(error))
            message = f"The series {record.id} is paused, as its next auction cannot open: {error}"
            events.add(connection, due[0].market, "series_stopped", message, public=False)
            announce(connection, due[0], STATES["paused"])


def open_next(connection: Connection, record: SeriesRecord, settings: Settings) -> None:
    """Take the next start of a series in a locked market: open its auction, pass a holiday, or end."""
    record = on_current_terms(connection, record)
    rule, start, zone = record.rule, record.next_start, record.market.zone
    if rule.end and start >= rule.end:
        series.update(connection, record, state="ended")
        announce(connection, record, STATES["ended"])
        return
    last = record.last_auction
    if start.date() not in rule.holidays:
        if (periods := rule.periods(start, zone)) is None:
            raise InvalidInputError([Fault(f"does not fit the periods from {start.isoformat()}", "horizon")])
        last = _free_name(connection, record, start)
        auction = Auction(
            **rule.grid().model_dump(include={"period", "period_minutes"}),
            id=last,
            start=start,
            periods=periods,
            follows=record.last_auction or rule.follows,
            gate_closes_at=rule.gate(start, zone),
            clear_at_gate=rule.clear_at_gate,
        )
        open_auction(connection, record.market, auction, audit.CLOCK, settings, record)
    series.update(connection, record, number=record.number + 1, last_auction=last)


def pass_missed_gates(connection: Connection, record: SeriesRecord) -> None:
    """Move a series on to its first start whose gate is still to come."""
    zone = record.market.zone
    while record.rule.gate(record.next_start, zone) <= now():
        # New terms may have other gates, so stop at their date and look again.
        until = min(filter(None, (shifted(now(), record.rule.gate_before, zone), record.next_terms_from)))
        number = max(record.rule.number_from(until, zone), record.number + 1)
        record = on_current_terms(connection, series.update(connection, record, number=number))


def on_current_terms(connection: Connection, record: SeriesRecord) -> SeriesRecord:
    """Put a change into force, if the next start has reached its date."""
    terms = record.coming_terms
    if terms is None or record.next_terms_from is None or record.next_start < record.next_terms_from:
        return record
    # Each start is counted from the first, so that the 31st comes back after a shorter month.
    same_step = terms.every == record.rule.every
    rule = record.rule.from_start(record.rule.start if same_step else record.next_start, terms)
    if periods := rule.periods(record.next_start, record.market.zone):
        auctions.update(connection, auctions.by_pk(connection, record.standing_pk), periods=periods)
    return series.update(
        connection,
        record,
        plan=rule.model_dump(mode="json"),
        number=record.number if same_step else 0,
        next_terms=None,
        next_terms_from=None,
    )


def _free_name(connection: Connection, record: SeriesRecord, start: datetime) -> str:
    """The clocks may repeat an hour, and the operator may have used the name."""
    name = record.rule.name(start, record.market.zone)
    names = (f"{name}-{number}" if number > 1 else name for number in count(1))
    return next(each for each in names if not auctions.auction(connection, record.market.id, each))
