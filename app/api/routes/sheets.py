"""Bid sheets: uploading one, and one to start from: empty, or with a member's bids."""

import re
from dataclasses import replace
from typing import Annotated, Any

from fastapi import Depends, Query, Response
from fastapi.responses import StreamingResponse
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException

from app.api.bodies import read_json
from app.api.books import BookParameter, BookRouters
from app.api.dependencies import AnyCaller, BackendDep, MarketId, Post, WriteRequest
from app.api.problems import refusals
from app.api.routes.exports import file_answer, streamed
from app.files.exports.writers import MEDIA_TYPES
from app.files.options import refusal
from app.files.sheets.template import TemplateFormat, template
from app.market.fields import Id
from app.service.book import sheets
from app.service.book.sheets import SheetQuery, SheetReceipt

_JSON = re.compile(rb"(\xef\xbb\xbf)?\s*[\[{]")

routers = BookRouters("/sheet", "files")

_EXAMPLE = "id,stakeholder,kind,node,product,price,capacity\nmorning,farm,supply,valley,milk,3,10\n"
_FILE = {"type": "string", "format": "binary"}


def sheet_content(example: str) -> dict[str, Any]:
    """The ways in which a request's body can hold a sheet."""
    form = {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}
    return {
        "application/octet-stream": {"schema": _FILE, "example": example},
        "multipart/form-data": {"schema": form, "example": {"file": example}},
    }


_BODY = {
    "required": True,
    "description": "A CSV, TSV, xlsx, xls, ods or Parquet file: the body itself, or the one part of a form.",
    "content": sheet_content(_EXAMPLE),
}


async def file_of(post: Post) -> WriteRequest:
    """The request with the file as its body, so that a form's random boundary does not spoil a retry."""
    if not post.request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return post
    try:
        async with post.request.form(max_files=1, max_fields=0) as form:
            [file] = form.values()
            assert isinstance(file, UploadFile), "the form has no other fields"
            return replace(post, body=await file.read())
    except (HTTPException, ValueError):
        raise refusal("a form should hold one file and nothing else: options go in the URL's query") from None


def json_or_sheet(request: WriteRequest) -> Any:
    """Small records as JSON, of which there may be far more than of bids. Or else the bytes of a sheet."""
    settings = request.settings.model_copy(update={"max_batch_size": request.settings.max_batch_parts})
    return read_json(request.body, settings) if _JSON.match(request.body) else request.body


@routers.route(
    "POST",
    "",
    status_code=201,
    responses={200: {"model": SheetReceipt, "description": "A dry run passed."}, **refusals(409, 412, 413)},
    openapi_extra={"requestBody": _BODY},
)
def upload_sheet(
    caller: AnyCaller,
    post: Annotated[WriteRequest, Depends(file_of)],
    response: Response,
    market: MarketId,
    book: BookParameter,
    query: Annotated[SheetQuery, Query()],
) -> SheetReceipt:
    """Add a sheet's bids to the book: all of them, or if any is refused, none. Faults name row and column.

    With `replace`, they take the place of one stakeholder's bids.
    """
    if query.dry_run:
        response.status_code = 200
    return sheets.upload(post.backend, caller, market, book, post.body, query, post.attempt())


_FORMATS = [MEDIA_TYPES["csv"], MEDIA_TYPES["xlsx"]]


@routers.route("GET", "", response_class=StreamingResponse, responses=file_answer(_FORMATS, _EXAMPLE))
def download_sheet(
    caller: AnyCaller,
    backend: BackendDep,
    market: MarketId,
    book: BookParameter,
    format: TemplateFormat = "csv",
    stakeholder: Annotated[Id | None, Query(description="Whose bids. Needed from the operator.")] = None,
    standing: Annotated[bool, Query(description="In an auction: its standing bids too.")] = False,
) -> StreamingResponse:
    """One stakeholder's bids as a sheet, to edit and upload with `replace`."""
    return streamed(
        sheets.filled_sheet(backend, caller, market, book, format, stakeholder, standing=standing)
    )


@routers.route(
    "GET",
    "/template",
    response_class=StreamingResponse,
    responses=file_answer(_FORMATS, template("csv").decode()),
)
def get_sheet_template(
    caller: AnyCaller,
    backend: BackendDep,
    market: MarketId,
    book: BookParameter,
    format: TemplateFormat = "csv",
) -> StreamingResponse:
    """An empty bid sheet. The workbook explains each column, and lists the market's nodes and products."""
    return streamed(sheets.empty_sheet(backend, caller, market, book, format))
