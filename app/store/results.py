"""Reading what a run published. `app.store.publish` writes it, and it never changes."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, select, tuple_

from app.clearing.arrays import Mask
from app.market.money import CHARGED_KINDS
from app.market.outcome import ProductReport, Settlement, Statement, statements_of
from app.store import figures, tables
from app.store.figures import ALLOCATIONS as ALLOCATIONS
from app.store.figures import PRICES as PRICES
from app.store.figures import ByPeriod as ByPeriod
from app.store.figures import Rows
from app.store.queries import PORTION, Key, fetch, matching, page_of
from app.store.records import RunRecord

_OF_LANE = ("card", "product", "from_node", "to_node")
"""The further names of a line that is a rate card's lane."""

ALL = 2**62
"""A limit that no listing reaches."""


def rows(
    connection: Connection,
    listing: ByPeriod,
    run: RunRecord,
    after: Key | None,
    limit: int,
    keep: Callable[[Rows], Mask] | None = None,
    *,
    period: int | range | None = None,
    **names: str | None,
) -> list[dict[str, Any]]:
    """A listing's rows, in the order of their names and their period. `keep` picks among them.

    It reads a few labels, and then their figures.
    """
    periods = range(period, period + 1) if isinstance(period, int) else period
    expected = limit // max(run.auction.periods if periods is None else len(periods), 1) + 2
    found: list[dict[str, Any]] = []
    last_names, fields = after and after[:-1], listing.fields
    for labels in _labels(connection, listing, run.pk, names, last_names, expected):
        own = figures.read(connection, run, listing, labels, periods)
        if after and tuple(map(labels[min(labels)].get, listing.names)) == last_names:
            own = own[(own["number"] > min(labels)) | (own["period"] > after[-1])]
        own = (own if keep is None else own[keep(own)])[: limit - len(found)]
        for number, *row in zip(*(figures.listed(own, name) for name in ("number", *fields)), strict=True):
            found.append(labels[number] | dict(zip(fields, row, strict=True)))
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


def traded_prices(connection: Connection, run: RunRecord) -> list[TradedPrices]:
    places = tables.places.c
    products = dict(
        connection.execute(select(places.place, places.product).where(places.run_pk == run.pk)).all()
    )
    found = figures.read(connection, run, PRICES)
    found = found[found["traded"]]
    numbers, starts, counts = np.unique(found["number"], return_index=True, return_counts=True)
    levels = (each.reduceat(found["price"], starts).tolist() for each in (np.add, np.minimum, np.maximum))
    names = map(products.__getitem__, numbers.tolist())
    return list(map(TradedPrices._make, zip(names, counts.tolist(), *levels, strict=True)))
