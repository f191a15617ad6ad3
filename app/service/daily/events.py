"""The feed of what happened in a market."""

from datetime import datetime

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.market.faults import Fault, InvalidInputError
from app.service.access import Caller, find_market, whose
from app.service.errors import NotFoundError
from app.service.requests.inputs import found
from app.service.requests.paging import Page, Paging
from app.store.daily import events
from app.store.daily.events import EventRecord
from app.store.records import MarketRecord


class Event(BaseModel):
    id: str = Field(description="As a `cursor`, it gives the events after this one.")
    at: datetime
    kind: events.Kind = Field(description="Later versions may add kinds: pass over any that you do not know.")
    auction: str | None
    run: str | None
    stakeholder: str | None = Field(description="If set, no other member sees the event.")
    bid: str | None
    message: str


def page(connection: Connection, caller: Caller, market_id: str, query: Paging) -> Page[Event]:
    """Oldest first. A feed has no last page, so only a page without items has no `next_cursor`."""
    market = find_market(connection, caller, market_id)
    after = None
    if cursor := query.cursor:
        try:
            after = found("event", cursor, lambda: events.number(connection, market.pk, cursor))
        except NotFoundError:
            raise InvalidInputError([Fault("this is not a cursor of this list", "cursor")]) from None
    rows = events.read(connection, market.pk, whose(caller, None), after, query.limit)
    return Page(items=[_event(market, row) for row in rows], next_cursor=rows[-1].id if rows else None)


def latest(connection: Connection, caller: Caller, market_id: str, limit: int) -> list[Event]:
    market = find_market(connection, caller, market_id)
    rows = events.read(connection, market.pk, whose(caller, None), None, limit, newest_first=True)
    return [_event(market, row) for row in rows]


def _event(market: MarketRecord, row: EventRecord) -> Event:
    return Event.model_validate(vars(row) | {"at": market.local(row.at)})
