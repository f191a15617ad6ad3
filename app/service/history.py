"""Looking back over a market: its audit log, and a member's account across auctions."""

import datetime as dt
import json
from decimal import MAX_PREC, localcontext
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, TypeAdapter
from sqlalchemy import Connection

from app.market.faults import Fault, InvalidInputError
from app.market.fields import Id
from app.market.outcome import Money
from app.market.runs import Role
from app.service.access import Caller, find_market, find_stakeholder, whose
from app.service.paging import CursorTime, Page, Paging
from app.store import accounts, audit, book
from app.store.audit import AuditRecord

_CURSOR = TypeAdapter(tuple[CursorTime, Annotated[int, Field(ge=0, lt=2**31)]])


def _iso_date(value: Any) -> Any:
    """Take ISO 8601 alone: pydantic would also read a number as seconds since 1970."""
    try:
        return dt.date.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        raise ValueError("should be a date, such as 2027-03-01") from None


Day = Annotated[dt.date | None, BeforeValidator(_iso_date)]


class AuditEntry(BaseModel):
    at: dt.datetime
    role: Role = Field(description="Who acted. The clock closes a gate at its time.")
    actor: str | None = Field(description="The stakeholder who acted, if one did.")
    action: audit.Action
    stakeholder: str | None = Field(description="Whose bid, key or permissions changed.")
    auction: str | None
    bid: str | None
    detail: dict[str, Any] | None = Field(description="For a bid, the version that was stored or withdrawn.")


class AuditQuery(Paging):
    stakeholder: Id | None = None
    auction: Id | None = None
    bid: Id | None = None
    action: audit.Action | None = None


class Dates(BaseModel):
    model_config = ConfigDict(validate_by_name=True)

    first: Day = Field(None, alias="from", description="The first day, in the market's zone.")
    last: Day = Field(None, alias="to", description="The last day, which is included.")


class AccountLine(BaseModel):
    auction: str
    run: str
    date: dt.date = Field(
        description="The day of the auction's start or, without one, of its gate's closing."
    )
    amount: Money
    profit: Money


class Account(BaseModel):
    """A member's final settlements, and their totals."""

    stakeholder: str
    currency: str
    amount: Money
    profit: Money
    lines: list[AccountLine]


def audit_page(connection: Connection, caller: Caller, market_id: str, query: AuditQuery) -> Page[AuditEntry]:
    """The log, oldest entry first. A member reads the entries about itself."""
    market = find_market(connection, caller, market_id)
    filters = query.model_dump(include={"auction", "bid", "action"})
    after = query.after(_CURSOR)
    rows = audit.read(
        connection, market.pk, after, query.reach, stakeholder=whose(caller, query.stakeholder), **filters
    )
    query = query.fitted(row.size or 0 for row in rows)
    texts = book.documents(connection, [row.version for row in rows[: query.limit] if row.version])

    def key(last: AuditRecord) -> tuple[dt.datetime, int]:
        shown_before = after[1] if after and after[0] == last.at else 0
        return last.at, shown_before + sum(row.at == last.at for row in rows[: query.limit])

    def entry(row: AuditRecord) -> AuditEntry:
        detail = json.loads(texts[row.version]) if row.version else row.detail
        return AuditEntry.model_validate(vars(row) | {"at": market.local(row.at), "detail": detail})

    return query.page(rows, key, entry)


def account(
    connection: Connection, caller: Caller, market_id: str, stakeholder: str, dates: Dates
) -> Account:
    market = find_market(connection, caller, market_id)
    find_stakeholder(connection, caller, market.pk, stakeholder)
    first, last = dates.first or dt.date.min, dates.last or dt.date.max
    if last < first:
        raise InvalidInputError([Fault("should not be before 'from'", "to")])
    zone, zero = market.zone, market.no_money
    lines = [
        AccountLine(**row._asdict(), date=day)
        for row in accounts.settled(connection, market.pk, stakeholder)
        if first <= (day := row.time.astimezone(zone).date()) <= last
    ]
    with localcontext(prec=MAX_PREC):
        amount, profit = (
            sum((line.amount for line in lines), zero),
            sum((line.profit for line in lines), zero),
        )
    return Account(
        stakeholder=stakeholder, currency=market.currency, amount=amount, profit=profit, lines=lines
    )
