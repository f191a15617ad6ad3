"""Named keys for those who run the markets."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Literal

from sqlalchemy import Connection, select

from app.store.database import upsert
from app.store.queries import Key, fetch, fetch_one, matching, page_of
from app.store.tables import staff

StaffRole = Literal["admin", "operator", "auditor"]


@dataclass(frozen=True)
class StaffRecord:
    id: str
    role: StaffRole
    markets: list[str] | None
    key_hash: str | None


def add(connection: Connection, record: StaffRecord) -> bool:
    """False if the id is taken."""
    statement = upsert(connection, staff).values(vars(record)).on_conflict_do_nothing()
    return connection.scalar(statement.returning(staff.c.id)) is not None


def one(connection: Connection, name: str) -> StaffRecord | None:
    return fetch_one(connection, StaffRecord, select(staff).where(staff.c.id == name))


def page(connection: Connection, after: Key | None, limit: int) -> list[StaffRecord]:
    return fetch(connection, StaffRecord, page_of(select(staff), [staff.c.id], after, limit))


def key_holders(connection: Connection, hashes: Collection[str]) -> list[StaffRecord]:
    return fetch(connection, StaffRecord, select(staff).where(staff.c.key_hash.in_(hashes)))


def update(connection: Connection, name: str, *, if_key_hash: str | None = None, **values: Any) -> bool:
    where = matching(staff, id=name, key_hash=if_key_hash)
    return connection.execute(staff.update().where(*where).values(values)).rowcount == 1
