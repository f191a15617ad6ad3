"""Slices of a published run, cut to what one picture draws."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, exists, func, select

from app.clearing.arrays import groups, sum_by
from app.market.bids import Bid
from app.store import expanded, figures
from app.store.daily import positions
from app.store.figures import PRICES
from app.store.queries import fetch, matching
from app.store.records import RunRecord
from app.store.tables import places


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


def priced_places(connection: Connection, run: RunRecord) -> list[Place]:
    rows = PRICES.in_rows.c
    traded = func.coalesce(
        places.c.traded, exists().where(rows.run_pk == run.pk, rows.place == places.c.place, rows.traded)
    )
    query = select(places.c.place.label("number"), places.c.node, places.c.product, traded.label("traded"))
    return fetch(connection, Place, query.where(places.c.run_pk == run.pk).order_by(places.c.place))


def mean_prices(
    connection: Connection, run: RunRecord, at: Collection[int], span: int
) -> Sequence[tuple[int, int, float]]:
    """(place, block, mean) of the traded prices, in blocks of `span` periods."""
    rows = figures.read(connection, run, PRICES, at)
    rows = rows[rows["traded"]]
    place, block = rows["number"].astype(np.int64), rows["period"].astype(np.int64) // span
    heads, group = groups(place, block)
    means = sum_by(group, rows["price"], len(heads)) / np.bincount(group)
    return list(zip(place[heads].tolist(), block[heads].tolist(), means.tolist(), strict=True))


def prices_in(
    connection: Connection, run: RunRecord, at: Collection[int], periods: Collection[int]
) -> Iterator[Price]:
    rows = figures.read(connection, run, PRICES, at, periods)
    return map(Price._make, rows[["number", "period", "price", "traded"]].tolist())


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
    versions = positions.versions(connection, run, *conditions)
    if period is not None:
        holding = figures.read(connection, run, held, versions, [period])["number"].tolist()
        versions = {line: versions[line] for line in holding}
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
    rows = figures.read(connection, run, positions.listing(run), lines, None if period is None else [period])
    yield from rows[["number", "period", "quantity"]].tolist()
