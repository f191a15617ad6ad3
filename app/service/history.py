"""Looking back over a market: its audit log, and a member's account across auctions."""

import datetime as dt
import json
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter
from sqlalchemy import Connection

from app.market.auction import Day
from app.market.faults import Fault, InvalidInputError
from app.market.fields import Id, omitted_if_none
from app.market.money import total
from app.market.outcome import Money
from app.market.runs import Role
from app.service.access import (
    Caller,
    Operator,
    find_market,
    find_stakeholder,
    note_reading,
    require_admin,
    whose,
)
from app.service.requests.paging import CursorTime, Page, Paging
from app.store import accounts, auctions, audit, entries
from app.store.audit import AuditRecord
from app.store.records import MarketRecord

_EARLIEST, _LATEST = dt.date(1969, 1, 1), dt.date(4000, 12, 31)
"""No auction reaches these."""
_CURSOR = TypeAdapter(tuple[CursorTime, Annotated[int, Field(ge=0, lt=2**31)]])


class AuditEntry(BaseModel):
    at: dt.datetime
    role: Role = Field(description="Who acted. The clock closes a gate at its time.")
    actor: str | None = Field(description="The stakeholder who acted, if one did.")
    staff: str | None = omitted_if_none("Which of the named staff acted, if one did.")
    key: str | None = omitted_if_none("Which of its further keys the stakeholder used, if any.")
    action: audit.Action
    stakeholder: str | None = Field(description="Whose bid, key or permissions changed.")
    auction: str | None
    bid: str | None
    detail: dict[str, Any] | None = Field(description="For a bid, the version that was stored or withdrawn.")
    before: dict[str, Any] | None = omitted_if_none("For a change of settings, what those fields were.")


class AuditQuery(Paging):
    stakeholder: Id | None = None
    auction: Id | None = None
    bid: Id | None = None
    action: audit.Action | None = None
    newest_first: bool = Field(False, description="In place of the oldest.")


class Dates(BaseModel):
    model_config = ConfigDict(validate_by_name=True)

    first: Day | None = Field(None, alias="from", description="The first day, in the market's zone.")
    last: Day | None = Field(None, alias="to", description="The last day, which is included.")

    def days(self) -> tuple[dt.date, dt.date]:
        first, last = self.first or dt.date.min, self.last or dt.date.max
        if last < first:
            raise InvalidInputError([Fault("should not be before 'from'", "to")])
        return first, last

    def instants(self, market: MarketRecord) -> tuple[dt.datetime, dt.datetime]:
        """When the first day begins, and the last one ends."""
        first, last = (min(max(day, _EARLIEST), _LATEST) for day in self.days())
        return market.midnight(first), market.midnight(last + dt.timedelta(days=1))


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
    return _log(connection, caller, market, query)


def staff_page(connection: Connection, caller: Caller, query: AuditQuery) -> Page[AuditEntry]:
    """Who changed the staff and their keys. Times are in UTC."""
    require_admin(caller, reading=True)
    return _log(connection, caller, None, query)


def _log(
    connection: Connection, caller: Caller, market: MarketRecord | None, query: AuditQuery
) -> Page[AuditEntry]:
    filters = query.model_dump(include={"auction", "bid", "action", "newest_first"})
    after = query.after(_CURSOR)
    rows = audit.read(
        connection,
        market.pk if market else audit.NO_MARKET,
        after,
        query.reach,
        stakeholder=whose(caller, query.stakeholder),
        **filters,
    )
    query = query.fitted(row.size or 0 for row in rows)
    texts = entries.documents(connection, [row.version for row in rows[: query.limit] if row.version])
    if market and isinstance(caller, Operator) and caller.id:
        for name in {str(row.auction) for row in rows[: query.limit] if row.version}:
            if auction := auctions.auction(connection, market.id, name):
                note_reading(connection, caller, auction)

    def key(last: AuditRecord) -> tuple[dt.datetime, int]:
        shown_before = after[1] if after and after[0] == last.at else 0
        return last.at, shown_before + sum(row.at == last.at for row in rows[: query.limit])

    def entry(row: AuditRecord) -> AuditEntry:
        detail = json.loads(texts[row.version]) if row.version else row.detail
        return AuditEntry.model_validate(
            vars(row) | {"at": market.local(row.at) if market else row.at, "detail": detail}
        )

    return query.page(rows, key, entry)


def account(
    connection: Connection, caller: Caller, market_id: str, stakeholder: str, dates: Dates
) -> Account:
    market = find_market(connection, caller, market_id)
    find_stakeholder(connection, caller, market.pk, stakeholder)
    first, last = dates.days()
    zone, zero = market.zone, market.no_money
    lines = [
        AccountLine(**row._asdict(), date=day)
        for row in accounts.settled(connection, market.pk, stakeholder)
        if first <= (day := row.time.astimezone(zone).date()) <= last
    ]
    amount, profit = (total((getattr(line, name) for line in lines), zero) for name in ("amount", "profit"))
    return Account(
        stakeholder=stakeholder, currency=market.currency, amount=amount, profit=profit, lines=lines
    )
