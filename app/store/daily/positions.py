"""A run's positions. Those of an auction that follows none are its allocations, and are not stored twice."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Connection, func, select

from app.clearing.arrays import Floats, Mask
from app.clearing.positions import Positions
from app.market.bids import Bid
from app.store import entries, expanded, figures, limits, runs, tables
from app.store.expanded import Origin, route_columns
from app.store.figures import ALLOCATIONS, POSITIONS, ByPeriod, Rows
from app.store.queries import insert_all, one_of
from app.store.records import RunRecord


class Loaded(NamedTuple):
    """Positions, with the stored version of each bid that holds one, under the `id` of its `Bid` object."""

    positions: Positions
    versions: dict[int, Origin]


def listing(run: RunRecord) -> ByPeriod:
    return POSITIONS if run.auction.follows else ALLOCATIONS


def not_ended(connection: Connection, run: RunRecord, rows: Rows) -> Mask:
    """Of some rows of `listing(run)`. Ramps and limits keep some positions that are over."""
    ongoing: Mask = rows["period"] >= 0
    if ongoing.all():
        return ongoing
    lines, number = tables.holdings.c, rows["number"] - rows["number"][0]
    own = lines.run_pk == run.pk, lines.line.between(*rows["number"][[0, -1]].tolist())
    duration = np.array(connection.scalars(select(lines.duration).where(*own).order_by(lines.line)).all())
    return np.asarray(rows["period"] + duration[number] >= 0)


def versions(connection: Connection, run: RunRecord, *conditions: ColumnElement[bool]) -> dict[int, Origin]:
    """The version of the bid on each line of `listing(run).labels`."""
    if not run.auction.follows:
        return traded_versions(connection, run, *conditions)
    lines = tables.holdings.c
    query = select(lines.line, lines.version_pk, *Origin.columns(tables.holdings))
    rows = connection.execute(query.where(lines.run_pk == run.pk, *conditions).order_by(lines.line))
    return {line: Origin.of(run, *origin) for line, *origin in rows}


def traded_versions(
    connection: Connection, run: RunRecord, *conditions: ColumnElement[bool]
) -> dict[int, Origin]:
    """The version of the bid on each of a run's settlement lines."""
    lines, bids = tables.settlement_lines.c, tables.bids.c
    entry = bids.stakeholder == lines.stakeholder, bids.id == func.coalesce(lines.card, lines.bid)
    version = select(bids.pk).where(entries.held_in(run.book), *entry).scalar_subquery()
    query = select(lines.line, version, *Origin.columns(tables.settlement_lines))
    rows = connection.execute(query.where(lines.run_pk == run.pk, *conditions).order_by(lines.line))
    return {line: Origin.of(run, *origin) for line, *origin in rows}


def longest_duration(connection: Connection, run: RunRecord) -> int:
    """How many periods before its auction a position that is still under way can have begun."""
    lines = tables.holdings.c
    return connection.scalar(select(func.max(lines.duration)).where(lines.run_pk == run.pk)) or 0


def after(
    connection: Connection, run: RunRecord, *, stakeholder: str | None = None, bid: str | None = None
) -> Loaded:
    """The positions that a run left, or those of one stakeholder, bid or rate card."""
    owners, ids = (None if name is None else [name] for name in (stakeholder, bid))
    return of_members(connection, run, owners, ids)


def of_members(
    connection: Connection, run: RunRecord, owners: Collection[str] | None, ids: Collection[str] | None
) -> Loaded:
    """The same for several of each."""
    held = listing(run)
    conditions: list[ColumnElement[bool]] = []
    labels = held.labels.c
    if owners is not None:
        conditions.append(one_of(labels.stakeholder, owners))
    if ids is not None:
        conditions.append(one_of(labels.bid, ids) | one_of(labels.card, ids))
    version_of = versions(connection, run, *conditions)
    if not version_of:
        return Loaded(Positions.none(), {})
    holdings = expanded.of_versions(connection, version_of.values())
    rows = figures.read(connection, run, held, version_of)
    holding = np.searchsorted(list(version_of), rows["number"])
    positions = Positions(holdings, holding, rows["period"].astype(np.int64), rows["quantity"].copy())
    return Loaded(positions, dict(zip(map(id, holdings), version_of.values(), strict=True)))


def of_supplies(
    connection: Connection, run: RunRecord, bids: Collection[tuple[str, str]], periods: range
) -> dict[tuple[str, str], Floats]:
    """What a run left to these supply bids, by (stakeholder, id), in each of some periods."""
    held = listing(run)
    labels = held.labels.c
    supplies = select(*labels["line", "stakeholder", "bid"]).where(
        labels.run_pk == run.pk, labels.kind == "supply"
    )
    found = {name: np.zeros(len(periods)) for name in bids}
    of_line = {
        line: found[owner, bid] for line, owner, bid in connection.execute(supplies) if (owner, bid) in found
    }
    rows = figures.read(connection, run, held, of_line, periods)
    for line, period, quantity in rows[["number", "period", "quantity"]].tolist():
        of_line[line][period - periods.start] += quantity
    return found


def before(
    connection: Connection, run: RunRecord, *, stakeholder: str | None = None, bid: str | None = None
) -> Loaded | None:
    """The positions that a run started from. None if its auction follows no other."""
    if not run.auction.follows:
        return None
    if run.base_pk is None:
        return Loaded(Positions.none(), {})
    base = runs.by_pk(connection, run.base_pk)
    left = after(connection, base, stakeholder=stakeholder, bid=bid)
    moved = replace(left.positions, spent=limits.spent(connection, base.pk, stakeholder)).shifted(
        run.auction.first_period - base.auction.first_period, spans=limits.spans(connection, run.book).past
    )
    return Loaded(moved, {id(each): left.versions[id(each)] for each in moved.holdings})


def store(
    connection: Connection,
    run: RunRecord,
    positions: Positions,
    version_of: Mapping[int, Origin],
    in_book: Callable[[Bid], Origin],
) -> None:
    """`version_of` is as in `Loaded`, and `in_book` gives the origin of one of the run's own bids."""
    seen: Counter[tuple[str | None, str]] = Counter()
    rows = []
    for line, bid in enumerate(positions.holdings):
        name, origin = (bid.stakeholder, bid.id), version_of.get(id(bid)) or in_book(bid)
        row = {
            "line": line,
            "stakeholder": bid.stakeholder,
            "bid": bid.id,
            "nth": seen[name],
            "kind": bid.kind,
        }
        rows.append(
            row
            | {
                "product": bid.product,
                "duration": bid.duration,
                "version_pk": origin.version,
                **route_columns(origin.route),
            }
        )
        seen[name] += 1
    insert_all(connection, tables.holdings, rows, run_pk=run.pk)
    lots = positions.lots() if any(bid.lot for bid in positions.holdings) else None
    figures.write(
        connection,
        run,
        POSITIONS,
        number=positions.holding,
        period=positions.period,
        quantity=positions.quantity,
        lots=lots,
    )
