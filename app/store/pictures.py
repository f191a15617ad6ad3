"""Slices of a published run, cut to what one picture draws.

No query joins two large tables: the planner's statistics know nothing of a run published a moment ago.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, exists, func, literal_column, select

from app.store.book import held_at
from app.store.queries import fetch, matching, portions
from app.store.records import RunRecord
from app.store.tables import allocations, bids, places, prices, settlement_lines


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


class Cleared(NamedTuple):
    """What the bid on one line of the settlements got in one period."""

    line: int
    period: int
    quantity: float
    price: float
    revenue: float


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


def cleared_bids(
    connection: Connection,
    run: RunRecord,
    *,
    kinds: Collection[str],
    product: str | None = None,
    period: int | None = None,
) -> dict[int, str]:
    """The JSON of the cleared bids of some kinds, by line; with `period`, of those that cleared in it."""
    lines = settlement_lines.c
    conditions = [lines.kind.in_(kinds), *matching(settlement_lines, product=product)]
    if period is not None:
        conditions.append(
            select(allocations.c.quantity)
            .where(*matching(allocations, run_pk=run.pk, period=period), allocations.c.line == lines.line)
            .scalar_subquery()
            .is_not(None)
        )
    return _documents(connection, run, *conditions)


def first_product(connection: Connection, run: RunRecord, kind: str) -> str | None:
    query = select(settlement_lines.c.product).where(*matching(settlement_lines, run_pk=run.pk, kind=kind))
    product: str | None = connection.scalar(query.order_by(settlement_lines.c.line).limit(1))
    return product


def bids_on_lines(connection: Connection, run: RunRecord, lines: Collection[int]) -> dict[int, str]:
    return _documents(connection, run, settlement_lines.c.line.in_(lines))


def _documents(connection: Connection, run: RunRecord, *conditions: ColumnElement[bool]) -> dict[int, str]:
    lines = settlement_lines.c
    document = select(bids.c.document).where(
        held_at(run.auction_pk, run.revision), bids.c.stakeholder == lines.stakeholder, bids.c.id == lines.bid
    )
    query = select(lines.line, document.scalar_subquery().label("document"))
    return dict(connection.execute(query.where(lines.run_pk == run.pk, *conditions)).all())


def quantities(
    connection: Connection, run: RunRecord, lines: Collection[int], period: int | None = None
) -> Iterator[tuple[int, int, float]]:
    """(line, period, quantity)."""
    query = select(allocations.c.line, allocations.c.period, allocations.c.quantity).where(
        *matching(allocations, run_pk=run.pk, period=period)
    )
    for portion in portions(sorted(lines)):
        yield from connection.execute(query.where(allocations.c.line.in_(portion))).all()


def allocations_by_time(
    connection: Connection, run: RunRecord, stakeholder: str, skip: int, limit: int
) -> list[Cleared]:
    """A member's allocations in the order of their periods. Its lines are numbered without a gap."""
    line = settlement_lines.c.line
    own = matching(settlement_lines, run_pk=run.pk, stakeholder=stakeholder)
    first, last = connection.execute(select(func.min(line), func.max(line)).where(*own)).one()
    if first is None:
        return []
    query = select(*allocations.c[Cleared._fields]).where(
        allocations.c.run_pk == run.pk, allocations.c.line.between(first, last)
    )
    return fetch(
        connection, Cleared, query.order_by(*allocations.c["period", "line"]).offset(skip).limit(limit)
    )
