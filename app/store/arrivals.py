"""Tracking the bid requests that have been received in full and not yet answered.

A bid is in time if it arrived before the gate, however long it then takes to check. So a gate must not be
recorded as shut while any API process is still working on an earlier request.

Within a process, those requests are in a set. To tell other processes, each takes a Postgres advisory lock
whose key holds the market and the second of its earliest request. Postgres releases the lock if the
process dies, so a crash cannot keep a gate waiting.
"""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, text

from app.store.types import now

_ANNOUNCE = text("SELECT pg_advisory_xact_lock_shared(key) FROM unnest(CAST(:keys AS bigint[])) AS key")
_ANNOUNCED = text(
    "SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND mode = 'ShareLock' AND objsubid = 1 "
    "AND database = (SELECT oid FROM pg_database WHERE datname = current_database()) "
    "AND CAST(classid AS bigint) = :market AND CAST(objid AS bigint) <= :second"
)


@dataclass(eq=False)
class Arrival:
    market: str | None = None
    """The market whose gates should wait for it."""
    at: datetime | None = None
    """None while its body is still coming."""


_unanswered: set[Arrival] = set()
_current: ContextVar[Arrival | None] = ContextVar("arrival", default=None)


@contextmanager
def handling(arrival: Arrival) -> Iterator[None]:
    token = _current.set(arrival)
    _unanswered.add(arrival)
    try:
        yield
    finally:
        _unanswered.discard(arrival)
        _current.reset(token)


def time() -> datetime:
    """When the request that is being handled arrived. Outside one, now."""
    arrival = _current.get()
    return (arrival and arrival.at) or now()


def stand_aside() -> None:
    """Let no gate wait for the request that is being handled, which is itself about to wait."""
    if arrival := _current.get():
        arrival.market = None


def earliest() -> dict[str, datetime]:
    """For each market, when the oldest request that this process is still working on arrived."""
    found: dict[str, datetime] = {}
    for each in _unanswered.copy():
        if (market := each.market) and each.at:
            found[market] = min(each.at, found.get(market, each.at))
    return found


def announce(connection: Connection, arrived: dict[str, datetime]) -> None:
    """Publish these times of arrival, by market, to other processes until this transaction ends."""
    keys = [_number(market) << 32 | int(at.timestamp()) for market, at in arrived.items()]
    connection.execute(_ANNOUNCE, {"keys": keys})


def any_before(connection: Connection, market: str, gate: datetime) -> bool:
    """Whether any process has yet to answer a request that reached a market before a time."""
    if earliest().get(market, gate) < gate:
        return True
    asked = {"market": _number(market), "second": int(gate.timestamp())}
    return connection.dialect.name == "postgresql" and bool(connection.execute(_ANNOUNCED, asked).first())


def _number(market: str) -> int:
    """A 31-bit hash of a market's id. If two collide, their gates merely wait for each other's bids."""
    return zlib.crc32(market.encode(errors="replace")) >> 1
