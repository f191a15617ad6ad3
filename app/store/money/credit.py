"""Credit limits. A member's row is locked while its exposure changes, so two bids cannot both slip in."""

from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, select

from app.store.database import upsert, upsert_all
from app.store.money.ledger import last
from app.store.queries import fetch, matching, one_of
from app.store.tables import credit, ledger, markets


class CreditLine(NamedTuple):
    """A limit, with its market's tariff and revision and its member's balance, all of one moment."""

    stakeholder: str
    credit_limit: Decimal
    reserved: Decimal | None
    reserved_in: int | None
    changes: int
    revision: int
    tariff: dict[str, Any] | None
    balance: Decimal | None

    @property
    def known_reserve(self) -> Decimal | None:
        return self.reserved if self.reserved_in == self.revision else None


_LINES = (
    select(
        *credit.c["stakeholder", "credit_limit", "reserved", "reserved_in", "changes"],
        *markets.c["revision", "tariff"],
        last("balance", credit.c.market_pk, credit.c.stakeholder).label("balance"),
    )
    .join_from(credit, markets, markets.c.pk == credit.c.market_pk)
    .where(credit.c.market_pk == bindparam("market"))
    .order_by(credit.c.stakeholder)
)
_LOCKED = _LINES.where(one_of(credit.c.stakeholder, given_as="owners")).with_for_update(of=credit)


def lines(connection: Connection, market_pk: int, only: str | None = None) -> dict[str, CreditLine]:
    query = _LINES.where(*matching(credit, stakeholder=only))
    return {line.stakeholder: line for line in fetch(connection, CreditLine, query, market=market_pk)}


def lock(connection: Connection, market_pk: int, owners: Collection[str]) -> list[CreditLine]:
    """The lines of those of these members that have one."""
    return fetch(connection, CreditLine, _LOCKED, market=market_pk, owners=owners) if owners else []


def moved_since(connection: Connection, market_pk: int, entry_pk: int) -> list[str]:
    """The members with a limit that the ledger has a later entry for."""
    has_limit = (credit.c.market_pk == ledger.c.market_pk) & (credit.c.stakeholder == ledger.c.stakeholder)
    query = select(ledger.c.stakeholder).distinct().join_from(ledger, credit, has_limit)
    return list(connection.scalars(query.where(ledger.c.market_pk == market_pk, ledger.c.pk > entry_pk)))


def keep(
    connection: Connection,
    market_pk: int,
    locked: Sequence[CreditLine],
    reserves: Mapping[str, Decimal | None],
) -> None:
    """Note that these members' bids have changed, and what they have now reserved, if that is known."""
    rows = [
        {"market_pk": market_pk, "stakeholder": line.stakeholder, "credit_limit": line.credit_limit}
        | {"reserved": reserves[line.stakeholder], "reserved_in": line.revision, "changes": line.changes + 1}
        for line in locked
        if line.stakeholder in reserves
    ]
    # Every row is there already. An UPDATE would take a statement for each.
    upsert_all(connection, credit, rows, replacing=("reserved", "reserved_in", "changes"))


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
