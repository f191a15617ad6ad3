"""Signing in with a key, and out."""

import re
from typing import Annotated
from urllib.parse import parse_qsl

from fastapi import Depends, Request, Response

from app.service.errors import TooLargeError
from app.service.setup import sessions
from app.web.forms import Form
from app.web.rendering import ROOT, render, url
from app.web.routing import COOKIE, AnyKey, go, page_router, read_form

router = page_router()

# A path on this host. Browsers read `//host` and `/\host` as other hosts, and skip tabs and line ends.
_LOCAL_PATH = re.compile(r"/(?!/)[\w%/?&=+.~-]*", re.ASCII)
_LARGEST_BODY = 65_536


@router.get("/sign-in")
def sign_in_page(request: Request) -> Response:
    return _page(request, Form([("next", request.query_params.get("next", ""))]))


async def _strangers_form(request: Request) -> Form:
    if int(request.headers.get("content-length", _LARGEST_BODY)) >= _LARGEST_BODY:
        raise TooLargeError("this is too much to be a key")
    form, _ = await read_form(request, fields=10)
    return form


@router.post("/sign-in")
def sign_in(request: Request, form: Annotated[Form, Depends(_strangers_form)]) -> Response:
    backend = request.app.state.backend
    with form.checked(field="key"):
        token = sessions.begin(backend, form.value("key"))
        sessions.end(backend, request.cookies[COOKIE])
        if not _LOCAL_PATH.fullmatch(address := form.value("next")):
            return _with_cookie(request, go(url()), token)
        if not (kept := parse_qsl(form.value("kept"), keep_blank_values=True)):
            return _with_cookie(request, go(address), token)
        request.state.caller = sessions.holder(backend, token)
        request.state.form_token = sessions.form_token(backend, token)
        return _with_cookie(request, render(request, "send_again.html", address=address, kept=kept), token)
    return _page(request, form)


@router.post("/sign-out")
def sign_out(visit: AnyKey) -> Response:
    sessions.end(visit.backend, visit.request.cookies[COOKIE])
    response = go(url("sign-in", done="signed-out"))
    response.delete_cookie(COOKIE, path=ROOT.get() or "/", httponly=True)
    return response


def _page(request: Request, form: Form) -> Response:
    """Until sign-in the cookie names no session. It only ties this form to this browser."""
    token = request.cookies.get(COOKIE) or sessions.new_token()
    request.state.form_token = sessions.form_token(request.app.state.backend, token)
    response = render(request, "sign_in.html", 422 if form.faults else 200, form=form)
    return response if request.cookies.get(COOKIE) else _with_cookie(request, response, token)


def _with_cookie(request: Request, response: Response, token: str) -> Response:
    response.set_cookie(
        COOKIE,
        token,
        path=ROOT.get() or "/",
        httponly=True,
        samesite="lax",
        secure=request.scope["scheme"] == "https",
    )
    return response
