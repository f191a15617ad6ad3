"""Reading what a run published. `app.store.publish` writes it, and it never changes."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Table, func, select, tuple_

from app.market.money import CHARGED_KINDS
from app.market.outcome import ProductReport, Settlement, Statement, statements_of
from app.store import tables
from app.store.queries import PORTION, Key, fetch, matching, page_of
from app.store.records import RunRecord


@dataclass(frozen=True)
class ByPeriod:
    """Figures by period under a number, and the small table that gives each number its names."""

    figures: Table
    labels: Table
    number: str
    names: tuple[str, ...]


PRICES = ByPeriod(tables.prices, tables.places, "place", ("node", "product"))
ALLOCATIONS = ByPeriod(tables.allocations, tables.settlement_lines, "line", ("stakeholder", "bid"))
_OF_LANE = ("card", "product", "from_node", "to_node")
"""The further names of a line that is a rate card's lane."""

ALL = 2**62
"""A limit that no listing reaches."""

TRADED = tables.prices.c.traded


def within(listing: ByPeriod, periods: range) -> ColumnElement[bool]:
    return listing.figures.c.period.between(periods.start, periods.stop - 1)


def rows(
    connection: Connection,
    listing: ByPeriod,
    run: RunRecord,
    after: Key | None,
    limit: int,
    *conditions: ColumnElement[bool],
    period: int | None = None,
    **names: str | None,
) -> list[dict[str, Any]]:
    """Prices or allocations, in the order of their names and their period.

    It reads a few labels and then their figures. A join would leave the plan to statistics that know
    nothing of a run published a moment ago, and could sort the whole run for every page.
    """
    number, periods = listing.figures.c[listing.number], listing.figures.c.period
    fields = [column.name for column in listing.figures.c if column.name not in ("run_pk", listing.number)]
    figures = select(number, *listing.figures.c[tuple(fields)]).where(
        *matching(listing.figures, run_pk=run.pk, period=period), *conditions
    )
    expected = limit // (run.auction.periods if period is None else 1) + 2
    found: list[dict[str, Any]] = []
    last_names = after and after[:-1]
    for labels in _labels(connection, listing, run.pk, names, last_names, expected):
        query = figures.where(number.between(min(labels), max(labels)))
        if len(labels) <= max(labels) - min(labels):
            query = query.where(number.in_(labels))
        resumed = after and tuple(map(labels[min(labels)].get, listing.names)) == last_names
        start = (min(labels), after[-1]) if after and resumed else None
        for row in connection.execute(page_of(query, [number, periods], start, limit - len(found))).all():
            found.append(labels[row[0]] | dict(zip(fields, row[1:], strict=True)))
        if len(found) == limit:
            break
    return found


def _labels(
    connection: Connection,
    listing: ByPeriod,
    run_pk: int,
    names: dict[str, Any],
    first: Key | None,
    size: int,
) -> Iterator[dict[int, dict[str, str]]]:
    """The names by number, from `first` on, in portions that double in size."""
    order = list(listing.labels.c[listing.names])
    lane = listing.labels.c[_OF_LANE] if "card" in listing.labels.c else ()
    query = select(listing.labels.c[listing.number], *order, *lane).where(
        *matching(listing.labels, run_pk=run_pk, **names)
    )
    rest, size = query.where(tuple_(*order) >= first) if first else query, min(size, PORTION)
    while portion := connection.execute(page_of(rest, order, None, size)).all():
        yield {
            row[0]: dict(zip(listing.names + _OF_LANE * bool(lane and row.card), row[1:], strict=False))
            for row in portion
        }
        if len(portion) < size:
            return
        rest, size = (
            query.where(tuple_(*order) > tuple(portion[-1][1 : 1 + len(order)])),
            min(2 * size, PORTION),
        )


def settlements(
    connection: Connection, run_pk: int, stakeholder: str | None, after: Key | None = None, limit: int = ALL
) -> list[Settlement]:
    table = tables.settlements
    query = select(table).where(*matching(table, run_pk=run_pk, stakeholder=stakeholder))
    return fetch(connection, Settlement, page_of(query, [table.c.stakeholder], after, limit))


def statements(connection: Connection, run_pk: int, stakeholder: str | None) -> list[Statement]:
    table = tables.settlement_lines
    query = select(table).where(*matching(table, run_pk=run_pk, stakeholder=stakeholder))
    lines = connection.execute(query.order_by(table.c.stakeholder, table.c.bid)).all()
    return statements_of(settlements(connection, run_pk, stakeholder), (line._asdict() for line in lines))


def fee_quantities(connection: Connection, run_pk: int) -> dict[str, dict[str, float]]:
    """What each stakeholder supplied and demanded, by product."""
    lines = tables.settlement_lines.c
    query = select(lines.stakeholder, lines.product, lines.quantity).order_by(lines.line)
    found: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for owner, product, quantity in connection.execute(
        query.where(lines.run_pk == run_pk, lines.kind.in_(CHARGED_KINDS))
    ):
        found[owner][product] += quantity
    return found


def product_reports(
    connection: Connection, run_pk: int, product: str | None, after: Key | None, limit: int
) -> list[ProductReport]:
    table = tables.product_reports
    query = select(table.c.document).where(*matching(table, run_pk=run_pk, product=product))
    documents = connection.scalars(page_of(query, [table.c.product], after, limit))
    return [ProductReport.model_validate(document) for document in documents]


class TradedPrices(NamedTuple):
    """One place's prices, over the `points` at which it traded."""

    product: str
    points: int
    total: float
    lowest: float
    highest: float


def traded_prices(connection: Connection, run_pk: int) -> list[TradedPrices]:
    prices, places = tables.prices.c, tables.places.c
    products = dict(
        connection.execute(select(places.place, places.product).where(places.run_pk == run_pk)).all()
    )
    figures = func.count(), func.sum(prices.price), func.min(prices.price), func.max(prices.price)
    query = select(prices.place, *figures).where(prices.run_pk == run_pk, prices.traded)
    return [
        TradedPrices(products[row[0]], *row[1:]) for row in connection.execute(query.group_by(prices.place))
    ]
