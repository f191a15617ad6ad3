"""A member's further keys."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Connection, bindparam, select

from app.store.queries import fetch, matching, part_of
from app.store.records import StakeholderRecord
from app.store.tables import markets, member_keys, stakeholders
from app.store.types import now

KeyAccess = Literal["read", "trade"]

_OF_MEMBER = (stakeholders.c.market_pk == member_keys.c.market_pk) & (
    stakeholders.c.id == member_keys.c.stakeholder
)
_HOLDERS = (
    select(member_keys, markets.c.id, stakeholders.c.permissions)
    .join_from(member_keys, stakeholders, _OF_MEMBER)
    .join(markets, markets.c.pk == member_keys.c.market_pk)
    .where(member_keys.c.key_hash.in_(bindparam("hashes")))
)


@dataclass(frozen=True)
class KeyRecord:
    market_pk: int
    stakeholder: str
    id: str
    access: KeyAccess
    key_hash: str
    created_at: datetime
    last_used_at: datetime | None = None


def add(connection: Connection, key: KeyRecord) -> None:
    connection.execute(member_keys.insert().values(vars(key)))


def of_member(connection: Connection, member: StakeholderRecord) -> list[KeyRecord]:
    own = matching(member_keys, market_pk=member.market_pk, stakeholder=member.id)
    return fetch(connection, KeyRecord, select(member_keys).where(*own).order_by(member_keys.c.id))


def remove(connection: Connection, key: KeyRecord) -> None:
    connection.execute(member_keys.delete().where(member_keys.c.key_hash == key.key_hash))


def holders(connection: Connection, hashes: Collection[str]) -> list[tuple[KeyRecord, str, dict[str, Any]]]:
    """These keys, each with the id of its market and its member's permissions."""
    return [
        (KeyRecord(**part_of(row, member_keys)), row[markets.c.id], row[stakeholders.c.permissions])
        for row in connection.execute(_HOLDERS, {"hashes": list(hashes)}).mappings()
    ]


def note_use(connection: Connection, key_hash: str) -> None:
    connection.execute(
        member_keys.update().where(member_keys.c.key_hash == key_hash).values(last_used_at=now())
    )
