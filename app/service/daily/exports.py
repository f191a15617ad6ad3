"""The schedule, and one run's positions, as files."""

from datetime import datetime
from decimal import Decimal

from app.files.exports.writers import MEDIA_TYPES, Format, Item, OutputTable, write_table
from app.service.access import Caller, find_market, find_result
from app.service.backend import Backend
from app.service.daily import schedule
from app.service.daily.schedule import Line, PositionsQuery, ScheduleFilter, ScheduleQuery
from app.service.outcomes.exports import Download, marked_download

_SCHEDULE: dict[str, type] = dict.fromkeys(("stakeholder", "bid", "kind", "product", "node", "to_node"), str)
_SCHEDULE |= {
    "start": datetime,
    "end": datetime,
    "quantity": float,
    "lots": int,
    "amount": Decimal,
    "firm": bool,
}
_SCHEDULE |= {"auction": str, "period": int}
_POSITIONS = _SCHEDULE | {"changed_by": str, "quantity_now": float}


def of_schedule(
    backend: Backend,
    caller: Caller,
    market_id: str,
    stakeholder: str | None,
    wanted: ScheduleFilter,
    format: Format,
) -> Download:
    """`auction` is the last that traded the position, and `period` is as that one numbers it."""
    found = backend.read_all(
        lambda connection, page: schedule.lines(connection, caller, market_id, stakeholder, page),
        ScheduleQuery(**{name: getattr(wanted, name) for name in ScheduleFilter.model_fields}),
    )

    def row(line: Line) -> Item:
        last = line.position.trades[-1]
        return vars(schedule.item(line)) | {"auction": last.run.auction.id, "period": last.period}

    market = backend.read(find_market, caller, market_id)
    table = OutputTable("schedule", _SCHEDULE, map(row, found), market.minor_digits, market.timezone)
    return Download(f"schedule.{format}", MEDIA_TYPES[format], write_table(table, format))


def of_positions(
    backend: Backend, caller: Caller, run_id: str, query: PositionsQuery, format: Format
) -> Download:
    found = backend.read_all(
        lambda connection, page: schedule.lines_of_run(connection, caller, run_id, page), query
    )
    run = backend.read(find_result, caller, run_id)

    def row(line: Line) -> Item:
        own = {"auction": run.auction.id, "period": line.position.chain_period - run.auction.first_period}
        if line.later:
            own |= {"changed_by": line.later.trades[-1].run.id, "quantity_now": line.later.quantity}
        return vars(schedule.item(line)) | own

    table = OutputTable(
        "positions", _POSITIONS, map(row, found), run.market.minor_digits, run.market.timezone
    )
    return marked_download(run, table, format)
