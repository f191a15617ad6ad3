"""Reading what a run published. `app.store.publish` writes it, and it never changes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Table, func, select, tuple_

from app.store import tables
from app.store.queries import Key, Record, matching, read_on

_MOST_SERIES = 5000
"""How many places or lines one query covers."""


@dataclass(frozen=True)
class Series:
    """Figures by period under a number, and the small table that gives each number its two names."""

    figures: Table
    labels: Table
    number: str
    names: tuple[str, str]


PRICES = Series(tables.prices, tables.places, "place", ("node", "product"))
ALLOCATIONS = Series(tables.allocations, tables.settlement_lines, "line", ("stakeholder", "bid"))


def rows(
    connection: Connection,
    series: Series,
    run: Record,
    after: Key | None,
    limit: int,
    *,
    period: int | None = None,
    **names: str | None,
) -> list[dict[str, Any]]:
    """Prices or allocations, in the order of their two names and their period.

    It reads a few labels and then their figures. A join would leave the plan to statistics that know
    nothing of a run published a moment ago, and could sort the whole run for every page.
    """
    number, periods = series.figures.c[series.number], series.figures.c.period
    fields = [column.name for column in series.figures.c if column.name not in ("run_pk", series.number)]
    figures = select(number, *series.figures.c[tuple(fields)]).where(
        *matching(series.figures, run_pk=run.pk, period=period)
    )
    expected = limit // (run.periods if period is None else 1) + 2
    found: list[dict[str, Any]] = []
    for labels in _labels(connection, series, run.pk, names, after and after[:2], expected):
        query = figures.where(number.between(min(labels), max(labels)))
        if len(labels) <= max(labels) - min(labels):
            query = query.where(number.in_(labels))
        resumed = after and tuple(labels[min(labels)].values()) == after[:2]
        start = (min(labels), after[2]) if after and resumed else None
        for row in read_on(connection, query, [number, periods], start, limit - len(found)):
            found.append(labels[row[0]] | dict(zip(fields, row[1:], strict=True)))
        if len(found) == limit:
            break
    return found


def _labels(
    connection: Connection, series: Series, run_pk: int, names: dict[str, Any], first: Key | None, size: int
) -> Iterator[dict[int, dict[str, str]]]:
    """The names by number, from `first` on, in portions that double in size."""
    order = list(series.labels.c[series.names])
    query = select(series.labels.c[series.number], *order).where(
        *matching(series.labels, run_pk=run_pk, **names)
    )
    rest, size = query.where(tuple_(*order) >= first) if first else query, min(size, _MOST_SERIES)
    while portion := read_on(connection, rest, order, None, size):
        yield {row[0]: dict(zip(series.names, row[1:], strict=True)) for row in portion}
        if len(portion) < size:
            return
        rest, size = query.where(tuple_(*order) > tuple(portion[-1][1:])), min(2 * size, _MOST_SERIES)


def settlements(
    connection: Connection, run_pk: int, stakeholder: str | None, after: Key | None = None, limit: int = 2**62
) -> Sequence[Record]:
    table = tables.settlements
    query = select(table).where(*matching(table, run_pk=run_pk, stakeholder=stakeholder))
    return read_on(connection, query, [table.c.stakeholder], after, limit)


def lines(connection: Connection, run_pk: int, stakeholder: str | None) -> Sequence[Record]:
    table = tables.settlement_lines
    query = select(table).where(*matching(table, run_pk=run_pk, stakeholder=stakeholder))
    return connection.execute(query.order_by(table.c.stakeholder, table.c.bid)).all()


def product_reports(
    connection: Connection, run_pk: int, product: str | None, after: Key | None, limit: int
) -> Sequence[Record]:
    table = tables.product_reports
    query = select(table).where(*matching(table, run_pk=run_pk, product=product))
    return read_on(connection, query, [table.c.product], after, limit)


def traded_prices(connection: Connection, run_pk: int) -> Iterator[tuple[str, Record]]:
    """For each place, its product, and the `points`, `total`, `lowest` and `highest` of its traded prices."""
    prices, places = tables.prices.c, tables.places.c
    products = {
        row.place: row.product for row in connection.execute(select(*places).where(places.run_pk == run_pk))
    }
    query = select(
        prices.place,
        func.count().label("points"),
        func.sum(prices.price).label("total"),
        func.min(prices.price).label("lowest"),
        func.max(prices.price).label("highest"),
    )
    for row in connection.execute(query.where(prices.run_pk == run_pk, prices.traded).group_by(prices.place)):
        yield products[row.place], row
