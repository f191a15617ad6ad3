"""Series, and which of them is due to open an auction."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, func, select

from app.market.series import Series, Terms
from app.store import tables
from app.store.auctions import OPEN
from app.store.queries import Key, matching, page_of, part_of
from app.store.records import MarketRecord
from app.store.tables import series
from app.store.types import now

State = Literal["running", "paused", "ended"]


@dataclass(frozen=True)
class SeriesRecord:
    market: MarketRecord
    pk: int
    market_pk: int
    id: str
    standing_pk: int
    state: State
    plan: dict[str, Any]
    number: int
    open_auctions: int
    last_auction: str | None
    next_terms: dict[str, Any] | None
    next_terms_from: datetime | None
    error: str | None
    invoice_at: datetime | None

    @cached_property
    def rule(self) -> Series:
        return Series.model_validate(self.plan)

    @property
    def coming_terms(self) -> Terms | None:
        return None if self.next_terms is None else Terms.model_validate(self.next_terms)

    @property
    def next_start(self) -> datetime:
        return self.rule.nth_start(self.number, self.market.zone)


def standing_id(series_id: str) -> str:
    """The id of a series' book among the auctions. No auction's id can hold a slash."""
    return f"series/{series_id}"


def _records(
    connection: Connection, *conditions: ColumnElement[bool], after: Key | None = None, limit: int = 2**31
) -> list[SeriesRecord]:
    query = select(series, tables.markets).join_from(series, tables.markets).where(*conditions)
    return [
        SeriesRecord(MarketRecord(**part_of(row, tables.markets)), **part_of(row, series))
        for row in connection.execute(page_of(query, [series.c.id], after, limit)).mappings()
    ]


def one(connection: Connection, market_pk: int, series_id: str) -> SeriesRecord | None:
    return next(iter(_records(connection, *matching(series, market_pk=market_pk, id=series_id))), None)


def page(connection: Connection, market_pk: int, after: Key | None, limit: int) -> list[SeriesRecord]:
    return _records(connection, series.c.market_pk == market_pk, after=after, limit=limit)


def going_on(connection: Connection, market_pk: int) -> list[SeriesRecord]:
    """Those that are running or paused."""
    return _records(connection, series.c.market_pk == market_pk, series.c.state != "ended")


def due(connection: Connection, pk: int | None = None) -> list[SeriesRecord]:
    """The running series that have fewer auctions open than they should."""
    own = tables.auctions.c.market_pk == series.c.market_pk, tables.auctions.c.series == series.c.id
    opened = select(func.count()).where(OPEN, *own).correlate(series).scalar_subquery()
    return _records(connection, *matching(series, state="running", pk=pk), opened < series.c.open_auctions)


def to_invoice(connection: Connection, pk: int | None = None) -> list[SeriesRecord]:
    return _records(connection, series.c.invoice_at <= now(), *matching(series, pk=pk))


def update(connection: Connection, record: SeriesRecord, **values: Any) -> SeriesRecord:
    if plan := values.get("plan"):
        values["open_auctions"] = plan["open_auctions"]
        if plan["invoice_day"] != record.plan.get("invoice_day"):
            values["invoice_at"] = Series.model_validate(plan).next_invoices(now(), record.market.zone)
    connection.execute(series.update().where(series.c.pk == record.pk).values(values))
    return replace(record, **values)
