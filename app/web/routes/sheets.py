"""Uploading a sheet of bids: first a check that stores nothing, then the sender's word to store them."""

import base64
from typing import Literal

from fastapi import Response
from pydantic import BaseModel

from app.market.faults import Fault, InvalidInputError
from app.service.book import sheets
from app.service.requests.inputs import parse
from app.web import previews
from app.web.forms import given
from app.web.routing import Visit, go, page_router, send
from app.web.scopes import InBook, in_each_book

router = page_router()

_OPTIONS = (
    "stakeholder",
    "decimal",
    "date_order",
    "delimiter",
    "encoding",
    "worksheet",
    "first_hour",
    "replace",
    "based_on",
)
_LARGEST_CARRIED = 500_000
"""Bytes of a checked file that its page carries back. A larger one has to be chosen again."""


class _Wanted(BaseModel):
    format: Literal["csv", "xlsx"] = "xlsx"


@in_each_book(router, "GET", "/upload")
def upload_page(scope: InBook) -> Response:
    return scope.page("upload.html", members=scope.members())


@in_each_book(router, "POST", "/upload")
def upload(scope: InBook) -> Response:
    visit, form = scope.visit, scope.visit.form
    options = given({name: form.value(name) for name in _OPTIONS})
    with form.checked():
        # The check shows what a replacement withdraws, so the sheet can stand for the member's whole book.
        whole = dict.fromkeys(("standing", "allow_empty"), "replace" in options)
        query = parse(sheets.SheetQuery, options | whole | {"dry_run": form.value("action") != "store"})
        data = file_of(visit)
        receipt = sheets.upload(visit.backend, visit.caller, *scope.ids, data, query)
        if not receipt.dry_run:
            return go(scope.url(done="uploaded"))
        return scope.page(
            "upload_checked.html",
            receipt=receipt,
            lines=previews.lines(scope, receipt),
            options=options | ({"based_on": receipt.changes.based_on} if receipt.changes else {}),
            carried=carried(data),
        )
    return upload_page(scope)


def carried(data: bytes) -> str | None:
    return base64.b64encode(data).decode() if len(data) <= _LARGEST_CARRIED else None


def file_of(visit: Visit) -> bytes:
    try:
        data = visit.upload or base64.b64decode(visit.form.value("carried"))
    except ValueError:
        data = b""
    if not data:
        raise InvalidInputError([Fault("choose a file that is not empty", "file")])
    return data


@in_each_book(router, "GET", "/sheet/{member_id}")
def download_sheet(scope: InBook, member_id: str) -> Response:
    visit, wanted = scope.visit, scope.visit.query(_Wanted)
    return send(
        sheets.filled_sheet(visit.backend, visit.caller, *scope.ids, wanted.format, member_id, standing=True)
    )


@in_each_book(router, "GET", "/template")
def download_template(scope: InBook) -> Response:
    visit, wanted = scope.visit, scope.visit.query(_Wanted).format
    return send(sheets.empty_sheet(visit.backend, visit.caller, *scope.ids, wanted))
