"""The append-only log of who changed what."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Connection, asc, desc, exists, func, select

from app.market.runs import Role
from app.store.queries import fetch, insert_all, matching
from app.store.tables import auctions, audit_log, bids
from app.store.types import now

Action = Literal[
    "market.created",
    "node.added",
    "product.added",
    "stakeholder.added",
    "permissions.set",
    "key.rotated",
    "key.revoked",
    "auction.opened",
    "gate.scheduled",
    "gate.closed",
    "final_run.requested",
    "final_run.cancelled",
    "bid.submitted",
    "bid.amended",
    "bid.withdrawn",
    "market.changed",
    "product.changed",
    "bid.excluded",
    "final_run.voided",
    "run.deleted",
    "auction.skipped",
    "node.changed",
    "stakeholder.changed",
    "series.created",
    "series.changed",
    "bid.left_out",
    "book.read",
    "tariff.set",
    "distances.set",
    "credit.set",
    "deliveries.recorded",
    "weight.recorded",
    "payment.recorded",
    "adjustment.recorded",
    "invoices.issued",
    "staff.added",
    "staff.changed",
]

_BLANK = dict.fromkeys(("stakeholder", "auction", "bid", "bid_revision", "detail", "before"))


@dataclass(frozen=True)
class Actor:
    role: Role
    stakeholder: str | None = None
    staff: str | None = None
    key: str | None = None


CLOCK = Actor("clock")

NO_MARKET = 0
"""Stands for the market in an entry about staff."""


@dataclass(frozen=True)
class AuditRecord:
    pk: int
    market_pk: int
    at: datetime
    role: Role
    actor: str | None
    action: Action
    stakeholder: str | None
    auction: str | None
    bid: str | None
    bid_revision: int | None
    detail: dict[str, Any] | None
    before: dict[str, Any] | None
    staff: str | None
    key: str | None
    version: int | None
    """Of the bid that the entry is about, if any."""
    size: int | None
    """Characters in that version."""


def entry(actor: Actor, action: Action, **about: Any) -> dict[str, Any]:
    """`about` may give the `stakeholder`, `auction`, `bid`, `bid_revision`, `detail` and `before`."""
    return {
        "role": actor.role,
        "actor": actor.stakeholder,
        "staff": actor.staff,
        "key": actor.key,
        "action": action,
        **_BLANK,
        **about,
    }


def former(record: object, changed: Iterable[str]) -> dict[str, Any]:
    """An entry's `before`."""
    return {name: getattr(record, name) for name in changed}


def append(connection: Connection, market_pk: int, entries: Iterable[dict[str, Any]]) -> None:
    insert_all(connection, audit_log, list(entries), market_pk=market_pk, at=now())


def record(connection: Connection, market_pk: int, actor: Actor, action: Action, **about: Any) -> None:
    append(connection, market_pk, [entry(actor, action, **about)])


def has_since(connection: Connection, market_pk: int, time: datetime, **values: Any) -> bool:
    conditions = audit_log.c.at >= time, *matching(audit_log, market_pk=market_pk, **values)
    return bool(connection.scalar(select(exists().where(*conditions))))


def read(
    connection: Connection,
    market_pk: int,
    after: tuple[datetime, int] | None,
    limit: int,
    *,
    newest_first: bool = False,
    **filters: Any,
) -> list[AuditRecord]:
    """Entries, by default the oldest first.

    `after` is a time and how many entries of that very time to skip. A row's number would serve as
    well, but would tell a member how much the others have done.
    """
    query = select(audit_log).where(*matching(audit_log, market_pk=market_pk, **filters))
    order = desc if newest_first else asc
    if after:
        query = query.where(
            audit_log.c.at <= after[0] if newest_first else audit_log.c.at >= after[0]
        ).offset(after[1])
    page = query.order_by(order(audit_log.c.at), order(audit_log.c.pk)).limit(limit).subquery()
    auction_pk = (
        select(auctions.c.pk)
        .where(auctions.c.market_pk == market_pk, auctions.c.id == page.c.auction)
        .correlate(page)
    )
    about = (
        bids.c.auction_pk == auction_pk.scalar_subquery(),
        bids.c.stakeholder == page.c.stakeholder,
        bids.c.id == page.c.bid,
        bids.c.added_in == page.c.bid_revision,
    )
    version = select(bids.c.pk).where(*about).label("version")
    size = select(func.length(bids.c.document)).where(*about).label("size")
    return fetch(
        connection, AuditRecord, select(page, version, size).order_by(order(page.c.at), order(page.c.pk))
    )
