"""Invoices, and which entries each one holds."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, select

from app.store.queries import fetch, insert_all, matching, one_of
from app.store.records import MarketRecord
from app.store.tables import invoiced, invoices


@dataclass(frozen=True)
class InvoiceRecord:
    """Without its document."""

    number: int
    stakeholder: str
    issued_at: dt.datetime
    through: dt.date
    amount: Decimal


class InvoiceDraft(NamedTuple):
    heading: InvoiceRecord
    document: dict[str, Any]
    entries: list[int]
    """The `pk` of each entry that it holds."""


_HEADINGS = select(*invoices.c[tuple(InvoiceRecord.__dataclass_fields__)])


def next_number(connection: Connection, market: MarketRecord) -> int:
    last = connection.scalar(select(func.max(invoices.c.number)).where(invoices.c.market_pk == market.pk))
    return max([last or 0, *(end for _, end in market.skipped_invoices or ())]) + 1


def add(connection: Connection, market_pk: int, drafts: Sequence[InvoiceDraft]) -> None:
    rows = [vars(draft.heading) | {"document": draft.document} for draft in drafts]
    insert_all(connection, invoices, rows, market_pk=market_pk)
    held = [{"entry_pk": pk, "invoice": draft.heading.number} for draft in drafts for pk in draft.entries]
    insert_all(connection, invoiced, held)


def headings(
    connection: Connection,
    market_pk: int,
    after: int | None = None,
    limit: int | None = None,
    *,
    newest_first: bool = False,
    **filters: Any,
) -> list[InvoiceRecord]:
    number = invoices.c.number
    query = _HEADINGS.where(*matching(invoices, market_pk=market_pk, **filters))
    if after is not None:
        query = query.where(number < after if newest_first else number > after)
    return fetch(
        connection, InvoiceRecord, query.order_by(number.desc() if newest_first else number).limit(limit)
    )


def document(connection: Connection, market_pk: int, number: int) -> dict[str, Any]:
    query = select(invoices.c.document).where(*matching(invoices, market_pk=market_pk, number=number))
    found: dict[str, Any] = connection.execute(query).scalar_one()
    return found


def of_members(connection: Connection, market_pk: int, owners: Iterable[str]) -> list[InvoiceRecord]:
    query = _HEADINGS.where(invoices.c.market_pk == market_pk).order_by(invoices.c.number)
    return fetch(connection, InvoiceRecord, query.where(one_of(invoices.c.stakeholder, list(owners))))
