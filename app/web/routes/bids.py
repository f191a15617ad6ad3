"""Entering, amending and withdrawing one bid, in an auction or as a standing bid."""

from functools import partial
from typing import Any

from fastapi import Response
from pydantic import BaseModel

from app.market.entries import KINDS, Kind
from app.market.faults import Fault
from app.service.book import bids, in_force, intake, trips
from app.service.daily import schedule
from app.service.errors import NotFoundError, StaleError
from app.store.types import now
from app.web import agenda, bid_form
from app.web.forms import Form, given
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
    stored = _stored(scope, member_id, bid_id)
    is_open_card = stored.document["kind"] == "rate_card" and scope.auction.gate == "open"
    return _form_page(
        scope,
        _filled(scope, stored),
        stored.document["kind"],
        stored,
        preview=scope.visit.read(trips.preview, *scope.ids, stored.document) if is_open_card else None,
    )


@in_each_book(router, "POST", "/bids/{member_id}/{bid_id}")
def amend_bid(scope: InBook, member_id: str, bid_id: str) -> Response:
    visit, form = scope.visit, scope.visit.form
    try:
        stored = _stored(scope, member_id, bid_id)
    except NotFoundError:
        if form.value("kind") not in KINDS:
            raise
        return _as_new_bid(scope, member_id, bid_id)
    kind, settings = stored.document["kind"], visit.backend.settings
    with form.checked():
        _refuse_if_changed(form, stored)
        document = _typed(scope, kind) | {"id": bid_id}
        _ask_about_slips(scope, document, stored)
        visit.write(bids.amend, *scope.ids, member_id, bid_id, document, settings, if_match=[stored.etag])
        return go(scope.url(done="amended"))
    return _form_page(scope, form, kind, stored)


@in_each_book(router, "POST", "/bids/{member_id}/{bid_id}/withdraw")
def withdraw_bid(scope: InBook, member_id: str, bid_id: str) -> Response:
    visit, stored = scope.visit, _stored(scope, member_id, bid_id)
    with (form := _filled(scope, stored)).checked():
        _refuse_if_changed(visit.form, stored)
        visit.write(
            bids.withdraw,
            *scope.ids,
            member_id,
            bid_id,
            visit.backend.settings,
            if_match=[stored.etag],
            corrections=bool(visit.form.value("corrections")),
        )
        return go(scope.url(done="withdrawn"))
    return _form_page(scope, form, stored.document["kind"], stored)


def _refuse_if_changed(form: Form, stored: bids.StoredBid) -> None:
    """The form that comes back shows the bid as it stands, and so may replace it."""
    if form.value("etag") != stored.etag:
        form.set("etag", stored.etag)
        raise StaleError("the bid was changed while this page was open. If you still mean it, send it again")


def _as_new_bid(scope: AuctionScope, member_id: str, bid_id: str) -> Response:
    """Keep what was typed for a bid that has been withdrawn meanwhile."""
    form, kind = scope.visit.form, scope.visit.form.value("kind")
    form.set("id", bid_id)
    form.set("stakeholder", member_id)
    form.faults = [Fault("the bid was withdrawn while this page was open. You can submit it as a new one")]
    form.status = 404
    return _form_page(scope, form, kind)


def _filled(scope: AuctionScope, stored: bids.StoredBid) -> Form:
    return bid_form.filled(stored.document | {"etag": stored.etag}, scope.words.timetable)


def _stored(scope: AuctionScope, member_id: str, bid_id: str) -> bids.StoredBid:
    return scope.visit.read(partial(bids.get, left_out_too=True), *scope.ids, member_id, bid_id)


def _typed(scope: AuctionScope, kind: str) -> dict[str, Any]:
    periods = scope.profile.length if scope.profile else scope.auction.periods
    return bid_form.document(scope.visit.form, kind, periods, scope.market.currency, scope.words.timetable)


def _ask_about_slips(
    scope: AuctionScope, document: dict[str, Any], stored: bids.StoredBid | None = None
) -> None:
    """Show the form again with a preview that was asked for, or with warnings that are not yet confirmed."""
    visit, owner = scope.visit, stored.document["stakeholder"] if stored else None
    if visit.form.value("preview") and document["kind"] == "rate_card":
        shown = visit.read(trips.preview, *scope.ids, given({"stakeholder": owner}) | document)
        raise OtherPageError(_form_page(scope, visit.form, "rate_card", stored, preview=shown))
    if stored and document["kind"] == "rate_card":
        return  # Its page already shows the lanes that it lacks.
    slips = visit.read(intake.warnings_about, *scope.ids, [document], owner, visit.backend.settings)
    questions = (
        {"Is this right?" if document["kind"] == "rate_card" else "Is this price right?": " ".join(slips)}
        if slips
        else {}
    )
    if not stored and not scope.profile:
        key = intake.owner_of(visit.caller, document.get("stakeholder")), document["id"]
        if (taken := visit.read(in_force.find, *scope.ids, key)) and taken.source == "standing":
            questions["Replace the standing bid?"] = (
                f"A standing bid is called {taken.id!r} too. This one would take its place in this auction: "
                "to have both, choose another id."
            )
    visit.form.ask(questions)


def _form_page(
    scope: AuctionScope,
    form: Form,
    kind: str,
    stored: bids.StoredBid | None = None,
    preview: trips.Trips | None = None,
) -> Response:
    key = stored and (stored.document["stakeholder"], stored.document["id"])
    scope.visit.at(scope.url("bids", *key) if key else scope.url("new-bid"))
    return scope.page(
        "bid.html",
        form=form,
        kind=kind,
        bid=stored and stored.document,
        item=key and scope.visit.read(in_force.find, *scope.ids, key),
        exceptions=scope.exceptions([key]).get(key, {}) if key else {},
        preview=preview,
        members=scope.members(),
        traded=_traded(scope, stored) if stored else [],
    )


def _traded(scope: AuctionScope, stored: bids.StoredBid) -> list[agenda.Section]:
    """What earlier auctions have settled for a bid, in the time that a change to it is for."""
    first, end = scope.words.start(0), scope.words.start(scope.auction.periods)
    if scope.profile:
        first, end = now().astimezone(scope.market.zone), None
    if first is None or not (scope.profile or scope.auction.follows) or scope.auction.gate != "open":
        return []
    query = schedule.ScheduleQuery(first=first.date(), last=end and end.date(), bid=stored.document["id"])
    found = scope.visit.read(schedule.lines, scope.market.id, stored.document["stakeholder"], query).items
    return agenda.sections(
        line
        for line in found
        if line.position.quantity
        and (start := line.position.start)
        and first <= start
        and not (end and end <= start)
    )
