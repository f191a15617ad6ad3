"""Opening an auction."""

from datetime import datetime
from typing import Any

from sqlalchemy import Connection

from app.lifecycle.errors import ConflictError, TooLargeError
from app.market.auction import Auction
from app.market.calendar import shifted
from app.market.faults import Fault, InvalidInputError
from app.market.series import REMIND_BEFORE
from app.settings import Settings
from app.store import auctions, audit, markets, tables
from app.store.daily import chains, events
from app.store.daily import series as series_store
from app.store.daily.series import SeriesRecord
from app.store.records import AuctionRecord, MarketRecord

EMPTY_BOOK = {"revision": 0, "bid_count": 0, "column_count": 0}


def open_auction(
    connection: Connection,
    market: MarketRecord,
    auction: Auction,
    actor: audit.Actor,
    settings: Settings,
    series: SeriesRecord | None = None,
) -> None:
    """The market must be locked, and the auction's times must have their offsets."""
    check_size(connection, market, auction.periods, settings)
    if auctions.auction(connection, market.id, auction.id):
        raise ConflictError(f"the market already has an auction {auction.id!r}")
    row: dict[str, Any] = (
        auction.model_dump() | EMPTY_BOOK | {"ends_at": auction.period_start(auction.periods, market.zone)}
    )
    if auction.follows:
        row |= _link(connection, market, auction, row["ends_at"], series)
    if series:
        row |= {"series": series.id, "standing_pk": series.standing_pk}
        row["exclude_suspects"] = series.rule.exclude_suspects
    row["remind_at"] = reminder(market, auction.gate_closes_at, series)
    connection.execute(tables.auctions.insert().values(market_pk=market.pk, **row))
    markets.revise(connection, market)
    detail = auction.model_dump(mode="json", exclude={"id"})
    audit.record(connection, market.pk, actor, "auction.opened", auction=auction.id, detail=detail)
    gate = auction.gate_closes_at
    until = f" until {market.clock(gate)}" if gate else ""
    events.add(connection, market, "opened", f"{auction.id} is open for bids{until}.", auction=auction.id)


def reminder(market: MarketRecord, gate: datetime | None, series: SeriesRecord | None) -> datetime | None:
    return gate and shifted(gate, series.rule.remind_before if series else REMIND_BEFORE, market.zone, -1)


def _link(
    connection: Connection, market: MarketRecord, auction: Auction, end: datetime, series: SeriesRecord | None
) -> dict[str, Any]:
    """The columns that place an auction after the one that it follows."""
    earlier = auctions.auction(connection, market.id, str(auction.follows))
    if earlier is None:
        raise InvalidInputError([Fault(f"the market has no auction {auction.follows!r}", "follows")])
    offset = _offset(earlier, auction)
    if later := chains.after(connection, earlier):
        raise ConflictError([Fault(f"{later.id!r} follows {earlier.id!r} already", "follows")])
    owner = earlier.series and series_store.one(connection, market.pk, earlier.series)
    if owner and owner.state != "ended" and not (series and series.id == owner.id):
        raise ConflictError(
            [Fault(f"the series {owner.id!r} will follow {earlier.id!r}: end it first", "follows")]
        )
    if earlier.chain_pk is None:
        earlier = auctions.update(connection, earlier, chain_pk=earlier.pk)
    return {
        "chain_pk": earlier.chain_pk,
        "first_period": earlier.first_period + offset,
        "ends_at": max(end, earlier.ends_at or end),
    }


def _offset(earlier: AuctionRecord, auction: Auction) -> int:
    """How many periods after the earlier auction this one starts."""

    def refusal(cause: str, field: str) -> InvalidInputError:
        return InvalidInputError([Fault(cause, field)])

    name, grid, market = repr(earlier.id), earlier.horizon, earlier.market
    if grid.start is None or auction.start is None:
        raise refusal(f"{name} has no start, so no auction can follow it", "follows")
    if auction.period_length != grid.period_length:
        cause = f"{name} has periods of {grid.period_length}, and one that follows it needs the same"
        raise refusal(cause, "period" if auction.period else "period_minutes")
    if auction.start < grid.start:
        raise refusal(f"should not be before the start of {name}, {grid.start.isoformat()}", "start")
    offset = grid.period_containing(auction.start, market.zone) or 0
    # The second period too: months counted from 28 February are not those counted from 31 January.
    for period in range(min(auction.periods, 2) + 1):
        if (on_grid := earlier.period_start(offset + period)) != auction.period_start(period, market.zone):
            raise refusal(f"should lie on the grid of {name}, where a period begins at {on_grid}", "start")
    return offset


def check_size(
    connection: Connection, market: MarketRecord, periods: int, settings: Settings, field: str = "periods"
) -> None:
    if periods > settings.max_periods:
        raise InvalidInputError(
            [Fault(f"an auction can have {settings.max_periods:,} periods at most", field)]
        )
    check_points(connection, market.pk, periods, settings)


def check_points(connection: Connection, market_pk: int, periods: int, settings: Settings) -> None:
    """The engine holds a price for every point, however few bids there are."""
    nodes, products = (markets.count(connection, each, market_pk) for each in (tables.nodes, tables.products))
    if nodes * products * periods > settings.max_points:
        raise TooLargeError(
            f"{nodes:,} nodes × {products:,} products × {periods:,} periods "
            f"is more than the {settings.max_points:,} points that an auction can have"
        )
