"""What a few of a rate card's trips would cost, before the card is sent."""

from dataclasses import replace
from typing import Any, NamedTuple

from sqlalchemy import Connection

from app.market.cards import Lane, RateCard, route_of
from app.market.entries import PER_PERIOD_FIELDS
from app.market.rules import parse_bids
from app.service.access import BookId, Caller, find_book, whose
from app.service.book.cards import lanes_in
from app.service.book.vetting import setting_of
from app.store import geography


class Trip(NamedTuple):
    """One full lot, or one unit if the card has no lot, at the price of its first period."""

    lane: Lane
    km: float | None
    quantity: float
    cost: float


class Trips(NamedTuple):
    lanes: int
    warning: str | None
    examples: list[Trip]


def preview(
    connection: Connection, caller: Caller, market_id: str, book_id: BookId, document: dict[str, Any]
) -> Trips:
    auction = find_book(connection, caller, market_id, book_id)
    setting = replace(setting_of(connection, caller, auction), derived=True)
    [card] = parse_bids([document], setting, stakeholder=whose(caller, None))
    assert isinstance(card, RateCard), "the caller has checked its kind"
    flat = {
        name: value[0] for name in PER_PERIOD_FIELDS if isinstance(value := getattr(card, name, None), list)
    }
    lanes = lanes_in(auction, card.model_copy(update=flat), geography.current(connection, auction.market))
    return Trips(len(lanes), lanes.warning, [_trip(lane, card) for lane in lanes.examples()])


def _trip(lane: Lane, card: RateCard) -> Trip:
    route, quantity = route_of(lane), lane.lot or 1
    assert route is not None
    assert not isinstance(lane.price, list)
    return Trip(
        lane,
        route.km if card.needs_distances else None,
        quantity,
        lane.price * quantity + (lane.fixed_cost or 0),
    )
