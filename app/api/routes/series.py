"""Series. Their standing bids have the routes of any book."""

from typing import Annotated

from fastapi import Query

from app.api import examples
from app.api.dependencies import (
    AnyCaller,
    BackendDep,
    MarketId,
    OperatorOnly,
    Post,
    Put,
    SeriesId,
    keyed_router,
)
from app.api.openapi import json_body
from app.api.problems import refusals
from app.market.series import Series
from app.service.daily import series as use_cases
from app.service.daily.series import SeriesChange, SeriesState
from app.service.requests.paging import Page, Paging

router = keyed_router("/markets/{market}/series", "series")


@router.post(
    "", status_code=201, responses=refusals(409, 413), openapi_extra=json_body(Series, examples.SERIES)
)
def create_series(caller: OperatorOnly, post: Post, market: MarketId) -> SeriesState:
    """Start a series. One auction opens at once, and the next as its gate shuts. For the operator."""
    return post.commit(SeriesState, use_cases.create, caller, market, post.json(), post.settings)


@router.get("")
def list_series(
    caller: AnyCaller, backend: BackendDep, market: MarketId, query: Annotated[Paging, Query()]
) -> Page[SeriesState]:
    """A market's series, by id."""
    return backend.read(use_cases.page, caller, market, query)


@router.get("/{series}")
def get_series(caller: AnyCaller, backend: BackendDep, market: MarketId, series: SeriesId) -> SeriesState:
    """A series, with its open auctions."""
    return backend.read(use_cases.get, caller, market, series)


@router.patch(
    "/{series}", responses=refusals(409, 413), openapi_extra=json_body(SeriesChange, examples.SERIES_CHANGE)
)
def change_series(caller: OperatorOnly, put: Put, market: MarketId, series: SeriesId) -> SeriesState:
    """Change the terms of the auctions that start at `from` or later. For the operator."""
    return put.commit(SeriesState, use_cases.change, caller, market, series, put.json(), put.settings)


@router.post("/{series}/cancel-change", responses=refusals(409, 413))
def cancel_series_change(caller: OperatorOnly, post: Post, market: MarketId, series: SeriesId) -> SeriesState:
    """Drop the change of terms that is still to come. For the operator."""
    return post.commit(SeriesState, use_cases.cancel_change, caller, market, series)


@router.post("/{series}/pause", responses=refusals(409, 413))
def pause_series(caller: OperatorOnly, post: Post, market: MarketId, series: SeriesId) -> SeriesState:
    """Open no more auctions for now. Those that are open go on. For the operator."""
    return post.commit(SeriesState, use_cases.set_state, caller, market, series, "paused", post.settings)


@router.post("/{series}/resume", responses=refusals(409, 413))
def resume_series(caller: OperatorOnly, post: Post, market: MarketId, series: SeriesId) -> SeriesState:
    """Go on from the first auction whose gate is still to come. For the operator."""
    return post.commit(SeriesState, use_cases.set_state, caller, market, series, "running", post.settings)


@router.post("/{series}/end", responses=refusals(409, 413))
def end_series(caller: OperatorOnly, post: Post, market: MarketId, series: SeriesId) -> SeriesState:
    """Open no more auctions, for good. Those that are open go on. For the operator."""
    return post.commit(SeriesState, use_cases.set_state, caller, market, series, "ended", post.settings)
