"""What a member must deliver: the items of a schedule, and what each obliges it to do."""

from collections.abc import Callable
from datetime import datetime

from pydantic import BaseModel, Field

from app.market.bids import Bid, BidKind, StorageBid, TransportBid
from app.market.fields import omitted_if_none
from app.market.outcome import Money


class ScheduleTrade(BaseModel):
    run: str
    auction: str
    period: int = Field(description="As that auction numbers it.")
    quantity: float = Field(description="Negative if it undid part of the position.")
    price: float


class ScheduleItem(BaseModel):
    """One bid's position in one period, with the trades that made it."""

    stakeholder: str
    bid: str
    kind: BidKind
    product: str = Field(description="What `quantity` counts: for a technology, its reference input.")
    node: str = Field(description="For a lane, where it leaves.")
    to_node: str | None = Field(description="Where a lane arrives.")
    start: datetime | None = Field(description="The period's start, if its auction has one.")
    end: datetime | None
    period: int | None = omitted_if_none("Only where there is no `start`.")
    quantity: float = Field(description="The position now. 0 if it was undone in full.")
    lots: int | None = Field(description="How many lots that is. Null for a bid without a `lot`.")
    amount: Money = Field(description="The money of all its trades, rounded. Positive is received.")
    firm: bool = Field(description="No auction that is unsettled, or that a series will open, can change it.")
    trades: list[ScheduleTrade] = Field(description="The earliest first.")


def ends_of(bid: Bid) -> dict[str, str | None]:
    """The fields of an item that say where a bid acts."""
    if isinstance(bid, TransportBid):
        return {"node": bid.from_node, "to_node": bid.to_node}
    return {"node": bid.node, "to_node": None}


def duties(
    bid: Bid, quantity: float, goods: Callable[[float, str], str], node: Callable[[str], str]
) -> list[tuple[str, str]]:
    """What a position obliges its member to do, as (verb, the rest). The two functions spell the names.

    >>> tank = StorageBid(id="tank", kind="storage", node="a", product="milk", price=1, capacity=9)
    >>> duties(tank, 4, lambda quantity, product: f"{quantity:g} t of {product}", str)
    [('Hold', '4 t of milk at a')]
    """
    found, terms = [], bid.terms()
    if isinstance(bid, StorageBid):
        found, terms = (
            [("Hold", f"{goods(quantity, bid.product)} at {node(bid.node)}")],
            bid.byproduct_terms(),
        )
    elif isinstance(bid, TransportBid):
        route = f"from {node(bid.from_node)} to {node(bid.to_node)}"
        found, terms = [("Carry", f"{goods(quantity, bid.product)} {route}")], bid.byproduct_terms()
        if bid.efficiency != 1:
            terms = [bid.delivered, *terms]
    for term in terms:
        rest = f"{goods(abs(term.amount) * quantity, term.product)} at {node(term.node)}"
        if bid.kind == "technology" and term.delay:
            rest += f", {term.delay} period{'s' * (term.delay > 1)} later"
        found.append(("Deliver" if term.amount > 0 else "Take", rest))
    return found
