"""Requesting, following, cancelling and voiding runs."""

import asyncio
import time
from typing import Annotated
from urllib.parse import quote

from fastapi import Query, Request, Response
from starlette.concurrency import run_in_threadpool

from app.api import examples
from app.api.dependencies import (
    AnyCaller,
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
from app.market.runs import RunRequest
from app.service.outcomes import runs
from app.service.outcomes.runs import Run, RunQuery, VoidRequest
from app.service.requests.paging import Page
from app.store.runs import is_unfinished
from app.store.types import now

router = keyed_router("", "runs")

Wait = Annotated[
    float, Query(ge=0, le=3600, description="Seconds to wait for the run's end before answering.")
]


@router.post(
    "/markets/{market}/auctions/{auction}/runs",
    status_code=202,
    responses=refusals(409, 412, 413),
    openapi_extra=json_body(RunRequest, examples.RUN_REQUEST, required=False),
)
def request_run(
    caller: OperatorOnly, post: Post, response: Response, market: MarketId, auction: AuctionId
) -> Run:
    """Clear the book as it stands now. For the operator."""
    run = post.commit(
        Run, runs.request, caller, market, auction, post.json() if post.body else {}, post.settings
    )
    post.backend.ring(run.id)
    post.request.state.run_id = run.id
    response.headers["Location"] = f"{quote(post.settings.root_path)}/v1/runs/{run.id}"
    return run


@router.get("/markets/{market}/auctions/{auction}/runs")
def list_auction_runs(
    caller: AnyCaller,
    backend: BackendDep,
    market: MarketId,
    auction: AuctionId,
    query: Annotated[RunQuery, Query()],
) -> Page[Run]:
    """An auction's runs, newest first. A member sees the final ones."""
    return backend.read(runs.page, caller, query, (market, auction))


@router.get("/runs")
def list_runs(caller: AnyCaller, backend: BackendDep, query: Annotated[RunQuery, Query()]) -> Page[Run]:
    """All runs, newest first. A member sees the final ones of its market."""
    return backend.read(runs.page, caller, query)


@router.get("/runs/{run}")
async def get_run(
    caller: AnyCaller, backend: BackendDep, request: Request, run: RunId, wait: Wait = 0
) -> Run:
    """A run's status and, once it has ended, its summary and certificate."""
    deadline = time.monotonic() + wait
    found = await run_in_threadpool(backend.read, runs.get, caller, run)
    request.state.run_id = found.id
    if found.ended or not wait:
        return found
    while (left := deadline - time.monotonic()) > 0 and not await request.is_disconnected():
        # A fiftieth of the run's age: a short run is seen to end at once, and a long one costs little.
        age = (now() - found.requested_at).total_seconds()
        await asyncio.sleep(min(max(age / 50, 0.005), 0.25, left))
        if not await run_in_threadpool(backend.read, is_unfinished, run):
            break
    await confirm_key(request)
    return await run_in_threadpool(backend.read, runs.get, caller, run)


@router.post("/runs/{run}/cancel", responses=refusals(409, 413))
def cancel_run(caller: OperatorOnly, post: Post, run: RunId) -> Run:
    """Stop a run that has not ended. After a final run the gate stays closed. For the operator."""
    cancelled = post.commit(Run, runs.cancel, caller, run)
    post.request.state.run_id = cancelled.id
    return cancelled


@router.post(
    "/runs/{run}/void", responses=refusals(409, 413), openapi_extra=json_body(VoidRequest, examples.VOID)
)
def void_run(caller: OperatorOnly, post: Post, run: RunId) -> Run:
    """Take a final result out of every account, so that another can follow. For the operator."""
    voided = post.commit(Run, runs.void, caller, run, post.json())
    post.request.state.run_id = voided.id
    return voided


@router.delete("/runs/{run}", status_code=204, responses=refusals(409))
def delete_run(caller: OperatorOnly, backend: BackendDep, run: RunId) -> None:
    """Remove an indicative run and its result. Final runs are kept. For the operator."""
    backend.write(runs.delete, caller, run)
