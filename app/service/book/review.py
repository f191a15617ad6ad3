"""What an operator should look at before an auction is cleared."""

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.market.guards import far_from, out_of_bounds
from app.market.rules import ENTRY
from app.service.access import Caller, find_auction, note_reading, require_operator
from app.store import entries, markets, tables


class Outlier(BaseModel):
    stakeholder: str
    bid: str
    warning: str


class Review(BaseModel):
    outliers: list[Outlier] = Field(
        description="Bids ten times away from the last traded prices, or outside bounds that were set later."
    )
    silent: list[str] = Field(description="The members that have no bid in the book.")


def get(connection: Connection, caller: Caller, market_id: str, auction_id: str) -> Review:
    require_operator(caller)
    auction = find_auction(connection, caller, market_id, auction_id)
    note_reading(connection, caller, auction)
    guides = markets.price_guides(connection, auction.market_pk)
    outliers = []
    for document in entries.documents_in(connection, auction.book, entries.of_kinds("supply", "demand")):
        bid = ENTRY.validate_json(document)
        breaches = (f"Bid {bid.id!r}: {fault.message}." for fault in out_of_bounds([bid], guides.bounded))
        if warning := next(breaches, None) or far_from(bid, guides.last_traded):
            outliers.append(Outlier(stakeholder=str(bid.stakeholder), bid=bid.id, warning=warning))
    return Review(outliers=outliers, silent=silent(connection, caller, market_id, auction_id))


def silent(connection: Connection, caller: Caller, market_id: str, auction_id: str) -> list[str]:
    """The members that have no bid in an auction."""
    require_operator(caller)
    auction = find_auction(connection, caller, market_id, auction_id)
    members = markets.names(connection, tables.stakeholders, auction.market_pk)
    return sorted(members - entries.bidders(connection, auction.book))
