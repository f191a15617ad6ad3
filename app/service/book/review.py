"""What an operator should look at before an auction is cleared."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cache, partial

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.clearing.model.expansion import Lanes
from app.market.bids import Bid, DemandBid, SupplyBid
from app.market.cards import RateCard
from app.market.divisible import divisible
from app.market.entries import Entry
from app.market.geography import Geography
from app.market.guards import far_from, out_of_bounds
from app.market.imbalance import Exchange, flows_at
from app.market.rules import ENTRY
from app.market.slips import BookPrices
from app.service.access import Caller, find_auction, note_reading, require_operator
from app.store import entries, geography, markets, runs, tables
from app.store.auctions import has_status
from app.store.money.settled import StoredRun
from app.store.records import AuctionRecord

_REVIEWED_PERIODS = 744


class Outlier(BaseModel):
    stakeholder: str
    bid: str
    warning: str


class SelfTrade(BaseModel):
    """A price that was set by a member's trade with itself, where nothing changed hands."""

    stakeholder: str
    node: str
    product: str
    periods: list[int]
    lowest_price: float
    highest_price: float


class Review(BaseModel):
    outliers: list[Outlier] = Field(
        description="Bids ten times away from the last traded prices or from the rest of the book, "
        "or outside bounds that were set later."
    )
    silent: list[str] = Field(description="The members that have no bid in the book.")
    based_on: str = Field("", description="Stands for this book. Send it with a run, to clear no other.")
    self_trades: list[SelfTrade] = Field(
        default_factory=list,
        description=f"In the first {_REVIEWED_PERIODS} periods of the auction's last run without a scenario.",
    )


def get(connection: Connection, caller: Caller, market_id: str, auction_id: str) -> Review:
    require_operator(caller)
    auction = find_auction(connection, caller, market_id, auction_id)
    note_reading(connection, caller, auction)
    guides = markets.price_guides(connection, auction.market_pk)
    # Taken first: a bid that arrives while the book is read must make it stale.
    based_on = entries.state_of(connection, auction)
    seen = cache(partial(geography.of_book, connection, auction.book))
    bids = [
        bid
        for entry in map(ENTRY.validate_json, entries.documents_in(connection, auction.book))
        for bid in _as_reviewed(entry, seen, auction.periods)
    ]
    book, outliers = BookPrices(bids, guides.last_traded), {}
    for bid in bids:
        breaches = (f"Bid {bid.id!r}: {fault.message}." for fault in out_of_bounds([bid], guides.bounded))
        if warning := next(breaches, None) or far_from(bid, guides.last_traded) or book.warning(bid):
            owner = str(bid.stakeholder)
            outliers[owner, bid.id] = Outlier(stakeholder=owner, bid=bid.id, warning=warning)
    return Review(
        outliers=list(outliers.values()),
        based_on=based_on,
        silent=silent(connection, caller, market_id, auction_id),
        self_trades=_self_trades(connection, auction),
    )


def _as_reviewed(entry: Entry, seen: Callable[[], Geography], horizon: int) -> Iterator[Bid]:
    """A card stands as its middling trip, under the id by which it is excluded.

    A fee includes its share of the fixed cost, so a tariff by the trip compares with one by the tonne.
    """
    bids = entry.samples()
    if isinstance(entry, RateCard):
        lanes = Lanes(entry, seen(), horizon)
        bids = [lane.model_copy(update={"id": entry.id}) for lane in lanes.middling()]
    for bid in bids:
        yield bid if isinstance(bid, SupplyBid | DemandBid) else divisible(bid, horizon)


def _self_trades(connection: Connection, auction: AuctionRecord) -> list[SelfTrade]:
    cleared = runs.matching_all(connection, tables.runs.c.auction_pk == auction.pk, has_status("succeeded"))
    if not (plain := [each for each in cleared if not each.scenario]):
        return []
    run = StoredRun(connection, plain[-1])
    bids_at = Counter((owner, place) for owner, _, shape in run.traders.values() for place in shape.places)
    places = {place for (_, place), count in bids_at.items() if count > 1}
    periods = run.periods[:_REVIEWED_PERIODS]
    flows = flows_at(run, places, periods)
    found: dict[tuple[str, str, str], dict[int, float]] = defaultdict(dict)
    for point, price in run.prices(places, periods).items():
        if not Exchange.of(price, flows[point]).volume:
            for owner in flows[point]:
                found[owner, *point[:2]][point[2] - periods.start] = price
    return [
        SelfTrade(
            stakeholder=owner,
            node=node,
            product=product,
            periods=sorted(prices),
            lowest_price=min(prices.values()),
            highest_price=max(prices.values()),
        )
        for (owner, node, product), prices in sorted(found.items())
    ]


def silent(connection: Connection, caller: Caller, market_id: str, auction_id: str) -> list[str]:
    """The members that have no bid in an auction."""
    require_operator(caller)
    auction = find_auction(connection, caller, market_id, auction_id)
    members = markets.names(connection, tables.stakeholders, auction.market_pk)
    return sorted(members - entries.bidders(connection, auction.book))
