"""Sweeps and bottlenecks."""

import asyncio
import time
from typing import Annotated

from fastapi import Path, Query, Request
from starlette.concurrency import run_in_threadpool

from app.api import examples
from app.api.dependencies import (
    AuctionId,
    BackendDep,
    MarketId,
    OperatorOnly,
    Post,
    RunId,
    confirm_key,
    keyed_router,
)
from app.api.openapi import json_body
from app.api.problems import refusals
from app.api.routes.runs import Wait
from app.market.studies import Bottleneck
from app.service.outcomes import studies
from app.service.outcomes.studies import SweepRequest, SweepTable
from app.service.requests.paging import Page, Paging

_POLL_SECONDS = 0.1

router = keyed_router("", "runs")


@router.post(
    "/markets/{market}/auctions/{auction}/sweeps",
    status_code=202,
    responses=refusals(413),
    openapi_extra=json_body(SweepRequest, examples.SWEEP),
)
def request_sweep(caller: OperatorOnly, post: Post, market: MarketId, auction: AuctionId) -> SweepTable:
    """Queue an indicative run for each value or scenario. The workers share them. For the operator."""
    table = post.commit(
        SweepTable, studies.request_sweep, caller, market, auction, post.json(), post.settings
    )
    for row in table.rows:
        post.backend.ring(str(row.run))
    return table


@router.get("/sweeps/{sweep}")
async def get_sweep(
    caller: OperatorOnly,
    backend: BackendDep,
    request: Request,
    sweep: Annotated[str, Path(examples=["0b6f1c0e"])],
    wait: Wait = 0,
) -> SweepTable:
    """The surplus, prices and profits of each of a sweep's runs, so far. For the operator."""
    deadline = time.monotonic() + wait
    table = await run_in_threadpool(backend.read, studies.sweep, caller, sweep)
    if table.ended or not wait:
        return table
    while time.monotonic() < deadline and not await request.is_disconnected():
        await asyncio.sleep(_POLL_SECONDS)
        if await run_in_threadpool(backend.read, studies.has_ended, sweep):
            break
    await confirm_key(request)
    return await run_in_threadpool(backend.read, studies.sweep, caller, sweep)


@router.get("/runs/{run}/bottlenecks", responses=refusals(409))
def list_bottlenecks(
    caller: OperatorOnly, backend: BackendDep, run: RunId, query: Annotated[Paging, Query()]
) -> Page[Bottleneck]:
    """Every capacity, limit and ramp that binds, by what one more unit is worth. For the operator."""
    return backend.read(studies.bottlenecks, caller, run, query)
