"""Booking what weighed loads are worth. A load has at most one set of entries that is not reversed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from sqlalchemy import Connection

from app.market.money import total
from app.market.weights import Share, shares
from app.store import auctions
from app.store.daily.consignments import ConsignmentRecord
from app.store.money import ledger, settled
from app.store.money.ledger import Posting
from app.store.records import AuctionRecord, MarketRecord


def value(
    connection: Connection, market: MarketRecord, records: Sequence[ConsignmentRecord]
) -> dict[str, list[Share]]:
    """The shares of each of these loads that has a weight, by its id. This only reads."""
    by_auction = defaultdict(list)
    for record in records:
        if load := record.weighed():
            by_auction[record.auction_pk].append(load)
    found: dict[str, list[Share]] = {}
    for pk, loads in by_auction.items():
        periods = range(min(e.chain_period for e in loads), max(e.arrival_period for e in loads) + 1)
        runs = settled.covering(connection, auctions.by_pk(connection, pk), periods)
        found |= zip((load.id for load in loads), shares(loads, runs, market.minor_digits), strict=True)
    return found


def book(
    connection: Connection, market: MarketRecord, records: Sequence[ConsignmentRecord]
) -> list[ConsignmentRecord]:
    """Bring a locked market's ledger in line with these loads. Returns them with what is booked now."""
    valued, planned_in = value(connection, market, records), cache(lambda pk: auctions.by_pk(connection, pk))
    taken_back, booked = defaultdict(list), {}
    due: list[tuple[dict[str, Any], Posting]] = []
    for record in records:
        own = [share for share in valued.get(record.id, ()) if share.amount]
        assert not total((share.amount for share in own), market.no_money), "a weight sums to zero"
        ticket = {"ticket": (record.weight or {}).get("ticket")}
        new: list[dict[str, Any]] = [share.model_dump(mode="json") | ticket for share in own]
        if new == [{k: v for k, v in each.items() if k != "entry"} for each in record.booked or ()]:
            continue
        for each in record.booked or ():
            taken_back[each["stakeholder"]].append(each["entry"])
        booked[record.id] = new
        due += zip(new, _postings(planned_in(record.auction_pk), record, own), strict=True)
    reversals = ledger.reversals(connection, market.pk, taken_back)
    numbers = ledger.post(connection, market, [*reversals, *(posting for _, posting in due)])
    for (each, _), number in zip(due, numbers[len(reversals) :], strict=True):
        each["entry"] = number
    return [replace(each, booked=booked[each.id] or None) if each.id in booked else each for each in records]


def _postings(auction: AuctionRecord, record: ConsignmentRecord, own: Sequence[Share]) -> Iterator[Posting]:
    for share in own:
        period = record.arrival_period if share.role == "receiver" else record.chain_period
        yield Posting(
            **share.model_dump(exclude={"role", "amount"}),
            amount=share.amount,
            date=auction.delivery_day(period - auction.first_period),
            kind="deviation",
            auction=auction.id,
            product=record.product,
            margin=0.0,
            consignment=record.id,
            reference=(record.weight or {})["ticket"],
        )
