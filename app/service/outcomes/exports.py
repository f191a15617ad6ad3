"""Results as files. Their rows come from the same use cases as the API's lists, so under the same rules.

Each function refuses at once, before the first byte. The rows are read as the file is sent.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import Connection

from app.files.exports.results import TableName, result_table, statement_lines
from app.files.exports.run import has_limits, held, span_offsets, spent, write_export
from app.files.exports.writers import MEDIA_TYPES, Format, Item, OutputTable, write_table
from app.market.geography import Distance
from app.market.market import Market
from app.service import history
from app.service.access import Caller, find_market, find_result, require_operator
from app.service.backend import Backend
from app.service.book import bids, limits
from app.service.outcomes import results, runs
from app.service.outcomes.results import AllocationQuery, PriceQuery, SettlementQuery
from app.service.setup import markets
from app.store import geography
from app.store.daily import positions
from app.store.limits import spans
from app.store.records import RunRecord

_ABOUT_THE_RUN = {
    "id",
    "final",
    "method",
    "effort",
    "requested_at",
    "finished_at",
    "warnings",
    "reason",
    "voided_at",
    "void_reason",
}
_ACCOUNT = {"stakeholder": str, "date": str, "auction": str, "run": str, "amount": Decimal, "profit": Decimal}


@dataclass(frozen=True)
class Download:
    name: str
    """Has no text of any user's, so is safe in a header."""
    media_type: str
    chunks: Iterable[bytes]

    @property
    def headers(self) -> dict[str, str]:
        return {"Content-Disposition": f'attachment; filename="{self.name}"'}


def marked_download(run: RunRecord, table: OutputTable, format: Format) -> Download:
    """A run's table, with a last column that says whether the run binds. If it does not, so does the name."""
    status = "void" if run.voided_at else "binding" if run.final else "indicative"
    items = ({**item, "status": status} for item in table.items)
    marked = replace(table, columns={**table.columns, "status": str}, items=items)
    name = "-".join([table.name, *([] if status == "binding" else [status]), run.id])
    return Download(f"{name}.{format}", MEDIA_TYPES[format], write_table(marked, format))


class FileOptions(NamedTuple):
    format: Format = "csv"
    marked: bool = False
    """Whether the file says if its run is binding, void or indicative."""


def prices(backend: Backend, caller: Caller, run_id: str, query: PriceQuery, file: FileOptions) -> Download:
    return _table(backend, caller, run_id, "prices", _prices(backend, caller, run_id, query), file)


def allocations(
    backend: Backend, caller: Caller, run_id: str, query: AllocationQuery, file: FileOptions
) -> Download:
    return _table(backend, caller, run_id, "allocations", _allocations(backend, caller, run_id, query), file)


def limit_uses(
    backend: Backend, caller: Caller, run_id: str, query: limits.LimitQuery, file: FileOptions
) -> Download:
    return _table(backend, caller, run_id, "limits", _limits(backend, caller, run_id, query), file)


def settlements(
    backend: Backend, caller: Caller, run_id: str, query: SettlementQuery, file: FileOptions
) -> Download:
    found = backend.read_all(
        lambda connection, page: results.settlements(connection, caller, run_id, page), query
    )
    return _table(backend, caller, run_id, "settlements", map(vars, found), file)


def statements(
    backend: Backend, caller: Caller, run_id: str, query: SettlementQuery, file: FileOptions
) -> Download:
    found = backend.read(results.statements, caller, run_id, query)
    return _table(backend, caller, run_id, "statements", statement_lines(found), file)


def account(
    backend: Backend, caller: Caller, market_id: str, stakeholder: str, dates: history.Dates, format: Format
) -> Download:
    """A member's statement across auctions: a row for each."""
    found = backend.read(history.account, caller, market_id, stakeholder, dates)
    rows = ({**vars(line), "stakeholder": stakeholder, "date": line.date.isoformat()} for line in found.lines)
    table = OutputTable(
        "statement", _ACCOUNT, rows, backend.read(find_market, caller, market_id).minor_digits
    )
    return Download(f"statement.{format}", MEDIA_TYPES[format], write_table(table, format))


def whole_run(backend: Backend, caller: Caller, run_id: str) -> Download:
    """Everything that `isoclear verify` needs."""
    require_operator(caller)
    row = backend.read(find_result, caller, run_id)
    run = backend.read(runs.get, caller, run_id)
    head: dict[str, Any] = {
        "run": run.model_dump(include=_ABOUT_THE_RUN, exclude_none=True),
        "market": backend.read(_market_as_seen, caller, row).model_dump(exclude_none=True),
        "auction": row.auction.horizon.model_dump(exclude_none=True),
        "scenario": row.scenario,
        "summary": run.summary,
        "certificate": run.certificate,
    }
    if run.exclude:
        head["exclude"] = run.exclude
    lists: dict[str, Iterable[Item]] = {
        "bids": backend.read_all(lambda c, page: bids.page_of_run(c, caller, run_id, page), bids.BidQuery()),
        "prices": _prices(backend, caller, run_id, PriceQuery()),
        "allocations": _allocations(backend, caller, run_id, AllocationQuery()),
        "settlements": map(vars, backend.read(results.statements, caller, run_id, SettlementQuery())),
    }
    if start := backend.read(positions.before, row):
        lists["held"] = held(start.positions)
        if start.positions.spent:
            lists["spent"] = spent(start.positions)
    if run.certificate and has_limits(run.certificate):
        lists["limits"] = _limits(backend, caller, run_id, limits.LimitQuery())
    if offsets := backend.read(spans, row.book).offsets:
        lists["span_offsets"] = span_offsets(offsets)
    return Download(
        f"run-{run.id}.json",
        "application/json",
        write_export(head, lists, cards=row.geography_pk is not None),
    )


def _market_as_seen(connection: Connection, caller: Caller, run: RunRecord) -> Market:
    """With the nodes and distances from which the run made its lanes, if it had a rate card."""
    market = markets.get(connection, caller, run.market.id)
    if run.geography_pk is None:
        return market.model_copy(update={"detour": None})
    seen = geography.of_book(connection, run.book)
    nodes = [
        node.model_copy(
            update=dict(zip(("latitude", "longitude"), seen.locations[node.id] or (None, None), strict=True))
        )
        for node in market.nodes
        if node.id in seen.locations
    ]
    distances = [Distance(from_node=a, to_node=b, km=km) for (a, b), km in sorted(seen.given.items())]
    return market.model_copy(update={"nodes": nodes, "detour": seen.detour, "distances": distances})


def _prices(backend: Backend, caller: Caller, run_id: str, query: PriceQuery) -> Iterator[Item]:
    return map(vars, backend.read_all(lambda c, page: results.prices(c, caller, run_id, page), query))


def _allocations(backend: Backend, caller: Caller, run_id: str, query: AllocationQuery) -> Iterator[Item]:
    found = backend.read_all(lambda c, page: results.allocations(c, caller, run_id, page), query)
    return ({name: value for name, value in each if value is not None or name == "start"} for each in found)


def _limits(backend: Backend, caller: Caller, run_id: str, query: limits.LimitQuery) -> Iterator[Item]:
    return map(vars, backend.read_all(lambda c, page: limits.page(c, caller, run_id, page), query))


def _table(
    backend: Backend, caller: Caller, run_id: str, name: TableName, items: Iterable[Item], file: FileOptions
) -> Download:
    run = backend.read(find_result, caller, run_id)
    table = result_table(
        name,
        items,
        run.market.minor_digits,
        run.market.timezone,
        timed=run.auction.start is not None,
        following=bool(run.auction.follows),
        lots=run.has_whole_loads,
        lanes=run.geography_pk is not None,
    )
    if file.marked:
        return marked_download(run, table, file.format)
    return Download(
        f"{name}-{run.id}.{file.format}", MEDIA_TYPES[file.format], write_table(table, file.format)
    )
