"""An auction: its gate, its book and its runs."""

from fastapi import Response

from app.market.runs import Exclusion
from app.service.book import review
from app.service.outcomes import runs
from app.service.setup import auctions, markets
from app.web.forms import Form, about_id, given
from app.web.rendering import url
from app.web.routing import OperatorOnly, SignedIn, go, page_router
from app.web.scopes import PAGE_SIZE, in_auction

router = page_router("/markets/{market_id}")

_LATEST_RUNS = 3


@router.get("/new-auction")
def new_auction(visit: OperatorOnly, market_id: str) -> Response:
    form = Form([("periods", "24"), ("period_minutes", "60")])
    return visit.page("auction_new.html", market=visit.read(markets.get, market_id), form=form)


@router.post("/new-auction")
def create_auction(visit: OperatorOnly, market_id: str) -> Response:
    form = visit.form
    with form.checked():
        document = form.texts("id", "start", "gate_closes_at", "follows") | form.numbers("periods")
        document |= form.period_length() | {"clear_at_gate": not form.value("review")}
        with about_id():
            auction = visit.write(auctions.create, market_id, given(document), visit.backend.settings)
        return go(url("markets", market_id, "auctions", auction.id, done="auction"))
    return visit.page("auction_new.html", market=visit.read(markets.get, market_id))


@router.get("/auctions/{auction_id}")
def auction_page(visit: SignedIn, market_id: str, auction_id: str) -> Response:
    scope = in_auction(visit, market_id, auction_id)
    latest = visit.read(runs.page, runs.RunQuery(limit=_LATEST_RUNS), (market_id, auction_id))
    return scope.page("auction.html", runs=latest, **scope.book())


@router.post("/auctions/{auction_id}/gate")
def schedule_gate(visit: OperatorOnly, market_id: str, auction_id: str) -> Response:
    with visit.form.checked():
        time = {"gate_closes_at": visit.form.text("gate_closes_at") or None}
        visit.write(auctions.schedule_gate, market_id, auction_id, time)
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
    run = visit.write(runs.request, market_id, auction_id, {}, visit.backend.settings)
    visit.ring(run.id)
    return go(url("runs", run.id))


@router.get("/auctions/{auction_id}/final")
def confirm_final_run(visit: OperatorOnly, market_id: str, auction_id: str) -> Response:
    scope = in_auction(visit, market_id, auction_id)
    last = visit.read(runs.page, runs.RunQuery(limit=1, final=True), (market_id, auction_id)).items
    if last and not visit.form.faults:
        # Another try starts with what the last one left out.
        visit.form.keep({"reason": last[0].reason, "others": "\n".join(map(str, last[0].exclude or ()))})
    return scope.page("final.html", review=visit.read(review.get, market_id, auction_id))


@router.post("/auctions/{auction_id}/final")
def start_final_run(visit: OperatorOnly, market_id: str, auction_id: str) -> Response:
    form = visit.form
    with form.checked():
        lines = dict.fromkeys(filter(None, [*form.values("exclude"), *form.value("others").splitlines()]))
        exclude = [Exclusion.spelled(line) for line in lines]
        request = {"final": True} | ({"exclude": exclude} | form.texts("reason") if exclude else {})
        run = visit.write(runs.request, market_id, auction_id, request, visit.backend.settings)
        visit.ring(run.id)
        return go(url("runs", run.id))
    return confirm_final_run(visit, market_id, auction_id)


@router.post("/auctions/{auction_id}/skip")
def skip_auction(visit: OperatorOnly, market_id: str, auction_id: str) -> Response:
    with visit.form.checked():
        wish = {"reason": visit.form.text("reason"), "earlier": bool(visit.form.value("earlier"))}
        visit.write(auctions.skip, market_id, auction_id, wish)
        return go(url("markets", market_id, "auctions", auction_id, done="skipped"))
    return auction_page(visit, market_id, auction_id)
