"""An auction: its gate, its book and its runs."""

from typing import Any

from fastapi import Response

from app.market.faults import Fault, InvalidInputError
from app.market.runs import Exclusion
from app.service.access import Operator
from app.service.book import in_force, review
from app.service.book.bids import BidQuery
from app.service.outcomes import runs
from app.service.requests.inputs import parse
from app.service.setup import auctions, markets
from app.store.types import now
from app.web.forms import Form, about_id, given
from app.web.rendering import url
from app.web.routing import OperatorOnly, SignedIn, Visit, go, page_router
from app.web.scopes import PAGE_SIZE, in_auction
from app.web.wording import Words

router = page_router("/markets/{market_id}")

_LATEST_RUNS = 3
_OFFERED_BIDS = 500
_OTHERS = ("others", "others.reason")
_REASON = "reason/"
"""Begins the name of the input for one ticked bid's reason."""


@router.get("/new-auction")
def new_auction(visit: OperatorOnly, market_id: str) -> Response:
    form = Form([("periods", "24"), ("period_minutes", "60")])
    return visit.page("auction_new.html", market=visit.read(markets.get, market_id), form=form)


@router.post("/new-auction")
def create_auction(visit: OperatorOnly, market_id: str) -> Response:
    form = visit.form
    with form.checked():
        document = (
            form.texts("id", "follows") | form.dates("start", "gate_closes_at") | form.numbers("periods")
        )
        document |= form.period_length() | {"clear_at_gate": not form.value("review")}
        _ask_if_past(visit, market_id)
        with about_id():
            auction = visit.write(auctions.create, market_id, given(document), visit.backend.settings)
        return go(url("markets", market_id, "auctions", auction.id, done="auction"))
    return visit.page("auction_new.html", market=visit.read(markets.get, market_id))


def _ask_if_past(visit: Visit, market_id: str) -> None:
    market = visit.read(markets.get, market_id)
    if time := parse(auctions.GateTime, visit.form.dates("gate_closes_at")).gate_closes_at:
        time = time if time.tzinfo else time.replace(tzinfo=market.zone)
        if time <= now():
            grounds = f"{Words(market).time(time)} has passed, so no bid could be entered from now on."
            visit.form.ask({"Close the gate at once?": grounds})


def _gate(auction: auctions.AuctionState) -> dict[str, Any]:
    return {"gate_closes_at": auction.gate_closes_at and f"{auction.gate_closes_at:%Y-%m-%dT%H:%M}"}


@router.get("/auctions/{auction_id}")
def auction_page(visit: SignedIn, market_id: str, auction_id: str) -> Response:
    scope = in_auction(visit, market_id, auction_id)
    latest = visit.read(runs.page, runs.RunQuery(limit=_LATEST_RUNS), (market_id, auction_id))
    visit.at(scope.url())
    visit.form.keep(_gate(scope.auction))
    whole_loads = isinstance(visit.caller, Operator) and visit.read(
        auctions.has_whole_loads, market_id, auction_id
    )
    return scope.page("auction.html", runs=latest, whole_loads=whole_loads, **scope.book())


@router.post("/auctions/{auction_id}/gate")
def schedule_gate(visit: OperatorOnly, market_id: str, auction_id: str) -> Response:
    with visit.form.checked():
        if visit.form.edited(_gate(visit.read(auctions.get, market_id, auction_id))):
            _ask_if_past(visit, market_id)
            visit.write(auctions.schedule_gate, market_id, auction_id, visit.form.dates("gate_closes_at"))
        return go(url("markets", market_id, "auctions", auction_id, done="gate"))
    return auction_page(visit, market_id, auction_id)


@router.get("/auctions/{auction_id}/runs")
def runs_page(visit: OperatorOnly, market_id: str, auction_id: str) -> Response:
    scope = in_auction(visit, market_id, auction_id)
    return scope.page(
        "runs.html",
        runs=visit.read(runs.page, visit.query(runs.RunQuery, limit=PAGE_SIZE), (market_id, auction_id)),
    )


@router.post("/auctions/{auction_id}/runs")
def start_indicative_run(visit: OperatorOnly, market_id: str, auction_id: str) -> Response:
    with visit.form.checked():
        request = given(visit.form.numbers("effort"))
        run = visit.write(runs.request, market_id, auction_id, request, visit.backend.settings)
        visit.ring(run.id)
        return go(url("runs", run.id))
    return auction_page(visit, market_id, auction_id)


@router.get("/auctions/{auction_id}/final")
def confirm_final_run(visit: OperatorOnly, market_id: str, auction_id: str) -> Response:
    scope = in_auction(visit, market_id, auction_id)
    last = visit.read(runs.page, runs.RunQuery(limit=1, final=True), (market_id, auction_id)).items
    form = visit.form
    if last and not form.faults:
        # Another try starts with what the last one left out.
        rows = ((str(each), each.reason or last[0].reason or "") for each in last[0].exclude or ())
        form = Form(field for row in rows for field in zip(_OTHERS, row, strict=True))
    visit.at(scope.url("final"))
    return scope.page(
        "final.html",
        form=form,
        review=visit.read(review.get, market_id, auction_id),
        book=visit.read(in_force.page, market_id, auction_id, BidQuery(limit=_OFFERED_BIDS)).items,
        whole_loads=visit.read(auctions.has_whole_loads, market_id, auction_id),
    )


@router.post("/auctions/{auction_id}/final")
def start_final_run(visit: OperatorOnly, market_id: str, auction_id: str) -> Response:
    form = visit.form
    with form.checked():
        request = given({"final": True, "exclude": _exclusions(form)} | form.texts("reason", "based_on"))
        request |= given(form.numbers("effort"))
        run = visit.write(runs.request, market_id, auction_id, request, visit.backend.settings)
        visit.ring(run.id)
        return go(url("runs", run.id))
    return confirm_final_run(visit, market_id, auction_id)


def _exclusions(form: Form) -> list[dict[str, Any]]:
    """Refuses a reason that belongs to no bid, and one that several members would read by accident."""
    typed = {name.removeprefix(_REASON): form.text(name) for name, _ in form.sent if name.startswith(_REASON)}
    reasons = {name: typed.get(name, "") for name in form.values("exclude")}
    for name, reason in form.rows(*_OTHERS):
        reasons[name] = reasons.get(name) or reason.strip()
    unticked = [name for name, reason in typed.items() if reason and name not in reasons]
    if unticked or "" in reasons or (form.text("reason") and not reasons):
        which = f"for {unticked[0]}, but not ticked it" if unticked else "but chosen no bid for it"
        raise InvalidInputError(
            [Fault(f"you have typed a reason {which}: choose the bid, or clear the reason")]
        )
    exclusions = [given(Exclusion.spelled(name) | {"reason": reason}) for name, reason in reasons.items()]
    readers = {each.get("stakeholder") for each in exclusions if "reason" not in each}
    if len(readers) > 1 and form.text("reason") and not form.value("shared"):
        cause = f"{len(readers)} members would read this: give each bid its own, or tick that they all may"
        raise InvalidInputError([Fault(cause, "reason")])
    return exclusions


@router.post("/auctions/{auction_id}/gate/close")
def close_gate(visit: OperatorOnly, market_id: str, auction_id: str) -> Response:
    with visit.form.checked():
        visit.write(auctions.close_gate, market_id, auction_id, visit.backend.settings)
        return go(url("markets", market_id, "auctions", auction_id, "final", done="closed"))
    return confirm_final_run(visit, market_id, auction_id)


@router.post("/auctions/{auction_id}/skip")
def skip_auction(visit: OperatorOnly, market_id: str, auction_id: str) -> Response:
    with visit.form.checked():
        wish = {"reason": visit.form.text("reason"), "earlier": bool(visit.form.value("earlier"))}
        visit.write(auctions.skip, market_id, auction_id, wish)
        return go(url("markets", market_id, "auctions", auction_id, done="skipped"))
    return auction_page(visit, market_id, auction_id)
