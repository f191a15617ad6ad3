"""The application: its routes, and what it starts and stops."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cached_property, partial
from typing import Any

from fastapi import FastAPI
from starlette.concurrency import run_in_threadpool

from app import __version__
from app.api import docs, openapi, problems
from app.api.grouping import Grouper
from app.api.metrics import Metrics
from app.api.middleware import ApiCors, Envelope
from app.api.routes import (
    answers,
    auctions,
    bids,
    consignments,
    distances,
    exports,
    markets,
    money,
    results,
    runs,
    schedule,
    series,
    sheets,
    staff,
    stakeholders,
    status,
    studies,
)
from app.runner import Runner
from app.runner.announcer import Announcer
from app.service.backend import Backend
from app.service.book import intake
from app.settings import Settings
from app.store.migrate import require_current
from app.web import main as console

# Routes are tried in this order, so the busiest come first.
_ROUTERS = (
    bids.routers.of_auction,
    runs.router,
    results.router,
    answers.router,
    markets.router,
    stakeholders.router,
    auctions.router,
    series.router,
    schedule.router,
    consignments.router,
    bids.routers.of_series,
    sheets.routers.of_auction,
    sheets.routers.of_series,
    distances.router,
    studies.router,
    money.router,
    staff.router,
    exports.router,
    status.router,
    docs.router,
)

_TAGS = {
    "markets": "Places and products, the log of what changed, events and price history.",
    "stakeholders": "Members, their keys and their permissions.",
    "auctions": "Horizons of periods, each with a book and a gate.",
    "series": "Auctions that open, shut and clear by themselves, and their standing bids.",
    "bids": "An auction's book.",
    "runs": "Clearing a book.",
    "results": "Prices, quantities and money.",
    "answers": "Why a bid got what it got, and what a scenario changed.",
    "money": "The tariff, credit, deliveries, the ledger and invoices.",
    "staff": "Named keys, each with a role.",
    "files": "Sheets in, and tables out.",
    "service": "Probes and metrics.",
}
_DESCRIPTION = """\
Members of a supply chain send sealed bids. A run finds the trades with the greatest total surplus,
prices every product at every place and time, and settles each member.

The operator's key does everything. A member's key manages its own bids, and reads the prices and its
own results of a final run. Errors are RFC 9457 problem documents."""


class _Api(FastAPI):
    def openapi(self) -> dict[str, Any]:
        return self._document

    @cached_property
    def _document(self) -> dict[str, Any]:
        return openapi.complete(super().openapi())


def create_app(settings: Settings, runner: Runner | None = None) -> FastAPI:
    """The service. `runner` replaces the one that the settings call for."""
    app = routed_app()
    app.root_path = settings.root_path
    backend = app.state.backend = Backend(settings, runner)
    app.state.metrics = Metrics()
    app.state.identify = Grouper(lambda _, hashes: backend.identify(hashes))
    app.state.submit = Grouper(partial(intake.submit_together, backend))
    console.install(app)
    app.add_middleware(Envelope, settings=settings, metrics=app.state.metrics)
    if settings.cors_origins:
        app.add_middleware(ApiCors, origins=settings.cors_origins)
    return app


def routed_app() -> FastAPI:
    """The routes alone, which is enough to describe them."""
    app = _Api(
        title="isoclear",
        version=__version__,
        description=_DESCRIPTION,
        openapi_tags=[{"name": name, "description": about} for name, about in _TAGS.items()],
        lifespan=_lifespan,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
    )
    problems.install(app)
    for router in _ROUTERS:
        app.include_router(router)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    backend: Backend = app.state.backend
    try:
        await run_in_threadpool(require_current, backend.engine)
        await run_in_threadpool(backend.runner.start)
        announcer = Announcer(backend.settings)
        announcer.start()
        try:
            yield
        finally:
            announcer.stop()
            await run_in_threadpool(backend.runner.stop)
    finally:
        backend.engine.dispose()
