"""Invoices, and which entries each one holds."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, select

from app.store.queries import fetch, insert_all, matching
from app.store.records import MarketRecord
from app.store.tables import invoiced, invoices, settlement_lines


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


class Traded(NamedTuple):
    """A line of a statement."""

    kind: str
    product: str
    quantity: float
    amount: Decimal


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
    query = select(*invoices.c[tuple(InvoiceRecord.__dataclass_fields__)])
    query = query.where(*matching(invoices, market_pk=market_pk, **filters))
    if after is not None:
        query = query.where(number < after if newest_first else number > after)
    return fetch(
        connection, InvoiceRecord, query.order_by(number.desc() if newest_first else number).limit(limit)
    )


def document(connection: Connection, market_pk: int, number: int) -> dict[str, Any]:
    query = select(invoices.c.document).where(*matching(invoices, market_pk=market_pk, number=number))
    found: dict[str, Any] = connection.execute(query).scalar_one()
    return found


def traded(connection: Connection, run_pk: int) -> dict[str, list[Traded]]:
    """The lines of each stakeholder's statement."""
    query = select(settlement_lines.c.stakeholder, *settlement_lines.c[Traded._fields])
    found = defaultdict(list)
    for owner, *line in connection.execute(
        query.where(settlement_lines.c.run_pk == run_pk).order_by(settlement_lines.c.line)
    ):
        found[owner].append(Traded(*line))
    return found
