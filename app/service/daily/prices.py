"""Prices across auctions: those at which something traded in a final run that is not void."""

from datetime import date, datetime, timedelta
from operator import itemgetter
from typing import Any

from pydantic import BaseModel, Field, TypeAdapter
from sqlalchemy import Connection

from app.market.fields import Id, Period
from app.service.access import Caller, find_market
from app.service.history import Dates
from app.service.requests.paging import Page, Paging
from app.store import markets, results, runs
from app.store.daily import chains

_CHARTED = timedelta(days=30)
_CURSOR = TypeAdapter(tuple[Id, Id, Id, Period])


class TradedPrice(BaseModel):
    auction: str
    run: str
    node: str
    product: str
    period: int
    start: datetime | None = Field(description="The period's start, if the auction has one.")
    price: float


class HistoryQuery(Paging, Dates):
    node: Id | None = None
    product: Id | None = None


def page(connection: Connection, caller: Caller, market_id: str, query: HistoryQuery) -> Page[TradedPrice]:
    """By auction, in the order of their opening. Dates choose periods, or an auction that has no start."""
    market = find_market(connection, caller, market_id)
    first, end = query.instants(market)
    after = query.after(_CURSOR)
    rows: list[dict[str, Any]] = []
    for run in chains.settled_between(connection, market, first, end, since=after and after[0]):
        auction = run.auction
        found = results.rows(
            connection,
            results.PRICES,
            run,
            after[1:] if after and after[0] == auction.id else None,
            query.reach - len(rows),
            itemgetter("traded"),
            period=chains.periods_between(auction, first, end),
            node=query.node,
            product=query.product,
        )
        rows += (
            row | {"auction": auction.id, "run": run.id, "start": auction.period_start(row["period"])}
            for row in found
        )
        if len(rows) == query.reach:
            break
    return query.page(rows, itemgetter("auction", "node", "product", "period"), TradedPrice.model_validate)


def with_defaults(
    connection: Connection, caller: Caller, market_id: str, query: HistoryQuery
) -> HistoryQuery:
    """For a chart: a product and a node that traded of late, and the last month that has prices."""
    market = find_market(connection, caller, market_id)
    last = markets.last_traded_in(connection, market.pk, query.product)
    if last is None:
        return query
    product, run = last[0], runs.by_pk(connection, last[1])
    [report] = results.product_reports(connection, run.pk, product, None, 1)
    latest = market.local(run.auction.start or run.requested_at).date()
    if query.last:
        latest = min(latest, max(query.last, date.min + _CHARTED))
    usual = {"product": product, "node": report.nodes[0].node, "first": latest - _CHARTED}
    return query.model_copy(
        update={name: value for name, value in usual.items() if getattr(query, name) is None}
    )
