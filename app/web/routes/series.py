"""A series: starting and changing it, its standing bids and its auctions."""

from datetime import timedelta
from typing import Any

from fastapi import Response
from pydantic import BaseModel

from app.service.access import Standing
from app.service.daily import series
from app.service.requests.inputs import parse
from app.service.setup import auctions, markets
from app.store.daily.series import State
from app.store.types import now
from app.web.forms import Form, about_id, given
from app.web.rendering import url
from app.web.routing import OperatorOnly, SignedIn, go, page_router
from app.web.scopes import in_auction, market_page

router = page_router("/markets/{market_id}")

_DURATIONS = ("every", "horizon", "gate_before", "remind_before")
_USUAL: dict[str, Any] = {"id": "daily", "period_minutes": 60, "open_auctions": 1}
_USUAL |= {"every": "P1D", "horizon": "P2D", "gate_before": "PT12H", "remind_before": "PT1H"}


class _Wanted(BaseModel):
    state: State


@router.get("/new-series")
def new_series(visit: OperatorOnly, market_id: str) -> Response:
    # The first midnight whose gate is still to come.
    first = now().astimezone(visit.read(markets.get, market_id).zone) + timedelta(hours=12, days=1)
    visit.form.keep(
        _USUAL | {"start": f"{first:%Y-%m-%d}T00:00", "exclude_suspects": not visit.form.received}
    )
    return market_page(visit, market_id, "series_new.html")


@router.post("/new-series")
def create_series(visit: OperatorOnly, market_id: str) -> Response:
    form = visit.form
    with form.checked(), about_id():
        document = given(
            form.texts("id", "follows") | form.dates("start") | form.period_length() | _terms(form)
        )
        made = visit.write(series.create, market_id, document, visit.backend.settings)
        return go(url("markets", market_id, "series", made.id, done="series"))
    return new_series(visit, market_id)


def _terms(form: Form) -> dict[str, Any]:
    return {
        **{name: form.text(name).upper() for name in _DURATIONS},
        **form.numbers("open_auctions", "invoice_day"),
        **form.dates("end"),
        "holidays": (form.dates("holidays")["holidays"] or "").replace(",", " ").split(),
        "clear_at_gate": not form.value("review"),
        "exclude_suspects": bool(form.value("exclude_suspects")),
    }


def _shown(found: series.SeriesState) -> dict[str, Any]:
    """The terms in force, with every holiday that is set, as the form's inputs."""
    holidays = {*found.holidays, *(found.change.holidays if found.change else ())}
    return {name: getattr(found, name) for name in (*_DURATIONS, "open_auctions", "invoice_day")} | {
        "holidays": ", ".join(map(str, sorted(holidays))),
        "review": not found.clear_at_gate,
        "exclude_suspects": found.exclude_suspects,
        "end": found.end and f"{found.end:%Y-%m-%dT%H:%M}",
    }


@router.get("/series/{series_id}")
def series_page(visit: SignedIn, market_id: str, series_id: str) -> Response:
    scope, found = (
        in_auction(visit, market_id, Standing(series_id)),
        visit.read(series.get, market_id, series_id),
    )
    visit.at(scope.url())
    visit.form.keep(_shown(found))
    latest = visit.read(
        auctions.page, market_id, auctions.AuctionQuery(series=series_id, newest_first=True, limit=7)
    )
    return scope.page(
        "series.html", series=found, auctions=latest.model_copy(update={"next_cursor": None}), **scope.book()
    )


@router.post("/series/{series_id}")
def change_series(visit: OperatorOnly, market_id: str, series_id: str) -> Response:
    with visit.form.checked():
        # Only what was edited is sent, so that a change that is still to come keeps its other terms.
        edited = visit.form.edited(_shown(visit.read(series.get, market_id, series_id)))
        names = {"clear_at_gate" if name == "review" else name for name in edited}
        first = visit.form.dates("from")
        terms = _terms(visit.form).items()
        document = first | {name: value for name, value in terms if first["from"] or name in names}
        visit.write(series.change, market_id, series_id, document, visit.backend.settings)
        return go(url("markets", market_id, "series", series_id, done="saved"))
    return series_page(visit, market_id, series_id)


@router.post("/series/{series_id}/state")
def set_state(visit: OperatorOnly, market_id: str, series_id: str) -> Response:
    with visit.form.checked():
        state = parse(_Wanted, visit.form.texts("state")).state
        visit.write(series.set_state, market_id, series_id, state, visit.backend.settings)
        return go(url("markets", market_id, "series", series_id, done="saved"))
    return series_page(visit, market_id, series_id)


@router.post("/series/{series_id}/cancel-change")
def cancel_change(visit: OperatorOnly, market_id: str, series_id: str) -> Response:
    with visit.form.checked():
        visit.write(series.cancel_change, market_id, series_id)
        return go(url("markets", market_id, "series", series_id, done="saved"))
    return series_page(visit, market_id, series_id)
