"""Watching a run, and its headline results."""

from typing import Literal

from fastapi import Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from app.service.access import Member
from app.service.daily.exports import of_positions
from app.service.daily.schedule import PositionsQuery
from app.service.outcomes import exports, results, runs, studies
from app.service.requests.inputs import parse
from app.service.requests.paging import Paging
from app.web import charts
from app.web.rendering import url
from app.web.routes.statements import outcome_page
from app.web.routing import OperatorOnly, SignedIn, go, page_router, send
from app.web.scopes import PAGE_SIZE, in_result, in_run

router = page_router("/runs/{run_id}")

_CHARTED_PRODUCTS = 12


class _File(BaseModel):
    table: Literal["prices", "allocations", "positions", "settlements", "statements"]
    format: Literal["csv", "xlsx"] = "csv"


@router.get("")
def run_page(visit: SignedIn, run_id: str) -> Response:
    visit.at(url("runs", run_id))
    if isinstance(visit.caller, Member):
        return outcome_page(visit, run_id, visit.caller.id)
    scope = in_result(visit, run_id)
    reports = visit.read(results.product_reports, run_id, Paging(limit=PAGE_SIZE)).items
    traded = [report for report in reports if report.periods]
    drawn = {
        report.product: charts.over_time(
            scope,
            "lines",
            charts.price_range(report, scope.auction.periods),
            scope.words.price_unit(report.product),
        )
        for report in (traded[:_CHARTED_PRODUCTS] if scope.auction.periods > 1 else [])
    }
    return scope.page("run.html", reports=traded, drawn=drawn)


@router.get("/status")
def run_status(visit: SignedIn, run_id: str) -> Response:
    """What a page that watches a run asks for."""
    run = visit.read(runs.get, run_id)
    search = {"search": f"So far: {run.search}."} if run.search else {}
    return JSONResponse({"status": run.status, "stage": "waiting" if run.waiting else run.stage} | search)


@router.post("/cancel")
def cancel_run(visit: OperatorOnly, run_id: str) -> Response:
    with visit.form.checked():
        visit.write(runs.cancel, run_id)
        return go(url("runs", run_id))
    return run_page(visit, run_id)


@router.post("/void")
def void_run(visit: OperatorOnly, run_id: str) -> Response:
    with visit.form.checked():
        visit.write(runs.void, run_id, {"reason": visit.form.text("reason")})
        return go(url("runs", run_id, done="voided"))
    return run_page(visit, run_id)


@router.post("/delete")
def delete_run(visit: OperatorOnly, run_id: str) -> Response:
    scope = in_run(visit, run_id)
    with visit.form.checked():
        visit.write(runs.delete, run_id)
        return go(scope.url(done="deleted"))
    return run_page(visit, run_id)


@router.get("/settlements")
def settlements_page(visit: OperatorOnly, run_id: str) -> Response:
    scope, query = in_result(visit, run_id), visit.query(results.SettlementQuery, limit=PAGE_SIZE)
    return scope.page(
        "settlements.html",
        query=query,
        settlements=visit.read(results.settlements, run_id, query),
        members=scope.members(),
    )


@router.get("/bottlenecks")
def bottlenecks_page(visit: OperatorOnly, run_id: str) -> Response:
    scope = in_result(visit, run_id)
    return scope.page(
        "bottlenecks.html",
        found=visit.read(studies.bottlenecks, run_id, visit.query(Paging, limit=PAGE_SIZE)),
    )


@router.get("/download/{table}")
def download(visit: SignedIn, run_id: str, table: str) -> Response:
    wanted = parse(_File, {**visit.request.query_params, "table": table})
    whom, file = (visit.backend, visit.caller, run_id), exports.FileOptions(wanted.format, marked=True)
    if wanted.table == "positions":
        return send(of_positions(*whom, visit.query(PositionsQuery), wanted.format))
    if wanted.table == "prices":
        return send(exports.prices(*whom, visit.query(results.PriceQuery), file))
    if wanted.table == "allocations":
        return send(exports.allocations(*whom, visit.query(results.AllocationQuery), file))
    export = exports.settlements if wanted.table == "settlements" else exports.statements
    return send(export(*whom, visit.query(results.SettlementQuery), file))
