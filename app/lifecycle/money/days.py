"""A final run's money by the day of delivery. The parts of an amount add up to it exactly."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from itertools import groupby
from typing import TypeVar

from sqlalchemy import Connection

from app.clearing.publishing.settlement import apportion
from app.market import fees
from app.market.money import CHARGED_KINDS, EXACT, Tariff, in_minor_units, total
from app.store.money import days
from app.store.money.days import DayOfBid
from app.store.money.ledger import Posting
from app.store.records import RunRecord

P = TypeVar("P", bound=Posting)


class DailyMoney:
    def __init__(self, connection: Connection, run: RunRecord) -> None:
        self.run = run
        self.trades: dict[str, list[tuple[DayOfBid, Decimal]]] = defaultdict(list)
        """Each member's, with their shares of what its statement gives each bid."""
        for (owner, _), same in groupby(days.of_run(connection, run), lambda each: each[:2]):
            parts = list(same)
            amounts = self._shares(parts[0].settled, [each.revenue for each in parts])
            self.trades[owner] += zip(parts, amounts, strict=True)

    def split(self, whole: P) -> list[P]:
        """A settlement, a fee or the reversal of a fee, as one for each day."""
        if whole.kind == "settlement":
            amounts = defaultdict(list)
            for trade, amount in self.trades[whole.stakeholder]:
                amounts[trade.date].append(amount)
            zero = self.run.market.no_money
            return [replace(whole, date=day, amount=total(own, zero)) for day, own in sorted(amounts.items())]
        price, sign = whole.price or 0, -1 if whole.reverses else 1
        charged = self._fee_quantities[whole.stakeholder, str(whole.product), -price]
        shares = self._shares(whole.amount, [sign * quantity * price for quantity in charged.values()])
        return [
            replace(whole, date=day, quantity=sign * quantity, amount=amount)
            for (day, quantity), amount in zip(charged.items(), shares, strict=True)
            if amount
        ]

    def _shares(self, amount: Decimal, exact: Sequence[float]) -> list[Decimal]:
        if len(exact) == 1:
            return [amount]
        digits = self.run.market.minor_digits
        units = apportion([each * 10**digits for each in exact], int(EXACT.scaleb(amount, digits)))
        return [in_minor_units(each, digits) for each in units]

    @cached_property
    def _fee_quantities(self) -> dict[tuple[str, str, float], dict[dt.date, float]]:
        """By member, product and rate, and then by day."""
        traded: dict[dt.date, dict[str, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
        for trade, _ in (each for own in self.trades.values() for each in own):
            if trade.kind in CHARGED_KINDS:
                own = traded[trade.date][trade.stakeholder]
                own[trade.product] = own.get(trade.product, 0) + trade.quantity
        refunds = defaultdict(list)
        for refund in map(fees.Refund.model_validate, self.run.refunds or ()):
            refunds[self.run.auction.delivery_day(refund.period)].append(refund)
        tariff = Tariff.model_validate(self.run.tariff or {})
        found: dict[tuple[str, str, float], dict[dt.date, float]] = defaultdict(dict)
        for day in sorted(traded):
            for key, quantity in fees.quantities(traded[day], tariff, refunds[day]).items():
                found[key][day] = quantity
        return found
