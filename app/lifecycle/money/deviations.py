"""Booking what readings are worth. A reading has at most one entry that has not been reversed."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from sqlalchemy import Connection

from app.lifecycle.money.valuing import NoValueError, Value, Valuer
from app.market.faults import Fault, InvalidInputError
from app.market.money import Reading, deviation
from app.store import auctions
from app.store.money import ledger, readings
from app.store.money.ledger import Posting
from app.store.money.readings import ReadingRecord
from app.store.records import AuctionRecord
from app.store.types import now


class Valued(NamedTuple):
    reading: ReadingRecord
    value: Value | None
    """None while no final run gives the reading a position and a price."""


def value(connection: Connection, auction: AuctionRecord, sent: Sequence[Reading]) -> list[Valued]:
    """What new readings are worth, or every fault in them. This only reads."""
    valuer = _valuer(connection, auction, {each.stakeholder for each in sent})
    chain, time, zero = readings.chain_of(auction), now(), auction.market.no_money
    valued, faults, seen = [], [], set()
    for index, each in enumerate(sent):
        period = auction.first_period + each.period
        record = ReadingRecord(
            chain, each.stakeholder, each.bid, period, auction.pk, each.quantity, each.excused, time, zero
        )
        try:
            if each.period >= auction.periods:
                raise NoValueError(f"the auction's last period is {auction.periods - 1}", "period")
            if record.key in seen:
                raise NoValueError("this bid has another reading for this period", "period")
            seen.add(record.key)
            valued.append(_valued(auction, record, valuer.value((each.stakeholder, each.bid), period)))
        except NoValueError as error:
            faults.append(Fault(error.cause, error.field, each.bid, index))
    if faults:
        raise InvalidInputError(faults)
    return valued


def book(connection: Connection, auction: AuctionRecord, valued: Sequence[Valued]) -> None:
    """Store readings in place of earlier ones, in a locked market."""
    if not valued:
        return
    periods = [each.reading.chain_period - auction.first_period for each in valued]
    stored = readings.between(connection, auction, range(min(periods), max(periods) + 1))
    earlier, sent_for = {each.key: each for each in stored}, cache(partial(auctions.by_pk, connection))
    kept, due, taken_back = [], [], defaultdict(list)
    for reading, worth in valued:
        old = earlier.get(reading.key)
        if old and _books_alike(old, reading):
            kept.append(replace(reading, entry=old.entry))
            continue
        if old and old.entry:
            taken_back[old.stakeholder].append(old.entry)
        if worth and reading.amount:
            due.append((reading, _posting(sent_for(reading.auction_pk), reading, worth)))
        else:
            kept.append(replace(reading, entry=None) if reading.entry else reading)
    reversals = [
        entry.reversal()
        for owner, numbers in taken_back.items()
        for entry in ledger.numbered(connection, auction.market_pk, owner, numbers)
    ]
    numbers = ledger.post(connection, auction.market, [*reversals, *(posting for _, posting in due)])
    kept += (
        replace(reading, entry=n) for (reading, _), n in zip(due, numbers[len(reversals) :], strict=True)
    )
    readings.save(connection, kept, [earlier[each.key] for each in kept if each.key in earlier])


def _books_alike(old: ReadingRecord, new: ReadingRecord) -> bool:
    return (old.amount, old.quantity, old.position) == (new.amount, new.quantity, new.position)


def book_again(connection: Connection, auction: AuctionRecord) -> None:
    """Revalue the readings whose positions or prices a run of this auction can have set."""
    if not (stored := readings.between(connection, auction, _reach(auction))):
        return
    valuer, changed = _valuer(connection, auction, {each.stakeholder for each in stored}), []
    for reading in stored:
        worth = None
        with suppress(NoValueError):
            worth = valuer.value((reading.stakeholder, reading.bid), reading.chain_period)
        if (valued := _valued(auction, reading, worth)).reading != reading:
            changed.append(valued)
    book(connection, auction, changed)


def _reach(auction: AuctionRecord) -> range:
    """The auction's periods, and as many before it: what set out then can arrive at its prices."""
    return range(-auction.periods, auction.periods)


def _valuer(connection: Connection, auction: AuctionRecord, owners: set[str]) -> Valuer:
    reach, first = _reach(auction), auction.first_period
    return Valuer(
        connection, auction, range(first + reach.start, first + reach.stop + auction.periods), owners
    )


def _valued(auction: AuctionRecord, reading: ReadingRecord, worth: Value | None) -> Valued:
    market = auction.market
    if worth is None:
        return Valued(replace(reading, position=None, price=None, amount=market.no_money), None)
    if reading.excused:
        worth = worth._replace(margin=0.0)
    amount = deviation(reading.quantity - worth.position, worth.price, worth.margin, market.minor_digits)
    return Valued(replace(reading, position=worth.position, price=worth.price, amount=amount), worth)


def _posting(auction: AuctionRecord, reading: ReadingRecord, worth: Value) -> Posting:
    period = reading.chain_period - auction.first_period
    time = auction.period_start(period) or auction.market.local(auction.gate_closed_at or reading.at)
    return Posting(
        stakeholder=reading.stakeholder,
        date=time.date(),
        kind="deviation",
        amount=reading.amount,
        run=worth.run,
        auction=auction.id,
        bid=reading.bid,
        period=period,
        product=worth.product,
        quantity=reading.quantity - worth.position,
        price=worth.price,
        margin=worth.margin,
    )
