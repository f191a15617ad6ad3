"""Looking back over a market: its prices across auctions, and its log."""

from fastapi import Response

from app.service import history
from app.service.daily import prices
from app.service.errors import NotFoundError
from app.service.requests.paging import MAX_LIMIT
from app.service.setup import markets
from app.web import charts
from app.web.routing import SignedIn, page_router
from app.web.scopes import PAGE_SIZE, market_page
from app.web.wording import Words

router = page_router("/markets/{market_id}")


@router.get("/prices")
def prices_page(visit: SignedIn, market_id: str) -> Response:
    words, query = (
        Words(visit.read(markets.get, market_id)),
        visit.query(prices.HistoryQuery, limit=MAX_LIMIT),
    )
    if query.product and query.product not in words.products:
        raise NotFoundError("product", query.product)
    query = visit.read(prices.with_defaults, market_id, query)
    found = visit.read(prices.page, market_id, query)
    chart, lines = charts.history(words, found.items, str(query.product)) if found.items else (None, [])
    return market_page(visit, market_id, "history.html", query=query, found=found, chart=chart, lines=lines)


@router.get("/log")
def log_page(visit: SignedIn, market_id: str) -> Response:
    query = visit.query(history.AuditQuery, limit=PAGE_SIZE, newest_first=True)
    return market_page(
        visit, market_id, "log.html", query=query, entries=visit.read(history.audit_page, market_id, query)
    )
