"""An auction: its gate, its book and its runs."""

from fastapi import Response

from app.market.faults import Fault
from app.market.rules import BID
from app.service import auctions, bids, markets, runs
from app.service.errors import ConflictError
from app.web.forms import Form, given, numeric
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
        texts = {name: form.text(name) for name in ("id", "start", "gate_closes_at")}
        document = given(texts | {name: numeric(form.value(name)) for name in ("periods", "period_minutes")})
        try:
            auction = visit.write(auctions.create, market_id, document, visit.backend.settings)
        except ConflictError as error:
            raise ConflictError([Fault(str(error), "id")]) from None
        return go(url("markets", market_id, "auctions", auction.id, done="auction"))
    return visit.page("auction_new.html", market=visit.read(markets.get, market_id))


@router.get("/auctions/{auction_id}")
def auction_page(visit: SignedIn, market_id: str, auction_id: str) -> Response:
    scope = in_auction(visit, market_id, auction_id)
    query = visit.query(bids.BidQuery, limit=PAGE_SIZE)
    book = visit.read(bids.page, *scope.ids, query)
    return scope.page(
        "auction.html",
        query=query,
        book=book,
        bids=[BID.validate_python(document) for document in book.items],
        runs=visit.read(runs.page, runs.RunQuery(limit=_LATEST_RUNS), scope.ids),
    )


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
        "runs.html", runs=visit.read(runs.page, visit.query(runs.RunQuery, limit=PAGE_SIZE), scope.ids)
    )


@router.post("/auctions/{auction_id}/runs")
def start_indicative_run(visit: OperatorOnly, market_id: str, auction_id: str) -> Response:
    run = visit.write(runs.request, market_id, auction_id, {}, visit.backend.settings)
    visit.ring(run.id)
    return go(url("runs", run.id))


@router.get("/auctions/{auction_id}/final")
def confirm_final_run(visit: OperatorOnly, market_id: str, auction_id: str) -> Response:
    return in_auction(visit, market_id, auction_id).page("final.html")


@router.post("/auctions/{auction_id}/final")
def start_final_run(visit: OperatorOnly, market_id: str, auction_id: str) -> Response:
    run = visit.write(runs.request, market_id, auction_id, {"final": True}, visit.backend.settings)
    visit.ring(run.id)
    return go(url("runs", run.id))
