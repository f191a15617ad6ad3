"""The feed of what happened in a market, and the mail that waits to be sent about it."""

import re
import secrets
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Literal, NamedTuple

from sqlalchemy import Connection, exists, func, or_, select

from app.store.queries import fetch, insert_all, matching, part_of
from app.store.records import MarketRecord
from app.store.tables import events, markets, outbox, stakeholders
from app.store.types import now

_STALE = timedelta(days=3)
"""A letter that has not been sent for this long is dropped. Its event stays in the feed."""

_ID = re.compile(r"([0-9a-f]{13})[\w-]{16}", re.ASCII)
_EPOCH, _MICROSECOND = datetime.fromtimestamp(0, UTC), timedelta(microseconds=1)

Kind = Literal[
    "opened",
    "gate_near",
    "waiting",
    "settled",
    "failed",
    "voided",
    "skipped",
    "bid_excluded",
    "bid_left_out",
    "series_stopped",
    "series_changed",
    "invoiced",
    "ramp_gave_way",
    "step_failing",
    "lanes_missing",
    "loads_changed",
    "weight_sent",
    "unplaced",
]


@dataclass(frozen=True)
class EventRecord:
    pk: int
    id: str
    market_pk: int
    at: datetime
    kind: Kind
    public: bool
    stakeholder: str | None
    auction: str | None
    run: str | None
    bid: str | None
    message: str


class Letter(NamedTuple):
    """An event on its way to one reader: a stakeholder, or with None the operator."""

    pk: int
    attempts: int
    market: MarketRecord
    event: EventRecord
    stakeholder: str | None
    address: str | None


@dataclass(frozen=True)
class StuckRecord:
    stakeholder: str | None
    error: str
    letters: int
    since: datetime
    retried: bool


def add(
    connection: Connection,
    market: MarketRecord,
    kind: Kind,
    message: str,
    *,
    public: bool = True,
    stakeholder: str | None = None,
    **about: str | None,
) -> None:
    """Add an event to a locked market's feed, and queue its mail. One about a stakeholder is never public."""
    public = public and stakeholder is None
    time = now()
    row = {"id": _new_id(time), "market_pk": market.pk, "at": time, "kind": kind}
    row |= {"public": public, "stakeholder": stakeholder, "message": message}
    pk = connection.execute(events.insert().values(row | about).returning(events.c.pk)).scalar_one()
    readers: list[str | None] = [None] if market.email and stakeholder is None else []
    if public or stakeholder:
        addressed = (
            stakeholders.c.email.is_not(None),
            *matching(stakeholders, market_pk=market.pk, id=stakeholder),
        )
        readers += connection.scalars(select(stakeholders.c.id).where(*addressed))
    letters = [{"stakeholder": reader} for reader in readers]
    insert_all(connection, outbox, letters, event_pk=pk, due_at=now(), attempts=0)


def _new_id(time: datetime) -> str:
    """Its time, and a random part. A count would tell a member of the events that it does not see."""
    return f"{(time - _EPOCH) // _MICROSECOND:013x}{secrets.token_urlsafe(12)}"


def number(connection: Connection, market_pk: int, event_id: str) -> int | None:
    """Of an event in a market's feed. For one that a restore has lost, that of the last event before it."""
    if row := connection.execute(
        select(events.c.pk, events.c.market_pk).where(events.c.id == event_id)
    ).first():
        return int(row.pk) if row.market_pk == market_pk else None
    if not (timed := _ID.fullmatch(event_id)):
        return None
    time = _EPOCH + int(timed[1], 16) * _MICROSECOND
    earlier = select(func.max(events.c.pk)).where(events.c.market_pk == market_pk, events.c.at < time)
    return (connection.scalar(earlier) or 0) if time <= now() else None


def read(
    connection: Connection,
    market_pk: int,
    member: str | None,
    after: int | None,
    limit: int,
    *,
    newest_first: bool = False,
) -> list[EventRecord]:
    """The events that a member may read, or with None, all."""
    query = select(events).where(events.c.market_pk == market_pk, events.c.pk > (after or 0))
    if member is not None:
        query = query.where(or_(events.c.public, events.c.stakeholder == member))
    order = events.c.pk.desc() if newest_first else events.c.pk
    return fetch(connection, EventRecord, query.order_by(order).limit(limit))


def has_due_mail(connection: Connection) -> bool:
    return bool(connection.scalar(select(exists().where(outbox.c.due_at <= now()))))


def stale_letters(connection: Connection) -> list[int]:
    query = select(outbox.c.pk).join_from(outbox, events).where(events.c.at < now() - _STALE)
    return list(connection.scalars(query))


def claim_letter(connection: Connection, seconds: float) -> Letter | None:
    """Take the letter that is due first. It is due again after `seconds`, in case its sender dies."""
    query = select(outbox).where(outbox.c.due_at <= now()).order_by(outbox.c.pk).limit(1)
    if (row := connection.execute(query.with_for_update(skip_locked=True)).first()) is None:
        return None
    postpone(connection, row.pk, seconds, attempts=row.attempts + 1)
    about = select(events, markets).join_from(events, markets, markets.c.pk == events.c.market_pk)
    found = connection.execute(about.where(events.c.pk == row.event_pk)).mappings().one()
    market, event = MarketRecord(**part_of(found, markets)), EventRecord(**part_of(found, events))
    address = market.email
    if row.stakeholder is not None:
        reader = matching(stakeholders, market_pk=market.pk, id=row.stakeholder)
        address = connection.scalar(select(stakeholders.c.email).where(*reader))
    return Letter(row.pk, row.attempts + 1, market, event, row.stakeholder, address)


def postpone(connection: Connection, letter_pk: int, seconds: float, **values: int | str) -> None:
    due = now() + timedelta(seconds=seconds)
    connection.execute(outbox.update().where(outbox.c.pk == letter_pk).values(due_at=due, **values))


def fail_letter(connection: Connection, letter_pk: int, error: str, pause: float | None) -> None:
    """Without a pause it is not tried again, and stays for the operator to see until it is stale."""
    postpone(connection, letter_pk, 2 * _STALE.total_seconds() if pause is None else pause, error=error)


def stuck(connection: Connection, market_pk: int) -> list[StuckRecord]:
    """The letters whose last attempt failed, by reader and cause, the oldest first."""
    query = select(
        outbox.c.stakeholder,
        outbox.c.error,
        func.count().label("letters"),
        func.min(events.c.at).label("since"),
        (func.min(outbox.c.due_at) < now() + _STALE).label("retried"),
    ).join_from(outbox, events)
    query = query.where(events.c.market_pk == market_pk, outbox.c.error.is_not(None))
    query = query.group_by(outbox.c.stakeholder, outbox.c.error).order_by("since", outbox.c.stakeholder)
    return [StuckRecord(*row) for row in connection.execute(query)]


def count_stuck(connection: Connection) -> int:
    return connection.execute(select(func.count(outbox.c.error))).scalar_one()


def remove_letter(connection: Connection, letter_pk: int) -> None:
    connection.execute(outbox.delete().where(outbox.c.pk == letter_pk))
