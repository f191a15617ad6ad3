"""What a run published: prices, allocations, settlements and product reports."""

from operator import itemgetter

from pydantic import Field, TypeAdapter
from sqlalchemy import Connection

from app.market.fields import Id, Period
from app.market.outcome import Allocation, PointPrice, ProductReport, Settlement, Statement
from app.service.access import Caller, find_result, find_stakeholder, hides_untraded, require_operator, whose
from app.service.requests.inputs import found
from app.service.requests.paging import Page, Paging, PeriodFilter
from app.service.setup.markets import BY_ID
from app.store import results
from app.store.records import RunRecord

BY_NAMES_AND_PERIOD = TypeAdapter(tuple[Id, Id, Period])
POINT = itemgetter("node", "product", "period")


class PriceQuery(Paging):
    node: Id | None = None
    product: Id | None = None
    period: PeriodFilter = None


class AllocationQuery(Paging):
    stakeholder: Id | None = None
    bid: Id | None = None
    card: Id | None = Field(None, description="Only the lanes of the rate card with this id.")
    period: PeriodFilter = None


class SettlementQuery(Paging):
    stakeholder: Id | None = None


def prices(connection: Connection, caller: Caller, run_id: str, query: PriceQuery) -> Page[PointPrice]:
    run = find_result(connection, caller, run_id)
    start = run.auction.period_start
    filters = query.model_dump(include={"node", "product", "period"})
    rows = results.rows(
        connection, results.PRICES, run, query.after(BY_NAMES_AND_PERIOD), query.reach, **filters
    )
    if hides_untraded(caller, run.market):
        rows = [row if row["traded"] else row | {"price": None} for row in rows]
    return query.page(rows, POINT, lambda row: PointPrice(**row, start=start(row["period"])))


def allocations(
    connection: Connection, caller: Caller, run_id: str, query: AllocationQuery
) -> Page[Allocation]:
    run = find_result(connection, caller, run_id)
    start = run.auction.period_start
    rows = results.rows(
        connection,
        results.ALLOCATIONS,
        run,
        query.after(BY_NAMES_AND_PERIOD),
        query.reach,
        stakeholder=whose(caller, query.stakeholder),
        bid=query.bid,
        card=query.card,
        period=query.period,
    )
    key = itemgetter("stakeholder", "bid", "period")
    return query.page(rows, key, lambda row: Allocation(**row, start=start(row["period"])))


def settlements(
    connection: Connection, caller: Caller, run_id: str, query: SettlementQuery
) -> Page[Settlement]:
    run = find_result(connection, caller, run_id)
    owner = whose(caller, query.stakeholder)
    rows = results.settlements(connection, run.pk, owner, query.after(BY_ID), query.reach)
    return query.page(rows, lambda row: (row.stakeholder,), lambda row: row)


def statement(connection: Connection, caller: Caller, run_id: str, stakeholder: str) -> Statement:
    """A member of the market that cleared nothing has a statement of zero."""
    run = find_result(connection, caller, run_id)
    if all(owner != stakeholder for owner, _ in run.added):
        find_stakeholder(connection, caller, run.market.pk, stakeholder)
    zero = run.market.no_money
    nothing = Statement(stakeholder=stakeholder, amount=zero, profit=zero, lines=[])
    return next(iter(results.statements(connection, run.pk, stakeholder)), nothing)


def statements(
    connection: Connection, caller: Caller, run_id: str, query: SettlementQuery
) -> list[Statement]:
    """Every statement that the caller may read, in one piece."""
    return results.statements(
        connection, find_result(connection, caller, run_id).pk, whose(caller, query.stakeholder)
    )


def product_reports(
    connection: Connection, caller: Caller, run_id: str, query: Paging
) -> Page[ProductReport]:
    require_operator(caller)
    run = find_result(connection, caller, run_id)
    rows = results.product_reports(connection, run.pk, None, query.after(BY_ID), query.reach)
    return query.page(rows, lambda row: (row.product,), lambda row: _report(run, row))


def product_report(connection: Connection, caller: Caller, run_id: str, product: str) -> ProductReport:
    require_operator(caller)
    run = find_result(connection, caller, run_id)
    rows = found(
        "report on the product",
        product,
        lambda: results.product_reports(connection, run.pk, product, None, 1) or None,
    )
    return _report(run, rows[0])


def _report(run: RunRecord, report: ProductReport) -> ProductReport:
    for period in report.periods:
        period.start = run.auction.period_start(period.period)
    return report
