"""Auctions and their gates."""

from typing import Annotated

from fastapi import Query

from app.api import examples
from app.api.dependencies import (
    AnyCaller,
    AuctionId,
    BackendDep,
    MarketId,
    OperatorOnly,
    Post,
    Put,
    keyed_router,
)
from app.api.openapi import json_body
from app.api.problems import refusals
from app.market.auction import Auction
from app.service.book import in_force, review
from app.service.book.bids import BidQuery
from app.service.book.in_force import BookEntry
from app.service.requests.paging import Page
from app.service.setup import auctions
from app.service.setup.auctions import AuctionState, GateTime

router = keyed_router("/markets/{market}/auctions", "auctions")


@router.post(
    "", status_code=201, responses=refusals(409, 413), openapi_extra=json_body(Auction, examples.AUCTION)
)
def create_auction(caller: OperatorOnly, post: Post, market: MarketId) -> AuctionState:
    """Open an auction. A time without an offset is read in the market's zone. For the operator."""
    return post.commit(AuctionState, auctions.create, caller, market, post.json(), post.settings)


@router.get("")
def list_auctions(
    caller: AnyCaller, backend: BackendDep, market: MarketId, query: Annotated[auctions.AuctionQuery, Query()]
) -> Page[AuctionState]:
    """A market's auctions, by id."""
    return backend.read(auctions.page, caller, market, query)


@router.get("/{auction}")
def get_auction(caller: AnyCaller, backend: BackendDep, market: MarketId, auction: AuctionId) -> AuctionState:
    """An auction, with the state of its gate and the id of its final run."""
    return backend.read(auctions.get, caller, market, auction)


@router.put(
    "/{auction}/gate", responses=refusals(409, 413), openapi_extra=json_body(GateTime, examples.GATE_TIME)
)
def schedule_gate(caller: OperatorOnly, put: Put, market: MarketId, auction: AuctionId) -> AuctionState:
    """Set or clear the time at which an open gate shuts and the final run starts. For the operator."""
    return put.commit(AuctionState, auctions.schedule_gate, caller, market, auction, put.json())


@router.post("/{auction}/gate/close", responses=refusals(409, 413))
def close_gate(caller: OperatorOnly, post: Post, market: MarketId, auction: AuctionId) -> AuctionState:
    """Shut the gate for good, without starting the final run. For the operator."""
    return post.commit(AuctionState, auctions.close_gate, caller, market, auction, post.settings)


@router.post(
    "/{auction}/skip",
    responses=refusals(409, 413),
    openapi_extra=json_body(auctions.SkipRequest, examples.SKIP),
)
def skip_auction(caller: OperatorOnly, post: Post, market: MarketId, auction: AuctionId) -> AuctionState:
    """End an auction for good without a result. Positions pass through it. For the operator."""
    return post.commit(AuctionState, auctions.skip, caller, market, auction, post.json())


@router.get("/{auction}/book")
def list_book(
    caller: AnyCaller,
    backend: BackendDep,
    market: MarketId,
    auction: AuctionId,
    query: Annotated[BidQuery, Query()],
) -> Page[BookEntry]:
    """Where each entry of the book comes from, and whether it counts. A member sees its own."""
    return backend.read(in_force.page, caller, market, auction, query)


@router.get("/{auction}/review")
def review_auction(
    caller: OperatorOnly, backend: BackendDep, market: MarketId, auction: AuctionId
) -> review.Review:
    """The bids that look like slips, and the members that have not bid. For the operator."""
    return backend.read(review.get, caller, market, auction)
