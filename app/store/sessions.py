"""The console's sessions."""

from datetime import datetime

from sqlalchemy import Connection, select

from app.store.queries import Record
from app.store.tables import sessions
from app.store.types import now


def add(connection: Connection, token_hash: str, key_hash: str | None, expires_at: datetime) -> None:
    connection.execute(sessions.delete().where(sessions.c.expires_at <= now()))
    connection.execute(
        sessions.insert().values(token_hash=token_hash, key_hash=key_hash, expires_at=expires_at)
    )


def live(connection: Connection, token_hash: str) -> Record | None:
    query = select(sessions).where(sessions.c.token_hash == token_hash, sessions.c.expires_at > now())
    return connection.execute(query).first()


def remove(connection: Connection, token_hash: str) -> None:
    connection.execute(sessions.delete().where(sessions.c.token_hash == token_hash))
