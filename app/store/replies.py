"""The remembered answers to requests that carried an Idempotency-Key."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, select

from app.store.database import upsert
from app.store.queries import insert_all
from app.store.tables import replies
from app.store.types import now

_FORGET_AT_ONCE = 100
# Without the order, Postgres reads the whole table until it has statistics that show how few are old.
_OLD = (
    select(replies.c.key_hash)
    .where(replies.c.created_at < bindparam("before"))
    .order_by(replies.c.created_at)
)
_FORGET = replies.delete().where(
    replies.c.key_hash.in_(_OLD.limit(_FORGET_AT_ONCE).with_for_update(skip_locked=True))
)


class Reply(NamedTuple):
    fingerprint: str
    sealed: bytes


def claim(connection: Connection, key_hash: str, fingerprint: str, *, since: datetime) -> Reply | None:
    """Take a key for this transaction, or return the reply that has been kept under it since `since`.

    A second request with the key waits here until the first has committed or failed.
    """
    fresh = {"fingerprint": fingerprint, "created_at": now(), "sealed": None}
    statement = (
        upsert(connection, replies)
        .values(key_hash=key_hash, **fresh)
        .on_conflict_do_update(index_elements=["key_hash"], set_=fresh, where=replies.c.created_at < since)
    )
    if connection.execute(statement.returning(replies.c.key_hash)).first():
        return None
    return Reply(
        *connection.execute(select(*replies.c[Reply._fields]).where(replies.c.key_hash == key_hash)).one()
    )


def add(connection: Connection, answers: Iterable[tuple[str, str, bytes]]) -> None:
    """Insert (key hash, fingerprint, sealed answer), in one order for all so that nobody deadlocks."""
    rows = [dict(zip(("key_hash", "fingerprint", "sealed"), each, strict=True)) for each in sorted(answers)]
    insert_all(connection, replies, rows, created_at=now())


def keep(connection: Connection, key_hash: str, sealed: bytes) -> None:
    connection.execute(replies.update().where(replies.c.key_hash == key_hash).values(sealed=sealed))


def forget(connection: Connection, *, before: datetime) -> None:
    connection.execute(_FORGET, {"before": before})
