"""The remembered answers to requests that carried an Idempotency-Key."""

from datetime import datetime

from sqlalchemy import Connection, select

from app.store.database import upsert
from app.store.queries import Record
from app.store.tables import replies
from app.store.types import now

_FORGET_AT_ONCE = 100


def claim(connection: Connection, key_hash: str, fingerprint: str, *, since: datetime) -> Record | None:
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
    return connection.execute(select(replies).where(replies.c.key_hash == key_hash)).one()


def keep(connection: Connection, key_hash: str, sealed: bytes) -> None:
    connection.execute(replies.update().where(replies.c.key_hash == key_hash).values(sealed=sealed))


def forget(connection: Connection, *, before: datetime) -> None:
    old = select(replies.c.key_hash).where(replies.c.created_at < before).limit(_FORGET_AT_ONCE)
    connection.execute(replies.delete().where(replies.c.key_hash.in_(old.with_for_update(skip_locked=True))))
