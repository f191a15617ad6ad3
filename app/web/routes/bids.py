"""Entering, amending and withdrawing one bid."""

from fastapi import Response
from pydantic import BaseModel

from app.market.bids import Kind
from app.service import bids
from app.web import bid_form
from app.web.forms import Form
from app.web.routing import SignedIn, go, page_router
from app.web.scopes import AuctionScope, in_auction

router = page_router("/markets/{market_id}/auctions/{auction_id}")


class _Choice(BaseModel):
    kind: Kind = "supply"


@router.get("/new-bid")
def new_bid(visit: SignedIn, market_id: str, auction_id: str) -> Response:
    scope = in_auction(visit, market_id, auction_id)
    return _form_page(scope, visit.form, visit.query(_Choice).kind)


@router.post("/new-bid")
def submit_bid(visit: SignedIn, market_id: str, auction_id: str) -> Response:
    scope, kind = in_auction(visit, market_id, auction_id), visit.query(_Choice).kind
    with visit.form.checked():
        document = bid_form.document(visit.form, kind, scope.auction.periods, scope.market.currency)
        visit.write(bids.submit, *scope.ids, [document], visit.backend.settings)
        return go(scope.url(done="submitted"))
    return _form_page(scope, visit.form, kind)


@router.get("/bids/{member_id}/{bid_id}")
def bid_page(visit: SignedIn, market_id: str, auction_id: str, member_id: str, bid_id: str) -> Response:
    scope = in_auction(visit, market_id, auction_id)
    stored = visit.read(bids.get, *scope.ids, member_id, bid_id)
    return _form_page(
        scope, bid_form.filled(stored.document | {"etag": stored.etag}), stored.document["kind"], stored
    )


@router.post("/bids/{member_id}/{bid_id}")
def amend_bid(visit: SignedIn, market_id: str, auction_id: str, member_id: str, bid_id: str) -> Response:
    scope, form = in_auction(visit, market_id, auction_id), visit.form
    stored = visit.read(bids.get, *scope.ids, member_id, bid_id)
    kind, limits = stored.document["kind"], visit.backend.settings
    with form.checked():
        document = bid_form.document(form, kind, scope.auction.periods, scope.market.currency) | {
            "id": bid_id
        }
        visit.write(
            bids.amend, *scope.ids, member_id, bid_id, document, limits, if_match=[form.value("etag")]
        )
        return go(scope.url(done="amended"))
    return _form_page(scope, form, kind, stored)


@router.post("/bids/{member_id}/{bid_id}/withdraw")
def withdraw_bid(visit: SignedIn, market_id: str, auction_id: str, member_id: str, bid_id: str) -> Response:
    scope = in_auction(visit, market_id, auction_id)
    visit.write(bids.withdraw, *scope.ids, member_id, bid_id, if_match=[visit.form.value("etag")])
    return go(scope.url(done="withdrawn"))


def _form_page(scope: AuctionScope, form: Form, kind: str, stored: bids.StoredBid | None = None) -> Response:
    return scope.page(
        "bid.html", form=form, kind=kind, bid=stored and stored.document, members=scope.members()
    )
