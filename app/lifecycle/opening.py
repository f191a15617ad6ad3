"""Opening an auction."""

from sqlalchemy import Connection

from app.lifecycle.errors import ConflictError, TooLargeError
from app.market.auction import Auction
from app.market.faults import Fault, InvalidInputError
from app.settings import Settings
from app.store import audit, markets, tables
from app.store.records import MarketRecord


def open_auction(
    connection: Connection, market: MarketRecord, auction: Auction, actor: audit.Actor, limits: Settings
) -> None:
    """The market must be locked, and the auction's times must have their offsets."""
    if auction.periods > limits.max_periods:
        raise InvalidInputError([Fault(f"an auction can have {limits.max_periods:,} at most", "periods")])
    check_points(connection, market.pk, auction.periods, limits)
    empty = {"revision": 0, "bid_count": 0, "column_count": 0}
    if not markets.insert_new(
        connection, tables.auctions, market_pk=market.pk, **auction.model_dump(), **empty
    ):
        raise ConflictError(f"the market already has an auction {auction.id!r}")
    detail = auction.model_dump(mode="json", exclude={"id"})
    audit.record(connection, market.pk, actor, "auction.opened", auction=auction.id, detail=detail)


def check_points(connection: Connection, market_pk: int, periods: int, limits: Settings) -> None:
    """The engine holds a price for every point, however few bids there are."""
    nodes, products = (markets.count(connection, each, market_pk) for each in (tables.nodes, tables.products))
    if nodes * products * periods > limits.max_points:
        raise TooLargeError(
            f"{nodes:,} nodes × {products:,} products × {periods:,} periods "
            f"is more than the {limits.max_points:,} points that an auction can have"
        )
