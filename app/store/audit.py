"""The append-only log of who changed what."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Connection, func, select

from app.store.queries import Record, insert_all, matching
from app.store.tables import auctions, audit_log, bids
from app.store.types import now

Role = Literal["operator", "stakeholder", "clock"]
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
]

_BLANK = dict.fromkeys(("stakeholder", "auction", "bid", "bid_revision", "detail"))


@dataclass(frozen=True)
class Actor:
    role: Role
    stakeholder: str | None = None


CLOCK = Actor("clock")


def entry(actor: Actor, action: Action, **about: Any) -> dict[str, Any]:
    """`about` may give the `stakeholder`, `auction`, `bid`, `bid_revision` and `detail`."""
    return {"role": actor.role, "actor": actor.stakeholder, "action": action, **_BLANK, **about}


def append(connection: Connection, market_pk: int, entries: Iterable[dict[str, Any]]) -> None:
    insert_all(connection, audit_log, list(entries), market_pk=market_pk, at=now())


def record(connection: Connection, market_pk: int, actor: Actor, action: Action, **about: Any) -> None:
    append(connection, market_pk, [entry(actor, action, **about)])


def read(
    connection: Connection, market_pk: int, after: tuple[datetime, int] | None, limit: int, **filters: Any
) -> Sequence[Record]:
    """Entries, oldest first, each with the `version` and `size` of the bid that it is about, if any.

    `after` is a time and how many entries of that very time to skip. A row's number would serve as
    well, but would tell a member how much the others have done.
    """
    query = select(audit_log).where(*matching(audit_log, market_pk=market_pk, **filters))
    if after:
        query = query.where(audit_log.c.at >= after[0]).offset(after[1])
    page = query.order_by(audit_log.c.at, audit_log.c.pk).limit(limit).subquery()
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
    return connection.execute(select(page, version, size).order_by(page.c.at, page.c.pk)).all()
