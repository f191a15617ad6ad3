"""The lines that an invoice makes of its entries. They add up to the same."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from types import SimpleNamespace
from typing import Any

from sqlalchemy import Connection

from app.lifecycle.money.days import DailyMoney
from app.market.invoices import InvoiceLine
from app.market.money import CHARGED_KINDS, negated, total
from app.store import markets, runs, tables
from app.store.money.ledger import EntryRecord
from app.store.records import MarketRecord

_NAMES = {
    "supply": ("Sale of", "Buy-back of"),
    "demand": ("Purchase of", "Resale of"),
    "transport": ("Transport of", "Cancelled transport of"),
    "storage": ("Storage of", "Cancelled storage of"),
    "technology": ("Processing of", "Cancelled processing of"),
}
"""Of a trade that raises a position, and of one that lowers it."""


class Itemiser:
    def __init__(self, connection: Connection, market: MarketRecord) -> None:
        self._zero = market.no_money
        products = markets.parts_as_added(connection, tables.products, SimpleNamespace, market.pk)
        self._names = {each.id: each.name or each.id for each in products}
        self._units = {each.id: each.unit or "unit" for each in products}

        @cache
        def daily(run_id: str) -> DailyMoney:
            run = runs.run(connection, run_id)
            assert run is not None, "a final run is never deleted"
            return DailyMoney(connection, run)

        self._daily = daily

    def lines(self, entries: Sequence[EntryRecord]) -> list[InvoiceLine]:
        """Of one member's entries, by date. A deviation and its reversal cancel, and are left out."""
        taken_back = {each.reverses for each in entries if each.kind == "deviation"}
        taken_back &= {each.number for each in entries}
        lines: list[InvoiceLine] = []
        deviations = defaultdict(list)
        for entry in entries:
            if entry.kind == "settlement":
                lines += self._trades(entry)
            elif entry.kind == "fee":
                lines += self._fees(entry)
            elif entry.kind == "adjustment":
                lines.append(_line(entry, f"Adjustment: {entry.reference}"))
            elif not {entry.number, entry.reverses} & taken_back:
                deviations[_alike(entry)].append(entry)
        lines += map(self._deviation, deviations.values())
        return sorted(lines, key=lambda line: line.date)

    def _trades(self, entry: EntryRecord) -> Iterator[InvoiceLine]:
        daily, sign = self._daily(str(entry.run)), -1 if entry.reverses else 1
        for trade, amount in daily.trades[entry.stakeholder]:
            if daily.run.ledger_dates == "delivery" and trade.date != entry.date:
                continue
            paid = -trade.revenue if trade.kind == "demand" else trade.revenue
            price = paid / trade.quantity if trade.quantity else None
            name, unit = _NAMES[trade.kind][trade.quantity < 0], self._units[trade.product]
            if trade.kind in CHARGED_KINDS and paid < 0 < trade.quantity:
                name = "Disposal fee for"
            if trade.kind == "storage":
                unit = daily.run.auction.horizon.period_length.times(unit)
            yield _line(
                entry,
                f"{name} {self._names[trade.product]}",
                date=trade.date,
                bid=trade.bid,
                quantity=sign * trade.quantity,
                unit=unit,
                lots=trade.lots and sign * trade.lots,
                price=price,
                amount=negated(amount) if entry.reverses else amount,
            )

    def _fees(self, entry: EntryRecord) -> Iterator[InvoiceLine]:
        daily, product = self._daily(str(entry.run)), str(entry.product)
        for part in [entry] if daily.run.ledger_dates == "delivery" else daily.split(entry):
            yield _line(
                part,
                f"Fee on {self._names[product]}",
                quantity=part.quantity,
                unit=self._units[product],
                price=part.price and -part.price,
            )

    def _deviation(self, entries: Sequence[EntryRecord]) -> InvoiceLine:
        first, product = entries[0], str(entries[0].product)
        quantity = math.fsum(each.quantity or 0 for each in entries)
        worth = math.fsum((each.quantity or 0) * (each.price or 0) for each in entries)
        traded = None if first.position is None else math.fsum(each.position or 0 for each in entries)
        name, weighed = self._names[product], f"Weight of load {first.consignment}"
        return _line(
            first,
            f"{weighed} ({name}), ticket {first.reference}"
            if first.consignment
            else f"Deviation of {first.bid} ({name})",
            consignment=first.consignment,
            ticket=first.reference,
            bid=first.bid,
            quantity=quantity,
            unit=self._units[product],
            price=worth / quantity if quantity else None,
            traded=traded,
            delivered=None if traded is None else traded + (-quantity if first.reverses else quantity),
            margin=first.margin,
            amount=total((each.amount for each in entries), self._zero),
        )


def _alike(entry: EntryRecord) -> tuple[Any, ...]:
    """Equal for the deviations that share a line: its quantity, price and margin then give its amount."""
    signs = (entry.quantity or 0) < 0, (entry.price or 0) < 0, not entry.reverses, entry.position is None
    return entry.date, entry.auction, entry.bid, entry.consignment, entry.product, entry.margin, *signs


def _line(entry: EntryRecord, text: str, **figures: Any) -> InvoiceLine:
    shared = {"date": entry.date, "kind": entry.kind, "auction": entry.auction, "amount": entry.amount}
    tidy = {name: float(f"{v:.12g}") if isinstance(v, float) else v for name, v in figures.items()}
    return InvoiceLine(description=f"Reversed: {text}" if entry.reverses else text, **shared | tidy)
