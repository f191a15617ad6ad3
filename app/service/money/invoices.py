"""Issuing and reading invoices."""

from typing import Annotated, Any

from pydantic import Field, TypeAdapter
from sqlalchemy import Connection

from app.lifecycle.money import invoicing
from app.market.auction import Day
from app.market.fields import Document, Id
from app.market.invoices import Invoice, InvoiceHeading
from app.service.access import Caller, find_market, require_operator, whose
from app.service.errors import NotFoundError
from app.service.requests.inputs import parse
from app.service.requests.paging import Page, Paging
from app.store.money import invoices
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
    return Page(items=[heading_of(market, row) for row in issued], next_cursor=None)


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
    return query.page(rows, lambda row: (row.number,), lambda row: heading_of(market, row))


def get(connection: Connection, caller: Caller, market_id: str, number: int) -> Invoice:
    market = find_market(connection, caller, market_id)
    if not (rows := invoices.headings(connection, market.pk, number=number, stakeholder=whose(caller, None))):
        raise NotFoundError("invoice", str(number))
    return Invoice(**dict(heading_of(market, rows[0])), **invoices.document(connection, market.pk, number))


def heading_of(market: MarketRecord, row: InvoiceRecord) -> InvoiceHeading:
    return InvoiceHeading(**vars(row) | {"issued_at": market.local(row.issued_at)}, currency=market.currency)
