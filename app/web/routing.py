"""What every page of the console shares: who is asking, the check on forms, and errors as HTML."""

import hmac
from collections.abc import Callable, Coroutine
from contextlib import suppress
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Annotated, Any, Concatenate, ParamSpec, TypeVar
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse, StreamingResponse
from fastapi.routing import APIRoute
from pydantic import BaseModel
from sqlalchemy import Connection
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.logs import get_logger
from app.market.faults import InvalidInputError
from app.service import access
from app.service.access import Caller
from app.service.backend import Backend
from app.service.errors import ForbiddenError, RefusalError, TooFastError, UnauthenticatedError
from app.service.outcomes.exports import Download
from app.service.requests import retries
from app.service.requests.inputs import parse
from app.service.setup import sessions
from app.store.database import DATABASE_FAULTS
from app.store.health import cause_of
from app.web.forms import Form, given
from app.web.rendering import ROOT, here, render, url

P = ParamSpec("P")
T = TypeVar("T")
M = TypeVar("M", bound=BaseModel)

COOKIE = "isoclear_session"
_MOST_FIELDS = 5000
_FILTER = "isoclear.refused_filter"
_LARGEST_KEPT = 20_000
"""Bytes of a form that is carried through a new sign-in."""

log = get_logger(__name__)


@dataclass(frozen=True)
class Visit:
    """A request from somebody who is signed in. `read` and `write` run a use case as that caller."""

    request: Request
    backend: Backend
    caller: Caller
    form: Form = field(default_factory=Form)
    upload: bytes = b""

    def read(
        self, use_case: Callable[Concatenate[Connection, Caller, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        return self.backend.read(use_case, self.caller, *args, **kwargs)

    def write(
        self, use_case: Callable[Concatenate[Connection, Caller, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        return self.backend.write(use_case, self.caller, *args, **kwargs)

    def once(
        self,
        shape: type[M],
        use_case: Callable[Concatenate[Connection, Caller, P], M],
        *args: P.args,
        **kwargs: P.kwargs,
    ) -> M:
        """As `write`, but a form that is sent again, as by a reload, gets its first answer."""
        digest = access.hash_key(ascii((self.request.scope["path"], self.form.sent)))
        attempt = retries.Attempt(self.caller, digest, digest, self.backend.secret)
        return self.backend.write(
            retries.once,
            attempt if self.form.value("nonce") else None,
            shape,
            lambda connection: use_case(connection, self.caller, *args, **kwargs),
            self.backend.settings,
        )

    def at(self, address: str) -> None:
        """Say which page this is. A refused form shows it at another address, which no link may use."""
        self.request.state.address = address

    def ring(self, run_id: str) -> None:
        """Tell the runner of a new run, and name it in this request's line of the log."""
        self.request.state.run_id = run_id
        self.backend.ring(run_id)

    def query(self, shape: type[M], **fixed: Any) -> M:
        """The address's query, in which a blank field counts as left out."""
        return parse(shape, given(self.request.query_params) | fixed)

    def page(self, template: str, /, **context: Any) -> Response:
        form: Form = context.pop("form", self.form)
        return render(self.request, template, max(form.status, self.form.status), form=form, **context)


class OtherPageError(Exception):
    """Ends a route with another page than the one that it was making."""

    def __init__(self, page: Response) -> None:
        self.page = page


def go(address: str) -> Response:
    return RedirectResponse(address, 303)


def send(download: Download) -> Response:
    return StreamingResponse(download.chunks, media_type=download.media_type, headers=download.headers)


def error_page(request: Request, status: int, message: str) -> Response:
    return render(
        request, "error.html", status, code=status, phrase=HTTPStatus(status).phrase, message=message
    )


def _identify(request: Request) -> Caller:
    backend, token = request.app.state.backend, request.cookies.get(COOKIE)
    caller = sessions.holder(backend, token) if token else None
    if not token or caller is None:
        raise UnauthenticatedError("sign in first")
    request.state.caller, request.state.form_token = caller, sessions.form_token(backend, token)
    return caller


async def read_form(request: Request, *, files: int = 0, fields: int = _MOST_FIELDS) -> tuple[Form, bytes]:
    """A form and its file, if it was sent from a page that this browser was served."""
    async with request.form(max_files=files, max_fields=fields) as data:
        items = data.multi_items()
        form = Form((name, value) for name, value in items if isinstance(value, str))
        upload = b"".join([await value.read() for _, value in items if not isinstance(value, str)])
    token = request.cookies.get(COOKIE, "")
    expected = sessions.form_token(request.app.state.backend, token)
    foreign = request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none")
    sent = form.value("form_token").encode(errors="replace")
    if foreign or not token or not hmac.compare_digest(sent, expected.encode()):
        raise ForbiddenError("this form is out of date, or came from another site: reload it and try again")
    return form, upload


def _signed_in(request: Request) -> Caller:
    caller = _identify(request)
    request.app.state.backend.admit(caller)
    return caller


async def _visit(request: Request, caller: Annotated[Caller, Depends(_signed_in)]) -> Visit:
    if request.method == "GET":
        return Visit(request, request.app.state.backend, caller, request.scope.get(_FILTER) or Form())
    form, upload = await read_form(request, files=1)
    # A body can take long to arrive, and the key may have been revoked meanwhile.
    caller = await run_in_threadpool(_identify, request)
    return Visit(request, request.app.state.backend, caller, form, upload)


AnyKey = Annotated[Visit, Depends(_visit)]
"""Lets an auditor send a form too, which is for signing out."""


async def _permitted(visit: AnyKey) -> Visit:
    if visit.request.method != "GET":
        access.require_writer(visit.caller)
    return visit


SignedIn = Annotated[Visit, Depends(_permitted)]


async def _operator(visit: SignedIn) -> Visit:
    access.require_operator(visit.caller)
    return visit


OperatorOnly = Annotated[Visit, Depends(_operator)]


def note_root(request: Request) -> None:
    ROOT.set(quote(request.scope.get("root_path", "").rstrip("/")))


class _PageRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handled(request: Request) -> Response:
            note_root(request)
            try:
                return await handle(request)
            except ClientDisconnect:
                raise
            except OtherPageError as other:
                return other.page
            except InvalidInputError as error:
                return await unfiltered(request, error) or _failure(request, error)
            except UnauthenticatedError as error:
                return await _sign_in_again(request) or _failure(request, error)
            except Exception as error:
                return _failure(request, error)

        async def unfiltered(request: Request, error: InvalidInputError) -> Response | None:
            """The page without the parts of its query that were refused, saying why. Never a download."""
            query = request.query_params.multi_items()
            if request.method != "GET" or not query or _FILTER in request.scope:
                return None
            form = Form(query)
            form.faults, form.status = error.faults, 422
            kept = [(name, value) for name, value in query if not form.errors(name)]
            scope = {**request.scope, _FILTER: form, "query_string": urlencode(kept).encode()}
            page = await handled(Request(scope, request.receive))
            return page if isinstance(page, HTMLResponse) else None

        return handled


async def _sign_in_again(request: Request) -> Response | None:
    """For a form that was sent after its session ran out: a sign-in that keeps what was typed."""
    backend, token = request.app.state.backend, request.cookies.get(COOKIE, "")
    if request.method != "POST" or not await run_in_threadpool(sessions.has_expired, backend, token):
        return None
    typed = []
    if int(request.headers.get("content-length", _LARGEST_KEPT)) < _LARGEST_KEPT:
        with suppress(ForbiddenError, HTTPException):  # One with a file cannot be kept.
            form, _ = await read_form(request)
            typed = [(name, value) for name, own in form.sent if name != "form_token" for value in own]
    if not typed:
        return go(url("sign-in", done="expired"))
    request.state.caller, request.state.form_token = None, sessions.form_token(backend, token)
    kept = Form([("next", here(request)), ("kept", urlencode(typed, errors="replace"))])
    return render(request, "sign_in.html", 401, form=kept)


def _failure(request: Request, error: Exception) -> Response:
    if isinstance(error, UnauthenticatedError):
        back = here(request) if request.method == "GET" and here(request) != url() else None
        return go(url("sign-in", next=back))
    if isinstance(error, RefusalError):
        response = error_page(request, error.status, str(error))
        if isinstance(error, TooFastError):
            response.headers["Retry-After"] = str(error.retry_after)
        return response
    if isinstance(error, InvalidInputError):
        return error_page(request, 422, str(error))
    if isinstance(error, HTTPException):
        return error_page(request, error.status_code, error.detail)
    if isinstance(error, DATABASE_FAULTS):
        log.warning("database unavailable", error=str(getattr(error, "orig", error)))
        return error_page(request, 503, f"{cause_of(error)}: try again in a moment")
    log.exception("request failed")
    return error_page(request, 500, "the service failed; its log has the cause")


def page_router(prefix: str = "") -> APIRouter:
    return APIRouter(prefix=prefix, route_class=_PageRoute, include_in_schema=False)
