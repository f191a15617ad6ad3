"""Issuing invoices. Each gets its number under the market's lock, so that none is skipped or used twice."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cache
from itertools import groupby
from types import SimpleNamespace

from sqlalchemy import Connection

from app.market.calendar import Duration
from app.market.invoices import InvoiceContent, InvoiceLine, Party
from app.market.money import negated, total
from app.store import auctions, audit, markets, runs, tables
from app.store.daily import events, series
from app.store.daily.series import SeriesRecord
from app.store.money import invoices, ledger
from app.store.money.invoices import InvoiceDraft, InvoiceRecord, Traded
from app.store.money.ledger import EntryRecord
from app.store.records import MarketRecord, StakeholderRecord
from app.store.types import now

_WORK = {
    "supply": "Sale",
    "demand": "Purchase",
    "transport": "Transport",
    "storage": "Storage",
    "technology": "Processing",
}


def issue(
    connection: Connection, market: MarketRecord, through: dt.date, actor: audit.Actor
) -> list[InvoiceRecord]:
    """Invoice each member's charges up to a day, and send it an event. The market must be locked."""
    members = markets.parts(connection, tables.stakeholders, StakeholderRecord, market.pk, limit=2**31)
    parties = {each.id: Party(name=each.name or each.id, address=each.address) for each in members}
    issuer = Party(name=market.issuer or market.name or market.id, address=market.address)
    wording, time, drafts = _Wording(connection, market), now(), []
    charges = groupby(ledger.uninvoiced(connection, market.pk, through), lambda entry: entry.stakeholder)
    for number, (owner, own) in enumerate(charges, invoices.next_number(connection, market)):
        held = list(own)
        content = InvoiceContent(issuer=issuer, recipient=parties[owner], lines=wording.lines(held))
        amount = total((entry.amount for entry in held), market.no_money)
        assert amount == total((line.amount for line in content.lines), market.no_money), "the lines add up"
        heading = InvoiceRecord(number, owner, time, through, amount)
        drafts.append(
            InvoiceDraft(
                heading, content.model_dump(mode="json", exclude_none=True), [entry.pk for entry in held]
            )
        )
    invoices.add(connection, market.pk, drafts)
    issued = [draft.heading for draft in drafts]
    for each in issued:
        due = (
            f"{'to pay' if each.amount < 0 else 'to receive'}: {each.amount.copy_abs():,f} {market.currency}"
        )
        message = f"Invoice {each.number} for {each.stakeholder}, through {through}, {due}."
        events.add(connection, market, "invoiced", message, stakeholder=each.stakeholder)
    if issued:
        detail = {"through": through.isoformat(), "first": issued[0].number, "last": issued[-1].number}
        audit.record(connection, market.pk, actor, "invoices.issued", detail=detail)
    return issued


def skip_numbers(connection: Connection, count: int) -> dict[str, int]:
    """After a restore: pass over the numbers that lost invoices may have. Returns each market's next."""
    found = {}
    for each in markets.market_page(connection, None, None, 2**31):
        market = markets.lock(connection, each)
        first = invoices.next_number(connection, market)
        skipped = [*(market.skipped_invoices or ()), [first, first + count - 1]]
        markets.update(connection, market, skipped_invoices=skipped)
        detail = {"skipped_invoices": skipped[-1]}
        audit.record(connection, market.pk, audit.Actor("operator"), "market.changed", detail=detail)
        found[market.id] = first + count
    return found


def issue_monthly(connection: Connection, record: SeriesRecord) -> None:
    """On a series' `invoice_day`, invoice everything up to the end of last month, and set the next date."""
    market = markets.lock(connection, record.market)
    for due in series.to_invoice(connection, record.pk):
        month = market.local(now()).date().replace(day=1)
        issue(connection, market, month - dt.timedelta(days=1), audit.CLOCK)
        last = auctions.auction(connection, market.id, due.last_auction or "")
        # An ended series needs further invoices only while its last deliveries reach into this month.
        over = due.state == "ended" and not (last and last.ends_at and last.ends_at > market.midnight(month))
        series.update(
            connection, due, invoice_at=None if over else due.rule.next_invoices(now(), market.zone)
        )


class _Wording:
    """Turns ledger entries into an invoice's lines. A settlement has one per kind of bid and product."""

    def __init__(self, connection: Connection, market: MarketRecord) -> None:
        self._zero = market.no_money
        products = markets.parts_as_added(connection, tables.products, SimpleNamespace, market.pk)
        self._names = {each.id: each.name or each.id for each in products}
        self._units = {each.id: each.unit or "unit" for each in products}

        @cache
        def statements(run_id: str) -> tuple[Duration, dict[str, list[Traded]]]:
            run = runs.run(connection, run_id)
            assert run is not None, "a final run is never deleted"
            return run.auction.horizon.period_length, invoices.traded(connection, run.pk)

        self._statements = statements

    def lines(self, entries: Sequence[EntryRecord]) -> list[InvoiceLine]:
        """Sorted by date. The deviations of one bid on one day are summed into one line."""
        grouped = defaultdict(list)
        for entry in entries:
            key = (
                (entry.date, entry.auction, entry.bid, entry.product, not entry.reverses)
                if entry.bid
                else entry.number
            )
            grouped[key].append(entry)
        return sorted(
            (line for own in grouped.values() for line in self._lines(own)), key=lambda line: line.date
        )

    def _lines(self, entries: Sequence[EntryRecord]) -> Iterator[InvoiceLine]:
        first = entries[0]

        def line(
            text: str, amount: Decimal, quantity: float | None = None, unit: str | None = None
        ) -> InvoiceLine:
            text = f"Reversed: {text}" if first.reverses else text
            figures = {"quantity": quantity and float(f"{quantity:.12g}"), "unit": unit, "amount": amount}
            return InvoiceLine(
                date=first.date, kind=first.kind, auction=first.auction, description=text, **figures
            )

        amount = total((entry.amount for entry in entries), self._zero)
        if first.kind == "settlement":
            length, traded = self._statements(str(first.run))
            own = sorted(traded[first.stakeholder], key=lambda each: each[:2])
            for (kind, product), same in groupby(own, lambda each: each[:2]):
                parts = list(same)
                amount, quantity = (
                    total((each.amount for each in parts), self._zero),
                    math.fsum(each.quantity for each in parts),
                )
                unit = length.times(self._units[product]) if kind == "storage" else self._units[product]
                signed = (negated(amount), -quantity) if first.reverses else (amount, quantity)
                yield line(f"{_WORK[kind]} of {self._names[product]}", *signed, unit)
        elif first.product:
            name = self._names[first.product]
            text = f"Deviation of {first.bid} ({name})" if first.bid else f"Fee on {name}"
            yield line(
                text, amount, math.fsum(entry.quantity or 0 for entry in entries), self._units[first.product]
            )
        else:
            yield line(f"Adjustment: {first.reference}", amount)
