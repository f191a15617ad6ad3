"""Storing a result: all of it in one transaction, which commits only if the lease still holds."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, Engine

from app.clearing.model.compiled import Compiled
from app.clearing.publishing.result import PassedRamp, Result
from app.store import limits, markets, queue, runs, tables
from app.store.arrays import insert_arrays
from app.store.daily import events, positions
from app.store.queries import insert_all, insert_columns
from app.store.queue import Lease
from app.store.records import RunRecord

_MOST_RAMPS = 20


class Input(NamedTuple):
    """What a run clears."""

    run: RunRecord
    bids: Compiled
    """Without those that are excluded."""
    versions: list[int]
    start: positions.Loaded | None
    span_offsets: dict[limits.Key, int]


def publish(
    engine: Engine,
    lease: Lease,
    cleared: Input,
    result: Result,
    timings: Callable[[], dict[str, float]],
    settle: Callable[[Connection, RunRecord], None],
) -> bool:
    """False, with nothing stored, if the lease was lost. `timings` is read last, to count the storing.

    `settle` does the rest that must commit with a final run's result.
    """
    with engine.connect() as connection:
        queue.sign(connection, lease)
        if (run := runs.leased(connection, lease)) is None:
            return False
        _store_prices(connection, run.pk, result)
        _store_settlements(connection, run.pk, result)
        limits.store(connection, run.pk, cleared.bids, result.limits)
        if cleared.start:
            named = dict(zip(cleared.bids.numbers(), cleared.versions, strict=True))
            positions.store(connection, run.pk, result.positions, cleared.start.versions, named)
        reports = [{"product": r.product, "document": r.model_dump(mode="json")} for r in result.products]
        insert_all(connection, tables.product_reports, reports, run_pk=run.pk)
        if run.final:
            _store_price_ranges(connection, run, result)
            markets.lock(connection, run.market)
        # The run's row is locked last, so the lease can be renewed, or the run cancelled, until now.
        succeed = queue.ending(
            lease,
            "succeeded",
            method_used=result.method,
            summary=result.summary.model_dump(),
            certificate=result.certificate.model_dump(),
            warnings=[*(run.warnings or ()), *result.warnings, *_ramp_warnings(result.passed_ramps)],
            timings=timings(),
        )
        if connection.execute(succeed).rowcount != 1:
            return False
        if run.final:
            _tell_of_ramps(connection, run, result.passed_ramps)
            settle(connection, runs.by_pk(connection, run.pk))
        connection.commit()
        return True


def _ramp_warnings(ramps: list[PassedRamp]) -> list[str]:
    warnings = [ramp.warning() for ramp in ramps[:_MOST_RAMPS]]
    if (more := len(ramps) - _MOST_RAMPS) > 0:
        warnings.append(f"The same holds for {more:,} more.")
    return warnings


def _tell_of_ramps(connection: Connection, run: RunRecord, ramps: list[PassedRamp]) -> None:
    by_owner = defaultdict(list)
    for ramp in ramps:
        by_owner[ramp.stakeholder].append(ramp)
    for owner, own in by_owner.items():
        message = " ".join([f"{run.auction.id}:", *_ramp_warnings(own)])
        events.add(
            connection,
            run.market,
            "ramp_gave_way",
            message,
            stakeholder=owner,
            auction=run.auction.id,
            run=run.id,
            bid=own[0].bid,
        )


def _store_prices(connection: Connection, run_pk: int, result: Result) -> None:
    prices = result.prices
    places = [
        {"place": n, "node": node, "product": product} for n, (node, product) in enumerate(prices.places)
    ]
    insert_all(connection, tables.places, places, run_pk=run_pk)
    columns = {name: getattr(prices, name) for name in ("place", "period", "traded", "price")}
    insert_arrays(connection, tables.prices, run_pk, columns)


def _store_price_ranges(connection: Connection, run: RunRecord, result: Result) -> None:
    ranges = [
        {
            "product": report.product,
            "lowest": min(node.lowest_price for node in report.nodes),
            "highest": max(node.highest_price for node in report.nodes),
        }
        for report in result.products
        if report.nodes
    ]
    insert_all(connection, tables.price_ranges, ranges, market_pk=run.market.pk, run_pk=run.pk)


def _store_settlements(connection: Connection, run_pk: int, result: Result) -> None:
    totals = [total.model_dump() for total in result.accounts.totals]
    insert_all(connection, tables.settlements, totals, run_pk=run_pk)

    # Lines and allocations are both in the order of stakeholder and bid id.
    lines = result.accounts.lines
    insert_columns(
        connection, tables.settlement_lines, {"line": range(len(lines["bid"])), **lines}, run_pk=run_pk
    )

    line = np.cumsum(np.diff(result.allocations.bid, prepend=-1) != 0, dtype=np.int32) - 1
    fields = ("period", "quantity", "price", "revenue", "profit", "position")
    figures = {name: getattr(result.allocations, name) for name in fields}
    columns = {"line": line} | {name: array for name, array in figures.items() if array is not None}
    insert_arrays(connection, tables.allocations, run_pk, columns)
