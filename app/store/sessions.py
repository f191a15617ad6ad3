"""The console's sessions."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, select

from app.store.queries import fetch_one
from app.store.tables import sessions
from app.store.types import now


class Session(NamedTuple):
    token_hash: str
    key_hash: str | None
    expires_at: datetime


def add(connection: Connection, token_hash: str, key_hash: str | None, expires_at: datetime) -> None:
    connection.execute(sessions.delete().where(sessions.c.expires_at <= now()))
    connection.execute(
        sessions.insert().values(token_hash=token_hash, key_hash=key_hash, expires_at=expires_at)
    )


def live(connection: Connection, token_hash: str) -> Session | None:
    query = select(sessions).where(sessions.c.token_hash == token_hash, sessions.c.expires_at > now())
    return fetch_one(connection, Session, query)


def remove(connection: Connection, token_hash: str) -> None:
    connection.execute(sessions.delete().where(sessions.c.token_hash == token_hash))
