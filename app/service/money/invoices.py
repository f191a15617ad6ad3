"""Issuing and reading invoices."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby
from typing import Annotated, Any

from pydantic import Field, TypeAdapter
from sqlalchemy import Connection

from app.lifecycle.money import invoicing
from app.market.auction import Day
from app.market.fields import Document, Id
from app.market.invoices import Invoice, InvoiceFacts, InvoiceHeading
from app.market.money import total
from app.service.access import Caller, find_market, require_operator, whose
from app.service.errors import NotFoundError
from app.service.requests.inputs import parse
from app.service.requests.paging import Page, Paging
from app.store.money import invoices, ledger
from app.store.money.invoices import InvoiceRecord
from app.store.records import MarketRecord

Number = Annotated[int, Field(ge=1, lt=2**31)]
_CURSOR = TypeAdapter(tuple[Number])


class InvoiceRequest(Document):
    through: Day = Field(description="The last day whose charges are invoiced, in the market's zone.")


class InvoiceQuery(Paging):
    stakeholder: Id | None = None
    newest_first: bool = Field(False, description="In place of the oldest.")


def issue(connection: Connection, caller: Caller, market_id: str, document: Any) -> Page[InvoiceHeading]:
    require_operator(caller)
    market = find_market(connection, caller, market_id, lock=True)
    issued = invoicing.issue(connection, market, parse(InvoiceRequest, document).through, caller.actor)
    return Page(items=_with_status(connection, market, issued), next_cursor=None)


def pending(
    connection: Connection, caller: Caller, market_id: str, document: Any
) -> tuple[dt.date, list[Decimal]]:
    """The day that a request names, and the amounts of the invoices that it would issue."""
    require_operator(caller)
    market, through = find_market(connection, caller, market_id), parse(InvoiceRequest, document).through
    charges = groupby(ledger.uninvoiced(connection, market.pk, through), lambda entry: entry.stakeholder)
    return through, [total((entry.amount for entry in own), market.no_money) for _, own in charges]


def page(connection: Connection, caller: Caller, market_id: str, query: InvoiceQuery) -> Page[InvoiceHeading]:
    market, after = find_market(connection, caller, market_id), query.after(_CURSOR)
    rows = invoices.headings(
        connection,
        market.pk,
        after[0] if after else None,
        query.reach,
        newest_first=query.newest_first,
        stakeholder=whose(caller, query.stakeholder),
    )
    return query.page(_with_status(connection, market, rows), lambda each: (each.number,), lambda each: each)


def heading(connection: Connection, caller: Caller, market_id: str, number: int) -> InvoiceHeading:
    market, row = _find(connection, caller, market_id, number)
    return _with_status(connection, market, [row])[0]


def get(connection: Connection, caller: Caller, market_id: str, number: int) -> Invoice:
    market, row = _find(connection, caller, market_id, number)
    return Invoice(**dict(facts_of(market, row)), **invoices.document(connection, market.pk, number))


def _find(
    connection: Connection, caller: Caller, market_id: str, number: int
) -> tuple[MarketRecord, InvoiceRecord]:
    market = find_market(connection, caller, market_id)
    if not (rows := invoices.headings(connection, market.pk, number=number, stakeholder=whose(caller, None))):
        raise NotFoundError("invoice", str(number))
    return market, rows[0]


def facts_of(market: MarketRecord, row: InvoiceRecord) -> InvoiceFacts:
    return InvoiceFacts(**vars(row) | {"issued_at": market.local(row.issued_at)}, currency=market.currency)


def _with_status(
    connection: Connection, market: MarketRecord, rows: Sequence[InvoiceRecord]
) -> list[InvoiceHeading]:
    unpaid = invoicing.outstanding(connection, market, {row.stakeholder for row in rows})
    return [
        InvoiceHeading(
            **dict(facts_of(market, row)),
            status="open" if row.number in unpaid else "paid",
            outstanding=unpaid.get(row.number, market.no_money),
        )
        for row in rows
    ]
