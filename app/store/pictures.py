"""Slices of a published run, cut to what one picture draws.

No query joins two large tables: the planner's statistics know nothing of a run published a moment ago.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, exists, func, literal_column, select

from app.store.book import held_at
from app.store.queries import Record, matching
from app.store.tables import allocations, bids, places, prices, settlement_lines
from app.store.types import compact_json

_NUMBERS_PER_QUERY = 5000


def priced_places(connection: Connection, run: Record) -> Sequence[Record]:
    """Each `place` with its `node`, its `product` and whether anything ever `traded` there."""
    traded = exists().where(prices.c.run_pk == run.pk, prices.c.place == places.c.place, prices.c.traded)
    query = select(places, traded.label("traded")).where(places.c.run_pk == run.pk)
    return connection.execute(query.order_by(places.c.place)).all()


def mean_prices(connection: Connection, run: Record, at: Collection[int], span: int) -> Sequence[Record]:
    """(place, block, mean) of the traded prices, in blocks of `span` periods."""
    block: ColumnElement[int] = prices.c.period.op("/")(literal_column(str(int(span))))
    query = select(prices.c.place, block, func.avg(prices.c.price)).where(
        prices.c.run_pk == run.pk, prices.c.place.in_(at), prices.c.traded
    )
    return connection.execute(query.group_by(prices.c.place, block)).all()


def prices_in(
    connection: Connection, run: Record, at: Collection[int], periods: Collection[int]
) -> Iterator[Record]:
    query = select(prices).where(prices.c.run_pk == run.pk, prices.c.period.in_(periods))
    for portion in _portions(at):
        yield from connection.execute(query.where(prices.c.place.in_(portion)))


def cleared_bids(
    connection: Connection,
    run: Record,
    *,
    kinds: Collection[str],
    product: str | None = None,
    period: int | None = None,
) -> Sequence[Record]:
    """(line, document) of the cleared bids of some kinds; with `period`, of those that cleared in it."""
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


def first_product(connection: Connection, run: Record, kind: str) -> str | None:
    query = select(settlement_lines.c.product).where(*matching(settlement_lines, run_pk=run.pk, kind=kind))
    product: str | None = connection.scalar(query.order_by(settlement_lines.c.line).limit(1))
    return product


def bids_on_lines(connection: Connection, run: Record, lines: Collection[int]) -> Sequence[Record]:
    return _documents(connection, run, settlement_lines.c.line.in_(lines))


def _documents(connection: Connection, run: Record, *conditions: ColumnElement[bool]) -> Sequence[Record]:
    lines = settlement_lines.c
    document = select(bids.c.document).where(
        held_at(run.auction_pk, run.revision), bids.c.stakeholder == lines.stakeholder, bids.c.id == lines.bid
    )
    query = select(lines.line, document.scalar_subquery().label("document"))
    return connection.execute(query.where(lines.run_pk == run.pk, *conditions)).all()


def quantities(
    connection: Connection, run: Record, lines: Collection[int], period: int | None = None
) -> Iterator[Record]:
    """(line, period, quantity)."""
    query = select(*allocations.c["line", "period", "quantity"]).where(
        *matching(allocations, run_pk=run.pk, period=period)
    )
    for portion in _portions(lines):
        yield from connection.execute(query.where(allocations.c.line.in_(portion))).all()


def allocations_by_time(
    connection: Connection, run: Record, stakeholder: str, skip: int, limit: int
) -> Sequence[Record]:
    """A member's allocations in the order of their periods. Its lines are numbered without a gap."""
    line = settlement_lines.c.line
    own = matching(settlement_lines, run_pk=run.pk, stakeholder=stakeholder)
    first, last = connection.execute(select(func.min(line), func.max(line)).where(*own)).one()
    if first is None:
        return []
    query = select(allocations).where(allocations.c.run_pk == run.pk, allocations.c.line.between(first, last))
    return connection.execute(
        query.order_by(*allocations.c["period", "line"]).offset(skip).limit(limit)
    ).all()


def documents_naming(connection: Connection, run: Record, *names: str) -> list[str]:
    """The run's bids whose JSON holds each of these strings: every bid on them, and perhaps a few more."""
    named = (bids.c.document.contains(compact_json(name), autoescape=True) for name in names)
    query = select(bids.c.document).where(held_at(run.auction_pk, run.revision), *named)
    return list(connection.scalars(query.order_by(bids.c.stakeholder, bids.c.id)))


def _portions(numbers: Collection[int]) -> Iterator[list[Any]]:
    ordered = sorted(numbers)
    return (ordered[n : n + _NUMBERS_PER_QUERY] for n in range(0, len(ordered), _NUMBERS_PER_QUERY))
