"""Every error as an RFC 9457 problem document."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from app.logs import get_logger
from app.market.faults import Fault, InvalidInputError, faults_of
from app.market.outcome import Money
from app.service.errors import RefusalError, TooFastError, UnauthenticatedError
from app.store.database import DATABASE_FAULTS
from app.store.health import cause_of

MEDIA_TYPE = "application/problem+json"

MEANINGS = {
    401: "The key is missing, unknown or revoked.",
    403: "The key may not do this.",
    404: "There is no such thing, or the key may not know of it.",
    409: "It conflicts with how things stand: an id is taken, the gate is closed, or the run has no result.",
    412: "The bid has changed since its ETag was read.",
    413: "It is past a limit on size.",
    422: "The input is invalid. Nothing was stored.",
    429: "Too many requests, or too many queued runs. Try again after Retry-After seconds.",
    503: "The database is out of reach. Try again after Retry-After seconds.",
}
_TITLES = {413: "Request Entity Too Large", 422: "Unprocessable Entity"}
"""Python 3.13 renamed these two, and an answer must not depend on the version of Python."""

log = get_logger(__name__)


class Problem(BaseModel):
    type: str
    title: str
    status: int
    code: str = Field(description="The kind of problem, for a program to test.")
    detail: str
    errors: list[Fault] = Field(description="The first faults found, each with its place.")
    errors_omitted: int | None = Field(None, description="How many more were found, if any.")
    limit: Money | None = Field(None, description="With `over_credit`: the member's credit limit.")
    exposure: Money | None = Field(None, description="With `over_credit`: what its exposure would have been.")
    shortfall: Money | None = Field(None, description="With `over_credit`: by how much that is too much.")


def refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """Problems for a route's `responses`."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": MEANINGS[status], "content": content} for status in statuses}


def problem(
    status: int,
    code: str,
    detail: str,
    faults: Sequence[Fault] = (),
    headers: Mapping[str, str] | None = None,
    omitted: int = 0,
    **figures: str,
) -> Response:
    title = _TITLES.get(status) or HTTPStatus(status).phrase
    document = Problem(
        type="about:blank",
        title=title,
        status=status,
        code=code,
        detail=detail,
        errors=[*faults],
        errors_omitted=omitted or None,
        **figures,
    )
    return Response(document.model_dump_json(exclude_none=True), status, headers, MEDIA_TYPE)


def install(app: FastAPI) -> None:
    @app.exception_handler(RefusalError)
    async def refused(_: Request, error: RefusalError) -> Response:
        headers = {}
        if isinstance(error, UnauthenticatedError):
            headers["WWW-Authenticate"] = "Bearer"
        elif isinstance(error, TooFastError):
            headers["Retry-After"] = str(error.retry_after)
        return problem(
            error.status, error.code, str(error), error.faults, headers, error.omitted, **error.figures
        )

    @app.exception_handler(InvalidInputError)
    async def invalid(_: Request, error: InvalidInputError) -> Response:
        return problem(422, "invalid", str(error), error.faults, omitted=error.omitted)

    @app.exception_handler(RequestValidationError)
    async def invalid_parameter(request: Request, error: RequestValidationError) -> Response:
        faults = faults_of({**each, "loc": each["loc"][1:]} for each in error.errors())
        return await invalid(request, InvalidInputError(faults))

    @app.exception_handler(HTTPException)
    async def unrouted(request: Request, error: HTTPException) -> Response:
        code = {404: "not_found", 405: "method_not_allowed", 408: "too_slow", 413: "too_large"}.get(
            error.status_code, "invalid"
        )
        headers, route = dict(error.headers or {}), getattr(request.scope.get("route"), "path", None)
        # Starlette names the methods of only the first route that has the path.
        if "Allow" in headers and (methods := app.openapi()["paths"].get(route)):
            headers["Allow"] = ", ".join(methods).upper()
        return problem(error.status_code, code, error.detail, headers=headers)

    async def unavailable(_: Request, error: Exception) -> Response:
        log.warning("database unavailable", error=str(getattr(error, "orig", error)))
        return problem(503, "unavailable", cause_of(error), headers={"Retry-After": "2"})

    for fault in DATABASE_FAULTS:
        app.add_exception_handler(fault, unavailable)
