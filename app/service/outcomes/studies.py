"""Sweeps of scenarios, and a run's bottlenecks. Both are for the operator."""

import uuid
from typing import Annotated, Any

from pydantic import BaseModel, Field, TypeAdapter
from sqlalchemy import Connection

from app.clearing.checking.published import Figures, Inputs
from app.clearing.studies.bottlenecks import bottlenecks as ranked
from app.market.fields import Id, omitted_if_none
from app.market.outcome import Allocation, LimitUse, Method, PointPrice
from app.market.runs import UNFINISHED, Effort
from app.market.studies import Bottleneck, Sweep, SweepRow
from app.service.access import Caller, find_result, find_run, require_operator
from app.service.outcomes import runs
from app.service.outcomes.comparison import side_of
from app.service.requests.inputs import found, parse
from app.service.requests.paging import Page, Paging
from app.settings import Settings
from app.store import expanded, limits, results, tables
from app.store import runs as stored
from app.store.daily import positions
from app.store.figures import LIMIT_USES
from app.store.records import RunRecord

_RANK = TypeAdapter(tuple[Annotated[int, Field(ge=0)]])


class SweepRequest(Sweep):
    base: Id | None = omitted_if_none("As for a run. Default: the book as it stands.")
    method: Method = "auto"
    effort: Effort = 1


class SweepTable(BaseModel):
    id: str
    ended: bool = Field(description="Whether every run has.")
    rows: list[SweepRow]


def request_sweep(
    connection: Connection, caller: Caller, market_id: str, auction_id: str, document: Any, settings: Settings
) -> SweepTable:
    """Queue all of a sweep's runs on one book, or none. Call `Backend.ring` for each after the commit."""
    require_operator(caller)
    wish, sweep_id = parse(SweepRequest, document), str(uuid.uuid4())
    shared = wish.model_dump(include={"base", "method", "effort"}, exclude_unset=True)
    for scenario, value in wish.runs():
        asked = shared | {"scenario": scenario.model_dump(mode="json", exclude_unset=True)}
        run = runs.request(connection, caller, market_id, auction_id, asked, settings)
        stored.update(connection, find_run(connection, caller, run.id), sweep=sweep_id, sweep_value=value)
    return sweep(connection, caller, sweep_id)


def sweep(connection: Connection, caller: Caller, sweep_id: str) -> SweepTable:
    require_operator(caller)
    own = found(
        "sweep", sweep_id, lambda: stored.matching_all(connection, tables.runs.c.sweep == sweep_id) or None
    )
    find_run(connection, caller, own[0].id)
    ended = not any(run.status in UNFINISHED for run in own)
    return SweepTable(id=sweep_id, ended=ended, rows=[_row(connection, run) for run in own])


def has_ended(connection: Connection, sweep_id: str) -> bool:
    return not any(stored.count(connection, sweep=sweep_id, status=status) for status in UNFINISHED)


def _row(connection: Connection, run: RunRecord) -> SweepRow:
    about = {"name": (run.scenario or {})["name"], "value": run.sweep_value, "run": run.id}
    row = SweepRow(**about, status=run.status, error=run.error, warnings=run.warnings or [])
    return row.with_figures(side_of(connection, run)) if run.status == "succeeded" else row


def bottlenecks(connection: Connection, caller: Caller, run_id: str, query: Paging) -> Page[Bottleneck]:
    require_operator(caller)
    first = (query.after(_RANK) or (-1,))[0] + 1
    rows = list(enumerate(ranked(_figures(connection, find_result(connection, caller, run_id)))))
    return query.page(rows[first : first + query.reach], lambda row: row[:1], lambda row: row[1])


def _figures(connection: Connection, run: RunRecord) -> Figures:
    start, offsets = positions.before(connection, run), limits.spans(connection, run.book).offsets
    bids, auction = expanded.compiled_for(connection, run)[1], run.auction

    def rows(listing: results.ByPeriod) -> list[dict[str, Any]]:
        return results.rows(connection, listing, run, None, results.ALL)

    return Figures(
        Inputs(
            bids, auction.periods, run.what_if, start.positions if start else None, offsets, auction.calendar
        ),
        [PointPrice.model_construct(**row) for row in rows(results.PRICES)],
        [Allocation.model_construct(**row) for row in rows(results.ALLOCATIONS)],
        [LimitUse.model_construct(**row) for row in rows(LIMIT_USES)],
    )
