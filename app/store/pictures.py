"""Slices of a published run, cut to what one picture draws.

No query joins two large tables: the planner's statistics know nothing of a run published a moment ago.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, exists, func, literal_column, select

from app.market.bids import Bid
from app.store import expanded
from app.store.daily import positions
from app.store.queries import fetch, matching, portions
from app.store.records import RunRecord
from app.store.tables import places, prices


class Place(NamedTuple):
    """A product at a node. `traded`: in any period."""

    number: int
    node: str
    product: str
    traded: bool


class Price(NamedTuple):
    place: int
    period: int
    price: float
    traded: bool


class LinePosition(NamedTuple):
    """The position on one line in one period."""

    line: int
    period: int
    quantity: float


def priced_places(connection: Connection, run: RunRecord) -> list[Place]:
    traded = exists().where(prices.c.run_pk == run.pk, prices.c.place == places.c.place, prices.c.traded)
    query = select(places.c.place.label("number"), places.c.node, places.c.product, traded.label("traded"))
    return fetch(connection, Place, query.where(places.c.run_pk == run.pk).order_by(places.c.place))


def mean_prices(
    connection: Connection, run: RunRecord, at: Collection[int], span: int
) -> Sequence[tuple[int, int, float]]:
    """(place, block, mean) of the traded prices, in blocks of `span` periods."""
    block: ColumnElement[int] = prices.c.period.op("/")(literal_column(str(int(span))))
    query = select(prices.c.place, block, func.avg(prices.c.price)).where(
        prices.c.run_pk == run.pk, prices.c.place.in_(at), prices.c.traded
    )
    return connection.execute(query.group_by(prices.c.place, block)).all()


def prices_in(
    connection: Connection, run: RunRecord, at: Collection[int], periods: Collection[int]
) -> Iterator[Price]:
    query = select(*prices.c[Price._fields]).where(prices.c.run_pk == run.pk, prices.c.period.in_(periods))
    for portion in portions(sorted(at)):
        yield from fetch(connection, Price, query.where(prices.c.place.in_(portion)))


def holding_bids(
    connection: Connection,
    run: RunRecord,
    *,
    kinds: Collection[str],
    product: str | None = None,
    period: int | None = None,
) -> dict[int, Bid]:
    """The bids of some kinds that have a position, by line; with `period`, in that one."""
    held = positions.listing(run)
    conditions = [held.labels.c.kind.in_(kinds), *matching(held.labels, product=product)]
    if period is not None:
        conditions.append(
            select(held.figures.c.quantity)
            .where(
                *matching(held.figures, run_pk=run.pk, period=period),
                held.figures.c.line == held.labels.c.line,
            )
            .scalar_subquery()
            .is_not(None)
        )
    versions = positions.versions(connection, run, *conditions)
    return dict(zip(versions, expanded.of_versions(connection, versions.values()), strict=True))


def first_product(connection: Connection, run: RunRecord, kind: str) -> str | None:
    lines = positions.listing(run).labels
    query = select(lines.c.product).where(*matching(lines, run_pk=run.pk, kind=kind))
    product: str | None = connection.scalar(query.order_by(lines.c.line).limit(1))
    return product


def quantities(
    connection: Connection, run: RunRecord, lines: Collection[int], period: int | None = None
) -> Iterator[tuple[int, int, float]]:
    """(line, period, position)."""
    figures = positions.listing(run).figures
    query = select(*figures.c[LinePosition._fields]).where(*matching(figures, run_pk=run.pk, period=period))
    for portion in portions(sorted(lines)):
        yield from connection.execute(query.where(figures.c.line.in_(portion))).all()
