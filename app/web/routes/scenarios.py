"""Building a scenario, and laying its run over another."""

from contextlib import suppress
from typing import Any

from fastapi import Response
from pydantic import BaseModel

from app.files.values import cells
from app.files.values.numbers import TypedNumbers
from app.market.faults import Fault, InvalidInputError
from app.market.fields import Id
from app.service.errors import NotFoundError
from app.service.outcomes import comparison, pictures, runs
from app.web import charts
from app.web.charts import Line
from app.web.forms import Form, given, numeric
from app.web.rendering import url
from app.web.routes.pictures import choose
from app.web.routing import OperatorOnly, go, page_router
from app.web.scopes import PAGE_SIZE, RunScope, in_result
from app.web.wording import ACTIONS

router = page_router("/runs/{run_id}")

_SELECTORS = ("kind", "product", "node", "stakeholder", "bid")
_FIELDS = tuple(f"changes.{name}" for name in (*_SELECTORS, "action", "amount", "periods"))
_MOVERS = 15


class _Base(BaseModel):
    base: Id | None = None


@router.get("/scenario")
def scenario_page(visit: OperatorOnly, run_id: str) -> Response:
    scope = in_result(visit, run_id)
    return scope.page("scenario.html", fields=_FIELDS, members=scope.members())


@router.post("/scenario")
def start_scenario(visit: OperatorOnly, run_id: str) -> Response:
    scope = in_result(visit, run_id)
    with visit.form.checked(field="scenario"):
        run = visit.write(
            runs.request,
            scope.market.id,
            scope.auction.id,
            {"scenario": _scenario(visit.form, scope.auction.periods), "base": run_id},
            visit.backend.settings,
        )
        visit.ring(run.id)
        return go(url("runs", run.id, "comparison", base=run_id))
    return scenario_page(visit, run_id)


def _scenario(form: Form, horizon: int) -> dict[str, Any]:
    changes: list[dict[str, Any]] = []
    for *selection, action, amount, periods in form.rows(*_FIELDS):
        figure, place = True if action == "drop" else numeric(amount), f"scenario.changes[{len(changes)}]"
        if action not in ACTIONS or figure is None:
            raise InvalidInputError([Fault("say what to do, and by how much", place)])
        select = given(dict(zip(_SELECTORS, selection, strict=True)))
        if periods:
            select["periods"] = _periods(periods, horizon, place)
        changes.append({"select": select, action: figure})
    flags = {name: True for name in ("quasi_steady_state", "divisible") if form.value(name)}
    if not changes and not flags:
        raise InvalidInputError([Fault("make at least one change")])
    return given({"name": form.text("name"), "changes": changes}) | flags


def _periods(text: str, horizon: int, place: str) -> list[int]:
    try:
        spans = cells.periods(text, TypedNumbers(""))
    except ValueError as error:
        raise InvalidInputError([Fault(str(error), place)]) from None
    if sum(map(len, spans)) > horizon or any(span.stop > horizon for span in spans):
        raise InvalidInputError([Fault(f"name each period once, from 0 to {horizon - 1}", place)])
    return [period for span in spans for period in span]


@router.get("/comparison")
def comparison_page(visit: OperatorOnly, run_id: str) -> Response:
    scope = in_result(visit, run_id)
    done = visit.read(
        runs.page, runs.RunQuery(status="succeeded", limit=PAGE_SIZE), (scope.market.id, scope.auction.id)
    ).items
    others = sorted(
        (run for run in done if run.id != run_id),
        key=lambda run: (bool(run.voided_at), run.scenario is not None),
    )
    base_id = visit.query(_Base).base or _own_base(scope) or next((run.id for run in others), None)
    if base_id is None:
        return scope.page("comparison.html", compared=None)
    compared, base = visit.read(comparison.compare, run_id, base_id), visit.read(runs.get, base_id)
    if base.auction != scope.auction.id:
        raise InvalidInputError([Fault("should be a run of the same auction", "base")])
    gains = sorted(compared.gains or (), key=lambda row: -abs(row.change))
    movers = sorted((row for row in compared.profits if row.change), key=lambda row: -abs(row.change))
    return scope.page(
        "comparison.html",
        compared=compared,
        base=base,
        others=others if base in others else [base, *others],
        movers=movers[:_MOVERS],
        moved=len(movers),
        gains=[row for row in gains if row not in compared.profits][:_MOVERS],
        members=scope.members(),
        **_overlay(scope, base_id),
    )


def _own_base(scope: RunScope) -> str | None:
    """The run that this one was built on, unless it has been deleted."""
    with suppress(NotFoundError):
        return scope.run.base and scope.visit.read(runs.get, scope.run.base).id
    return None


def _overlay(scope: RunScope, base_id: str) -> dict[str, Any]:
    """The price at one node, in both runs."""
    choice = choose(scope)
    node = next((place.node for place in choice.chosen(1)), None)
    lines = []
    for name, run_id, style in (("Base run", base_id, "base"), ("This run", scope.run.id, "solid")):
        at = [
            p
            for p in scope.visit.read(pictures.places, run_id)
            if (p.node, p.product) == (node, choice.product)
        ]
        lines += [Line(name, row, style) for row in scope.visit.read(pictures.traded_prices, run_id, at)]
    chart = charts.over_time(scope, "lines", lines, scope.words.price_unit(choice.product))
    return {"choice": choice, "node": node, "lines": lines, "chart": chart}
