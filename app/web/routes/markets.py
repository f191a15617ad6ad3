"""The list of markets, a new market, and one market's front page."""

from fastapi import Response

from app.market.faults import Fault
from app.market.zones import zone_names
from app.service import auctions, markets
from app.service.access import Member
from app.service.errors import ConflictError
from app.service.paging import Paging
from app.web.forms import Form, given, numeric
from app.web.rendering import url
from app.web.routing import OperatorOnly, SignedIn, Visit, go, page_router
from app.web.scopes import PAGE_SIZE
from app.web.wording import Words

router = page_router()


@router.get("/")
def home(visit: SignedIn) -> Response:
    if isinstance(visit.caller, Member):
        return go(url("markets", visit.caller.market))
    return visit.page("markets.html", markets=visit.read(markets.page, visit.query(Paging, limit=PAGE_SIZE)))


@router.get("/new-market")
def new_market(visit: OperatorOnly) -> Response:
    return _form_page(visit, Form([("currency", "USD"), ("timezone", "UTC")]))


@router.post("/new-market")
def create_market(visit: OperatorOnly) -> Response:
    form = visit.form
    with form.checked():
        nodes = [
            node | {name: numeric(node[name]) for name in ("latitude", "longitude") if name in node}
            for node in form.lines("nodes", ("id", "name", "latitude", "longitude"))
        ]
        document = {name: form.text(name) for name in ("id", "name", "timezone")}
        document["currency"] = form.text("currency").upper()
        parts = {"nodes": nodes, "products": form.lines("products", ("id", "unit", "name"))}
        try:
            market = visit.write(markets.create, given(document | parts), visit.backend.settings)
        except ConflictError as error:
            raise ConflictError([Fault(str(error), "id")]) from None
        return go(url("markets", market.id, done="market"))
    return _form_page(visit, form)


def _form_page(visit: Visit, form: Form) -> Response:
    return visit.page("market_new.html", form=form, timezones=sorted(zone_names()))


@router.get("/markets/{market_id}")
def market_page(visit: SignedIn, market_id: str) -> Response:
    market = visit.read(markets.get, market_id)
    found = visit.read(auctions.page, market_id, visit.query(auctions.AuctionQuery, limit=PAGE_SIZE))
    return visit.page("market.html", market=market, words=Words(market), auctions=found)
