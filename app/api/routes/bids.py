"""A book: an auction's bids, or a series' standing bids."""

import json
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Annotated, Any

from fastapi import Depends, Header, Query, Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel
from pydantic_core import to_json
from starlette.concurrency import run_in_threadpool

from app.api import examples
from app.api.books import BookParameter, BookRouters, book_of
from app.api.dependencies import AnyCaller, BackendDep, BidId, MarketId, Post, Put, plain_post
from app.api.openapi import json_body
from app.api.problems import refusals
from app.api.schemas import Entry
from app.market.fields import Id
from app.service.access import works_in
from app.service.book import bids, intake
from app.service.book.bids import BidQuery, StoredBid
from app.service.book.intake import Receipt, Submission
from app.service.requests.paging import Page
from app.store.transactions import PostponedError

routers = BookRouters("/bids", "bids")


Owner = Annotated[Id | None, Query(description="Whose bid it is. Needed from the operator.")]

_SMALL_BODY = 4096
"""Bytes. A body this small is read on the event loop, and shares its commit with others."""

_TAGGED: dict[int | str, dict[str, Any]] = {
    200: {"headers": {"ETag": {"description": "This version, for If-Match.", "schema": {"type": "string"}}}}
}


async def _etags(
    tags: Annotated[
        str | None, Header(alias="If-Match", description="The bid's ETag: act only if it has not changed.")
    ] = None,
) -> list[str] | None:
    return None if tags in (None, "*") else [tag.strip() for tag in str(tags).split(",")]


IfMatch = Annotated[list[str] | None, Depends(_etags)]


def as_sent(content: BaseModel | dict[str, Any], headers: dict[str, str] | None = None) -> Response:
    """Answer with bids as they were sent. Going through their model would fill in defaults."""
    return Response(to_json(content), headers=headers, media_type="application/json")


def _tagged(bid: StoredBid) -> Response:
    # A header holds ASCII alone, which JSON can spell any text in.
    warnings = {"X-Warnings": json.dumps(bid.warnings)} if bid.warnings else {}
    return as_sent(bid.document, {"ETag": bid.etag} | warnings)


class _Submitting(APIRoute):
    """Calls `submit_bids` directly for the usual request, which has no query.

    FastAPI would take a fifth of a single bid's time to work out the arguments.
    """

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        general, no_query = super().get_route_handler(), intake.SubmissionQuery()

        async def handle(request: Request) -> Response:
            if (plain := await plain_post(request)) is None:
                return await general(request)
            market, book = request.path_params["market"], await book_of(request)
            receipt = await submit_bids(*plain, request, market, book, Response(), no_query)
            return Response(receipt.model_dump_json(), 201, media_type="application/json")

        return handle


@routers.route(
    "POST",
    "",
    status_code=201,
    route_class_override=_Submitting,
    responses={200: {"model": Receipt, "description": "A dry run passed."}, **refusals(409, 412, 413)},
    openapi_extra=json_body(list[Entry], [examples.BID]),
)
async def submit_bids(
    caller: AnyCaller,
    post: Post,
    request: Request,
    market: MarketId,
    book: BookParameter,
    response: Response,
    query: Annotated[intake.SubmissionQuery, Query()],
) -> Receipt:
    """Add bids to the book: all of them, or if any is refused, none.

    With `replace`, they take the place of one stakeholder's bids.
    """
    query.check(caller)
    if query.dry_run:
        response.status_code = 200

    def submission() -> Submission:
        return query.submission(caller, post.json(), post.attempt())

    if len(post.body) <= _SMALL_BODY and works_in(caller, market) and not (query.dry_run or query.replace):
        with suppress(PostponedError):
            receipt: Receipt = await request.app.state.submit((market, book), submission())
            return receipt
    return await run_in_threadpool(lambda: intake.submit(post.backend, (market, book), submission()))


@routers.route("GET", "", response_model=Page[Entry])
def list_bids(
    caller: AnyCaller,
    backend: BackendDep,
    market: MarketId,
    book: BookParameter,
    query: Annotated[BidQuery, Query()],
) -> Response:
    """The book, by stakeholder and id. A member sees its own bids."""
    return as_sent(backend.read(bids.page, caller, market, book, query))


@routers.route("GET", "/{bid}", response_model=Entry, responses=_TAGGED)
def get_bid(
    caller: AnyCaller,
    backend: BackendDep,
    market: MarketId,
    book: BookParameter,
    bid: BidId,
    stakeholder: Owner = None,
) -> Response:
    """A bid as it was sent, with its ETag."""
    return _tagged(backend.read(bids.get, caller, market, book, stakeholder, bid))


@routers.route(
    "PUT",
    "/{bid}",
    response_model=Entry,
    responses=_TAGGED | refusals(409, 412, 413),
    openapi_extra=json_body(Entry, examples.BID),
)
def amend_bid(
    caller: AnyCaller,
    put: Put,
    market: MarketId,
    book: BookParameter,
    bid: BidId,
    if_match: IfMatch,
    stakeholder: Owner = None,
) -> Response:
    """Replace a bid, while the gate is open. Earlier runs keep the version that they cleared.

    The header `X-Warnings` holds any warnings that a receipt would, as a JSON list.
    """
    address = market, book, stakeholder, bid
    return _tagged(
        put.backend.write(bids.amend, caller, *address, put.json(), put.settings, if_match=if_match)
    )


@routers.route("DELETE", "/{bid}", status_code=204, responses=refusals(409, 412))
def withdraw_bid(
    caller: AnyCaller,
    backend: BackendDep,
    market: MarketId,
    book: BookParameter,
    bid: BidId,
    if_match: IfMatch,
    stakeholder: Owner = None,
    corrections: Annotated[
        bool, Query(description="For a standing bid: also withdraw its corrections from the open auctions.")
    ] = False,
) -> None:
    """Take a bid out of the book, while the gate is open."""
    backend.write(
        bids.withdraw,
        caller,
        market,
        book,
        stakeholder,
        bid,
        backend.settings,
        if_match=if_match,
        corrections=corrections,
    )
