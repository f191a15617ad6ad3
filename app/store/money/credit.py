"""Credit limits. A member's row is locked while its exposure changes, so two bids cannot both slip in."""

from collections.abc import Collection
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, select

from app.store.database import upsert
from app.store.money.ledger import last
from app.store.queries import PORTION, fetch, matching
from app.store.tables import credit, markets


class CreditLine(NamedTuple):
    """A limit, with its market's tariff and revision and its member's balance, all of one moment."""

    stakeholder: str
    credit_limit: Decimal
    reserved: Decimal | None
    reserved_in: int | None
    revision: int
    tariff: dict[str, Any] | None
    balance: Decimal | None


_LINES = (
    select(
        *credit.c["stakeholder", "credit_limit", "reserved", "reserved_in"],
        *markets.c["revision", "tariff"],
        last("balance", credit.c.market_pk, credit.c.stakeholder).label("balance"),
    )
    .join_from(credit, markets, markets.c.pk == credit.c.market_pk)
    .where(credit.c.market_pk == bindparam("market"))
    .order_by(credit.c.stakeholder)
)
_LOCKED = _LINES.with_for_update(of=credit)
_LOCKED_OF = _LOCKED.where(credit.c.stakeholder.in_(bindparam("owners")))
_KEEP = credit.update().where(
    credit.c.market_pk == bindparam("market"), credit.c.stakeholder == bindparam("owner")
)


def lines(connection: Connection, market_pk: int, only: str | None = None) -> dict[str, CreditLine]:
    query = _LINES.where(*matching(credit, stakeholder=only))
    return {line.stakeholder: line for line in fetch(connection, CreditLine, query, market=market_pk)}


def lock(connection: Connection, market_pk: int, owners: Collection[str] | None = None) -> list[CreditLine]:
    """The lines of those of these members that have one, or of all."""
    if owners is not None and len(owners) <= PORTION:
        return fetch(connection, CreditLine, _LOCKED_OF, market=market_pk, owners=list(owners))
    found = fetch(connection, CreditLine, _LOCKED, market=market_pk)
    return [line for line in found if owners is None or line.stakeholder in owners]


def keep(connection: Connection, market_pk: int, reserves: dict[str, Decimal | None], revision: int) -> None:
    """Remember what each of these members' bids have reserved. None has it computed anew."""
    rows = [
        {"market": market_pk, "owner": owner, "reserved": amount, "reserved_in": revision}
        for owner, amount in reserves.items()
    ]
    connection.execute(_KEEP, rows)


def set_limit(connection: Connection, market_pk: int, stakeholder: str, limit: Decimal | None) -> None:
    if limit is None:
        connection.execute(
            credit.delete().where(*matching(credit, market_pk=market_pk, stakeholder=stakeholder))
        )
        return
    insert = upsert(connection, credit).values(
        market_pk=market_pk, stakeholder=stakeholder, credit_limit=limit
    )
    changed = {"credit_limit": insert.excluded.credit_limit}
    connection.execute(insert.on_conflict_do_update(index_elements=credit.primary_key, set_=changed))
