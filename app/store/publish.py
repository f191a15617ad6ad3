"""Writing the rows of a result. `app.lifecycle.publishing` has the transaction."""

from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from app.clearing.model.compiled import Compiled
from app.clearing.publishing.result import Result
from app.market.bids import Bid
from app.market.guards import PriceRange
from app.market.slips import set_by_slip
from app.store import expanded, figures, limits, markets, tables
from app.store.daily import positions
from app.store.expanded import ROUTE_COLUMNS, Origin
from app.store.queries import insert_all, insert_columns
from app.store.records import RunRecord

_MOST_WITNESSES = 100


class Input(NamedTuple):
    """What a run clears."""

    run: RunRecord
    bids: Compiled
    """Without those that are excluded."""
    versions: list[int]
    start: positions.Loaded | None
    spans: limits.Spans


def store_result(connection: Connection, run: RunRecord, cleared: Input, result: Result) -> None:
    _store_prices(connection, run, result)
    _store_settlements(connection, run, cleared.bids, result)
    limits.store(connection, run, cleared.bids, result.limits)
    if cleared.start or cleared.spans.past:
        _store_positions(connection, run, cleared, result)
    reports = [{"product": r.product, "document": r.model_dump(mode="json")} for r in result.products]
    insert_all(connection, tables.product_reports, reports, run_pk=run.pk)
    if run.final:
        _store_price_ranges(connection, run, result)


def _store_positions(connection: Connection, run: RunRecord, cleared: Input, result: Result) -> None:
    left = result.positions
    if cleared.spans.past:
        left = left.summed(run.auction.periods, cleared.spans.past)
        if run.final:
            limits.store_spent(connection, run.pk, left.spent)
    if cleared.start:
        numbers = cleared.bids.numbers()

        def in_book(bid: Bid) -> Origin:
            number = numbers[bid.stakeholder, bid.id]
            return Origin(cleared.versions[number], cleared.bids.route(number))

        positions.store(connection, run, left, cleared.start.versions, in_book)


def _store_prices(connection: Connection, run: RunRecord, result: Result) -> None:
    prices = result.prices
    traded = (np.bincount(prices.place[prices.traded], minlength=len(prices.places)) > 0).tolist()
    places = [
        {"place": n, "node": node, "product": product, "traded": traded[n]}
        for n, (node, product) in enumerate(prices.places)
    ]
    insert_all(connection, tables.places, places, run_pk=run.pk)
    columns = {name: getattr(prices, name) for name in figures.PRICES.fields}
    figures.write(connection, run, figures.PRICES, number=prices.place, **columns)


def _store_price_ranges(connection: Connection, run: RunRecord, result: Result) -> None:
    last = markets.last_prices(connection, run.market.pk)
    trusted = markets.price_guides(connection, run.market.pk).last_traded
    rows = []
    for report in (report for report in result.products if report.nodes):
        product, nodes = report.product, report.nodes
        traded = PriceRange(
            min(each.lowest_price for each in nodes), max(each.highest_price for each in nodes)
        )
        earlier = [ranges[product] for ranges in (last, trusted) if product in ranges]
        doubtful = False
        # Prices near earlier ones need no witness. For others the book is one, if enough members have bid.
        if all(map(traded.is_far_from, earlier)):
            verdict = set_by_slip(
                traded, product, expanded.goods_bids(connection, run, product, _MOST_WITNESSES)
            )
            doubtful = product in trusted if verdict is None else verdict
        rows.append({"product": product, "doubtful": doubtful} | traded._asdict())
    insert_all(connection, tables.price_ranges, rows, market_pk=run.market.pk, run_pk=run.pk)


def _store_settlements(connection: Connection, run: RunRecord, bids: Compiled, result: Result) -> None:
    totals = [total.model_dump() for total in result.accounts.totals]
    insert_all(connection, tables.settlements, totals, run_pk=run.pk)

    # Lines and allocations are both in the order of stakeholder and bid id.
    lines = dict(result.accounts.lines)
    if any(routes := [bids.route(n) for n in np.unique(result.allocations.bid).tolist()]):
        lines |= {name: [route and getattr(route, name) for route in routes] for name in ROUTE_COLUMNS}
    insert_columns(
        connection, tables.settlement_lines, {"line": range(len(lines["bid"])), **lines}, run_pk=run.pk
    )

    line = np.cumsum(np.diff(result.allocations.bid, prepend=-1) != 0, dtype=np.int32) - 1
    columns = {name: getattr(result.allocations, name) for name in figures.ALLOCATIONS.fields}
    figures.write(connection, run, figures.ALLOCATIONS, number=line, **columns)
