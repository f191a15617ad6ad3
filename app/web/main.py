"""Adding the console to an application."""

import inspect

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException

from app.web import assets
from app.web.routes import (
    auctions,
    bids,
    consignments,
    deliveries,
    history,
    markets,
    members,
    money,
    pictures,
    runs,
    scenarios,
    schedule,
    series,
    setup,
    sheets,
    sign_in,
    staff,
    statements,
)
from app.web.routing import error_page, note_root

ROUTERS = (
    assets.router,
    sign_in.router,
    markets.router,
    setup.router,
    history.router,
    schedule.router,
    consignments.router,
    members.router,
    money.router,
    deliveries.router,
    staff.router,
    series.router,
    auctions.router,
    bids.router,
    sheets.router,
    runs.router,
    pictures.router,
    scenarios.router,
    statements.router,
)


def install(app: FastAPI) -> None:
    """Call it after the API's error handlers are in place: it keeps theirs for all but browsers."""
    for router in ROUTERS:
        app.include_router(router)
    for_programs = app.exception_handlers[HTTPException]

    @app.exception_handler(HTTPException)
    async def unrouted(request: Request, error: HTTPException) -> Response:
        path = request.scope["path"].removeprefix(request.scope.get("root_path", ""))
        if "text/html" in request.headers.get("accept", "") and not path.startswith("/v1/"):
            note_root(request)
            response = error_page(request, error.status_code, "there is no page at this address")
            response.headers.update(error.headers or {})
            return response
        answer = for_programs(request, error)
        return await answer if inspect.isawaitable(answer) else answer
