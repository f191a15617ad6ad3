"""An auction's readings: a member's own, and the operator's forms for one and for a sheet."""

from typing import Any

from fastapi import Response

from app.service.access import Operator
from app.service.money import deliveries
from app.service.money.deliveries import DeliveryOptions, DeliveryQuery, DeliveryReceipt
from app.service.requests.inputs import parse
from app.web.forms import given
from app.web.routes.sheets import carried, file_of
from app.web.routing import OperatorOnly, SignedIn, Visit, go, page_router
from app.web.scopes import PAGE_SIZE, in_auction

router = page_router("/markets/{market_id}/auctions/{auction_id}/deliveries")


@router.get("")
def deliveries_page(visit: SignedIn, market_id: str, auction_id: str) -> Response:
    return _page(visit, market_id, auction_id)


@router.post("")
def record_deliveries(visit: OperatorOnly, market_id: str, auction_id: str) -> Response:
    """First a check that shows what they are worth, then the operator's word to book them."""
    form = visit.form
    with form.checked():
        options = parse(
            DeliveryOptions, given(form.texts("decimal")) | {"dry_run": form.value("action") != "store"}
        )
        sent: Any = [given(form.texts("bid") | form.numbers("period", "quantity"))]
        if form.values("bid"):
            sent[0] |= {"stakeholder": form.value("stakeholder"), "excused": bool(form.value("excused"))}
        else:
            sent = file_of(visit)
        receipt = deliveries.record(visit.backend, visit.caller, market_id, auction_id, sent, options)
        if receipt.dry_run:
            return _page(
                visit, market_id, auction_id, receipt, carried(sent) if isinstance(sent, bytes) else None
            )
        return go(
            in_auction(visit, market_id, auction_id).url(
                "deliveries", stakeholder=visit.query(DeliveryQuery).stakeholder, done="booked"
            )
        )
    return _page(visit, market_id, auction_id)


def _page(
    visit: Visit,
    market_id: str,
    auction_id: str,
    receipt: DeliveryReceipt | None = None,
    sheet: str | None = None,
) -> Response:
    scope = in_auction(visit, market_id, auction_id)
    query = visit.query(DeliveryQuery, limit=PAGE_SIZE)
    found = visit.read(deliveries.page, market_id, auction_id, query)
    member = query.stakeholder if isinstance(visit.caller, Operator) else None
    return scope.page(
        "deliveries.html",
        found=found,
        receipt=receipt,
        carried=sheet,
        members=scope.members(),
        member=member,
        bids={name: name for name in visit.read(deliveries.bids_of, market_id, auction_id, member)}
        if member
        else {},
    )
