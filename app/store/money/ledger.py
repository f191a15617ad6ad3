"""The ledger: adding entries, and reading them and the balances that they carry."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, ScalarSelect, func, literal_column, select, tuple_

from app.market.money import EXACT, EntryKind, negated, total
from app.store.queries import Key, fetch, insert_all, matching, one_of
from app.store.records import MarketRecord
from app.store.tables import invoiced, ledger, stakeholders
from app.store.types import now


@dataclass(frozen=True, kw_only=True)
class Posting:
    """An entry that is yet to be made. `app.market.money.LedgerEntry` describes the fields."""

    stakeholder: str
    date: dt.date
    kind: EntryKind
    amount: Decimal
    reverses: int | None = None
    run: str | None = None
    auction: str | None = None
    bid: str | None = None
    period: int | None = None
    product: str | None = None
    quantity: float | None = None
    price: float | None = None
    margin: float | None = None
    reference: str | None = None
    position: float | None = None
    consignment: str | None = None


@dataclass(frozen=True, kw_only=True)
class EntryRecord(Posting):
    pk: int
    market_pk: int
    number: int
    at: dt.datetime
    account: str
    balance: Decimal
    invoice: int | None

    def reversal(self) -> Posting:
        same = Posting(**{name: getattr(self, name) for name in Posting.__dataclass_fields__})
        quantity = self.quantity and -self.quantity
        return replace(same, amount=negated(self.amount), quantity=quantity, reverses=self.number)


class LedgerTotals(NamedTuple):
    """Where a member's entries stand."""

    entries: int
    balance: Decimal


def last(field: str, market_pk: Any, stakeholder: Any) -> ScalarSelect[Any]:
    """A field of a member's last entry. An index finds it, however many there are."""
    own = ledger.c.market_pk == market_pk, ledger.c.stakeholder == stakeholder
    return select(ledger.c[field]).where(*own).order_by(ledger.c.number.desc()).limit(1).scalar_subquery()


def accounts(
    connection: Connection, market: MarketRecord, only: str | None = None
) -> dict[str, LedgerTotals]:
    """Of every member, or of one, by id."""
    ends = (last(field, market.pk, stakeholders.c.id) for field in ("number", "balance"))
    query = select(stakeholders.c.id, *ends).where(*matching(stakeholders, market_pk=market.pk, id=only))
    return {
        name: LedgerTotals(number or 0, market.no_money if balance is None else balance)
        for name, number, balance in connection.execute(query.order_by(stakeholders.c.id))
    }


def post(connection: Connection, market: MarketRecord, postings: Sequence[Posting]) -> list[int]:
    """Add entries to a locked market's ledger, and return their numbers."""
    if not postings:
        return []
    cleared = (each.amount for each in postings if each.kind == "settlement")
    assert not total(cleared, market.no_money), "settlements sum to zero"
    owners = {each.stakeholder for each in postings}
    standing = accounts(connection, market, next(iter(owners)) if len(owners) == 1 else None)
    rows: list[dict[str, Any]] = []
    for each in postings:
        assert each.amount.as_tuple().exponent == -market.minor_digits, "money is whole minor units"
        before = standing[each.stakeholder]
        standing[each.stakeholder] = after = LedgerTotals(
            before.entries + 1, EXACT.add(before.balance, each.amount)
        )
        account = "clearing" if each.kind == "settlement" else "operator"
        rows.append(vars(each) | {"number": after.entries, "balance": after.balance, "account": account})
    insert_all(connection, ledger, rows, market_pk=market.pk, at=now())
    return [row["number"] for row in rows]


_ENTRIES = select(ledger, invoiced.c.invoice).outerjoin_from(
    ledger, invoiced, invoiced.c.entry_pk == ledger.c.pk
)


def entries(
    connection: Connection,
    market_pk: int,
    *conditions: ColumnElement[bool],
    after: Key | None = None,
    limit: int | None = None,
    newest_first: bool = False,
) -> list[EntryRecord]:
    """By stakeholder and number."""
    order = ledger.c.stakeholder, ledger.c.number
    query = _ENTRIES.where(ledger.c.market_pk == market_pk, *conditions)
    if after:
        query = query.where(tuple_(*order) < after if newest_first else tuple_(*order) > after)
    query = query.order_by(*(column.desc() if newest_first else column for column in order))
    return fetch(connection, EntryRecord, query.limit(limit))


def numbered(
    connection: Connection, market_pk: int, stakeholder: str, numbers: Iterable[int]
) -> list[EntryRecord]:
    own = ledger.c.stakeholder == stakeholder
    listed = list(numbers)
    return entries(connection, market_pk, own, one_of(ledger.c.number, listed)) if listed else []


def reversals(connection: Connection, market_pk: int, numbers: Mapping[str, Iterable[int]]) -> list[Posting]:
    """Of the entries with these numbers, by member."""
    found = (numbered(connection, market_pk, owner, own) for owner, own in numbers.items())
    return [entry.reversal() for own in found for entry in own]


def of_run(connection: Connection, market_pk: int, run_id: str) -> list[EntryRecord]:
    """A run's settlements and fees."""
    return entries(connection, market_pk, ledger.c.run == run_id, ledger.c.bid.is_(None))


def uninvoiced(connection: Connection, market_pk: int, through: dt.date) -> list[EntryRecord]:
    """The charges up to a day that no invoice holds. A payment is no charge."""
    return entries(
        connection,
        market_pk,
        ledger.c.date <= through,
        ledger.c.kind != "payment",
        invoiced.c.invoice.is_(None),
    )


def payments(connection: Connection, market_pk: int, owners: Iterable[str]) -> list[EntryRecord]:
    # As a literal, since a partial index is not used for a parameter.
    is_payment = ledger.c.kind == literal_column("'payment'")
    return entries(connection, market_pk, is_payment, one_of(ledger.c.stakeholder, list(owners)))


def amounts(
    connection: Connection, market_pk: int, first: dt.date, last_day: dt.date
) -> Sequence[tuple[str, EntryKind, Decimal]]:
    """(stakeholder, kind, amount) of each entry for these days."""
    query = select(*ledger.c["stakeholder", "kind", "amount"])
    return connection.execute(
        query.where(ledger.c.market_pk == market_pk, ledger.c.date.between(first, last_day))
    ).all()


def newest(connection: Connection) -> int:
    """No entry that a locked market gets later has this `pk`, or a lower one."""
    return connection.scalar(select(func.max(ledger.c.pk))) or 0
