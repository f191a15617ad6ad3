"""The append-only log of who changed what."""

from dataclasses import dataclass
from typing import Any, Literal

from sqlalchemy import Connection

from app.store.tables import audit_log
from app.store.types import now

Role = Literal["operator", "stakeholder", "clock"]


@dataclass(frozen=True)
class Actor:
    role: Role
    stakeholder: str | None = None


CLOCK = Actor("clock")


def record(connection: Connection, market_pk: int, actor: Actor, action: str, *about: dict[str, Any]) -> None:
    """Append an entry for each of `about`, which gives its `stakeholder`, `auction`, `bid` or `detail`."""
    entry = {"market_pk": market_pk, "at": now(), "role": actor.role, "actor": actor.stakeholder}
    connection.execute(audit_log.insert(), [entry | {"action": action} | each for each in about or [{}]])
