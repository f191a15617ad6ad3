"""Booking what readings are worth. A reading has at most one entry that has not been reversed.

A member's readings at one point are priced together, so a new one can change what its others are worth.
"""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from sqlalchemy import Connection

from app.market.faults import Fault, InvalidInputError
from app.market.money import Reading, deviation
from app.market.settled import Slot
from app.market.valuing import Measured, NoValueError, Valuer
from app.market.weights import weighed_flows
from app.store import auctions
from app.store.daily import consignments
from app.store.money import ledger, readings, settled
from app.store.money.ledger import Posting
from app.store.money.readings import ReadingRecord
from app.store.records import AuctionRecord
from app.store.types import now


class Valued(NamedTuple):
    reading: ReadingRecord
    measured: Measured | None
    """None while no final run gives the reading a position and a price."""
    replaces: ReadingRecord | None


class Valuation(NamedTuple):
    sent: list[Valued]
    others: list[Valued]
    """The stored readings whose worth changes."""


def value(connection: Connection, auction: AuctionRecord, sent: Sequence[Reading]) -> Valuation:
    """What new readings are worth, or every fault in them. This only reads."""
    if not sent:
        return Valuation([], [])
    inside = [min(each.period, auction.periods - 1) for each in sent]
    periods = range(min(inside), max(inside) + 1)
    around = _Surroundings(connection, auction, periods, {each.stakeholder for each in sent})
    measured: dict[int, Measured] = {}
    faults: dict[int, NoValueError] = {}
    seen: set[Slot] = set()
    for index, each in enumerate(sent):
        slot = each.stakeholder, each.bid, auction.first_period + each.period
        try:
            if each.period >= auction.periods:
                raise NoValueError(f"the auction's last period is {auction.periods - 1}", "period")
            if slot in seen:
                raise NoValueError("this bid has another reading for this period", "period")
            seen.add(slot)
            measured[index] = around.valuer.measure(slot, each.quantity, each.excused, auction.id)
        except NoValueError as error:
            faults[index] = error
    valuation, unpriced = around.value(list(measured.values()))
    indexes = list(measured)
    faults |= {indexes[n]: error for n, error in unpriced.items()}
    if faults:
        raise InvalidInputError(
            [Fault(error.cause, error.field, sent[n].bid, n) for n, error in sorted(faults.items())]
        )
    return valuation


def book_again(connection: Connection, auction: AuctionRecord) -> None:
    """Revalue the readings that a run of this auction, or a weight in its periods, can have changed."""
    around = _Surroundings(connection, auction, range(auction.periods), None)
    book(connection, auction, around.value([])[0])


class _Surroundings:
    """The stored readings and the runs that bear on some of an auction's periods.

    If no bid lasts more than n periods, a change in those periods reaches the readings up to n periods
    away. Their worth in turn depends on the readings up to 2n away, and on the prices where those arrive.
    """

    def __init__(
        self, connection: Connection, auction: AuctionRecord, periods: range, owners: set[str] | None
    ) -> None:
        self._auction = auction
        self._sent_for = cache(lambda pk: auctions.by_pk(connection, pk).id)
        self._periods = range(auction.first_period + periods.start, auction.first_period + periods.stop)
        only = next(iter(owners)) if owners and len(owners) == 1 else None
        widest = _widened(periods, 2 * auction.periods)
        found = readings.between(connection, auction, widest, stakeholder=only)
        self._stored = [each for each in found if owners is None or each.stakeholder in owners]
        reach = _widened(self._periods, 3 * auction.periods)
        self.valuer = Valuer([])
        if owners or found:
            weighed = weighed_flows(consignments.weighed_in(connection, auction.chain, reach))
            self.valuer = Valuer(settled.covering(connection, auction, reach, only), weighed)

    def value(self, new: Sequence[Measured]) -> tuple[Valuation, dict[int, NoValueError]]:
        """With these new readings. It also tells which of them have no price, by their place in the list."""
        longest = max([0, *(each.duration for each in self._stored), *(each.shape.duration for each in new)])
        reached, needed = (_widened(self._periods, n * longest) for n in (1, 2))
        incoming = {(each.slot, each.shape.digest) for each in new}
        replaced, standing, lost = {}, [], []
        for old in (each for each in self._stored if each.chain_period in needed):
            found = self._measure(old)
            if (key := (old.slot, found.shape.digest if found else old.terms)) in incoming:
                replaced[key] = old
            elif found:
                standing.append((old, found))
            else:
                lost.append(old)

        prices = self.valuer.prices([*new, *(found for _, found in standing)])
        auction, time, sent, unpriced = self._auction, now(), [], {}
        for n, (each, price) in enumerate(zip(new, prices, strict=False)):
            if isinstance(price, NoValueError):
                unpriced[n] = price
                continue
            record = ReadingRecord(
                auction.chain,
                *each.slot,
                auction.pk,
                each.quantity,
                each.excused,
                time,
                auction.market.no_money,
            )
            sent.append(self._valued(record, each, price, replaced.get((each.slot, each.shape.digest))))

        others = [self._valued(old, None, None, old) for old in lost]
        for (old, found), price in zip(standing, prices[len(new) :], strict=True):
            # One without terms was booked at the last traded price, which stands while its position does.
            if old.terms or old.position != found.position:
                others.append(self._valued(old, found, price, old))
        changed = [e for e in others if e.reading.chain_period in reached and e.reading != e.replaces]
        return Valuation(sent, changed), unpriced

    def _measure(self, old: ReadingRecord) -> Measured | None:
        with suppress(NoValueError):
            sent_for = self._sent_for(old.auction_pk)
            return self.valuer.measure(old.slot, old.quantity, old.excused, sent_for, old.terms)
        return None

    def _valued(
        self,
        reading: ReadingRecord,
        measured: Measured | None,
        price: float | NoValueError | None,
        replaces: ReadingRecord | None,
    ) -> Valued:
        market = self._auction.market
        if measured is None or not isinstance(price, float):
            return Valued(replace(reading, position=None, price=None, amount=market.no_money), None, replaces)
        reading = replace(
            reading,
            terms=measured.shape.digest,
            duration=measured.shape.duration,
            position=measured.position,
            price=price,
            amount=deviation(
                reading.quantity - measured.position, price, measured.margin, market.minor_digits
            ),
        )
        return Valued(reading, measured, replaces)


def _widened(periods: range, by: int) -> range:
    return range(periods.start - by, periods.stop + by)


def book(connection: Connection, auction: AuctionRecord, valuation: Valuation) -> None:
    """Store readings in place of earlier ones, in a locked market."""
    valued, sent_for = [*valuation.sent, *valuation.others], cache(lambda pk: auctions.by_pk(connection, pk))
    kept, due, taken_back = [], [], defaultdict(list)
    for reading, measured, old in valued:
        if old and _books_alike(old, reading):
            kept.append(replace(reading, entry=old.entry))
            continue
        if old and old.entry:
            taken_back[old.stakeholder].append(old.entry)
        if measured and reading.amount:
            due.append((reading, _posting(sent_for(reading.auction_pk), reading, measured)))
        else:
            kept.append(replace(reading, entry=None) if reading.entry else reading)
    reversals = ledger.reversals(connection, auction.market_pk, taken_back)
    numbers = ledger.post(connection, auction.market, [*reversals, *(posting for _, posting in due)])
    kept += (
        replace(reading, entry=n) for (reading, _), n in zip(due, numbers[len(reversals) :], strict=True)
    )
    readings.save(connection, kept, [each.replaces for each in valued if each.replaces])


def _books_alike(old: ReadingRecord, new: ReadingRecord) -> bool:
    return all(
        getattr(old, name) == getattr(new, name) for name in ("amount", "quantity", "position", "price")
    )


def _posting(auction: AuctionRecord, reading: ReadingRecord, measured: Measured) -> Posting:
    period = reading.chain_period - auction.first_period
    return Posting(
        stakeholder=reading.stakeholder,
        date=auction.delivery_day(period),
        kind="deviation",
        amount=reading.amount,
        run=measured.run.id,
        auction=auction.id,
        bid=reading.bid,
        period=period,
        product=measured.shape.product,
        quantity=reading.quantity - measured.position,
        price=reading.price,
        margin=measured.margin,
        position=measured.position,
    )
