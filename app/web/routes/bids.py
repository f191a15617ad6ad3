"""Entering, amending and withdrawing one bid, in an auction or as a standing bid."""

from typing import Any

from fastapi import Response
from pydantic import BaseModel

from app.market.entries import Kind
from app.service.book import bids, intake
from app.web import bid_form
from app.web.forms import Form
from app.web.routing import OtherPageError, go, page_router
from app.web.scopes import AuctionScope, InBook, in_each_book

router = page_router()


class _Choice(BaseModel):
    kind: Kind = "supply"


@in_each_book(router, "GET", "/new-bid")
def new_bid(scope: InBook) -> Response:
    return _form_page(scope, scope.visit.form, scope.visit.query(_Choice).kind)


@in_each_book(router, "POST", "/new-bid")
def submit_bid(scope: InBook) -> Response:
    visit, kind = scope.visit, scope.visit.query(_Choice).kind
    with visit.form.checked():
        document = _typed(scope, kind)
        _ask_about_slips(scope, document)
        intake.submit(visit.backend, scope.ids, intake.Submission(visit.caller, [document]))
        return go(scope.url(done="submitted"))
    return _form_page(scope, visit.form, kind)


@in_each_book(router, "GET", "/bids/{member_id}/{bid_id}")
def bid_page(scope: InBook, member_id: str, bid_id: str) -> Response:
    stored = scope.visit.read(bids.get, *scope.ids, member_id, bid_id)
    return _form_page(
        scope, bid_form.filled(stored.document | {"etag": stored.etag}), stored.document["kind"], stored
    )


@in_each_book(router, "POST", "/bids/{member_id}/{bid_id}")
def amend_bid(scope: InBook, member_id: str, bid_id: str) -> Response:
    visit, form = scope.visit, scope.visit.form
    stored = visit.read(bids.get, *scope.ids, member_id, bid_id)
    kind, settings = stored.document["kind"], visit.backend.settings
    with form.checked():
        document = _typed(scope, kind) | {"id": bid_id}
        _ask_about_slips(scope, document, stored)
        visit.write(
            bids.amend, *scope.ids, member_id, bid_id, document, settings, if_match=[form.value("etag")]
        )
        return go(scope.url(done="amended"))
    return _form_page(scope, form, kind, stored)


@in_each_book(router, "POST", "/bids/{member_id}/{bid_id}/withdraw")
def withdraw_bid(scope: InBook, member_id: str, bid_id: str) -> Response:
    visit = scope.visit
    visit.write(
        bids.withdraw,
        *scope.ids,
        member_id,
        bid_id,
        visit.backend.settings,
        if_match=[visit.form.value("etag")],
    )
    return go(scope.url(done="withdrawn"))


def _typed(scope: AuctionScope, kind: str) -> dict[str, Any]:
    periods = scope.profile.length if scope.profile else scope.auction.periods
    return bid_form.document(scope.visit.form, kind, periods, scope.market.currency)


def _ask_about_slips(
    scope: AuctionScope, document: dict[str, Any], stored: bids.StoredBid | None = None
) -> None:
    """Show the form again with the bid's warnings, unless these very warnings have been confirmed."""
    visit, owner = scope.visit, stored.document["stakeholder"] if stored else None
    warnings = " ".join(
        visit.read(intake.warnings_about, *scope.ids, [document], owner, visit.backend.settings)
    )
    if warnings and warnings != visit.form.value("confirmed"):
        raise OtherPageError(_form_page(scope, visit.form, document["kind"], stored, warnings))


def _form_page(
    scope: AuctionScope, form: Form, kind: str, stored: bids.StoredBid | None = None, warnings: str = ""
) -> Response:
    return scope.page(
        "bid.html",
        form=form,
        kind=kind,
        bid=stored and stored.document,
        from_series=bool(stored and stored.standing),
        warnings=warnings,
        members=scope.members(),
    )
