"""Issuing invoices. Each gets its number under the market's lock, so that none is skipped or used twice."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection
from decimal import Decimal
from itertools import groupby
from typing import Any

from sqlalchemy import Connection

from app.lifecycle.money.lines import Itemiser
from app.market.invoices import InvoiceContent, InvoicePayment, Movement, Party, open_amounts
from app.market.money import total
from app.store import auctions, audit, markets, tables
from app.store.daily import events, series
from app.store.daily.series import SeriesRecord
from app.store.money import invoices, ledger
from app.store.money.invoices import InvoiceDraft, InvoiceRecord
from app.store.money.ledger import EntryRecord
from app.store.records import MarketRecord, StakeholderRecord
from app.store.types import now

_Account = list[InvoiceRecord | EntryRecord]
"""A member's invoices and payments, in the order of time."""


def issue(
    connection: Connection, market: MarketRecord, through: dt.date, actor: audit.Actor
) -> list[InvoiceRecord]:
    """Invoice each member's charges up to a day, and send it an event. The market must be locked."""
    members = markets.parts(connection, tables.stakeholders, StakeholderRecord, market.pk, limit=2**31)
    parties = {each.id: Party(name=each.name or each.id, address=each.address) for each in members}
    issuer = Party(name=market.issuer or market.name or market.id, address=market.address)
    itemiser, time, drafts = Itemiser(connection, market), now(), []
    charges = ledger.uninvoiced(connection, market.pk, through)
    accounts = _accounts(connection, market, {entry.stakeholder for entry in charges})
    by_member = groupby(charges, lambda entry: entry.stakeholder)
    for number, (owner, own) in enumerate(by_member, invoices.next_number(connection, market)):
        held = list(own)
        amount = total((entry.amount for entry in held), market.no_money)
        standing = _standing(accounts[owner], amount, market.no_money)
        content = InvoiceContent(
            issuer=issuer,
            recipient=parties[owner],
            lines=itemiser.lines(held),
            due_date=market.local(time).date() + dt.timedelta(days=market.payment_days),
            payment_instructions=market.payment_instructions,
            **standing,
        )
        assert amount == total((line.amount for line in content.lines), market.no_money), "the lines add up"
        heading = InvoiceRecord(number, owner, time, through, amount)
        document = content.model_dump(mode="json", exclude_none=True)
        drafts.append(InvoiceDraft(heading, document, [entry.pk for entry in held]))
        due = _due(amount, standing["balance"], market.currency)
        message = f"Invoice {number} for {owner}, through {through}, {due}."
        events.add(connection, market, "invoiced", message, stakeholder=owner)
    invoices.add(connection, market.pk, drafts)
    issued = [draft.heading for draft in drafts]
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


def outstanding(connection: Connection, market: MarketRecord, owners: Collection[str]) -> dict[int, Decimal]:
    """What is open of these members' invoices, by number. One that is paid is left out."""
    found: dict[int, Decimal] = {}
    for account in _accounts(connection, market, owners).values():
        found |= open_amounts(
            Movement(each.number if isinstance(each, InvoiceRecord) else None, each.amount)
            for each in account
        )
    return found


def _accounts(connection: Connection, market: MarketRecord, owners: Collection[str]) -> dict[str, _Account]:
    found: dict[str, _Account] = defaultdict(list)
    both: _Account = [
        *ledger.payments(connection, market.pk, owners),
        *invoices.of_members(connection, market.pk, owners),
    ]
    for each in sorted(both, key=lambda each: each.issued_at if isinstance(each, InvoiceRecord) else each.at):
        found[each.stakeholder].append(each)
    return found


def _standing(account: _Account, amount: Decimal, zero: Decimal) -> dict[str, Any]:
    """Where a member stands with a new invoice of this amount."""
    since = max((n + 1 for n, each in enumerate(account) if isinstance(each, InvoiceRecord)), default=0)
    return {
        "brought_forward": total((each.amount for each in account[:since]), zero),
        "payments": [InvoicePayment.model_validate(each, from_attributes=True) for each in account[since:]],
        "balance": total((each.amount for each in account), amount),
    }


def _due(amount: Decimal, balance: Decimal, currency: str) -> str:
    figure = f"{balance.copy_abs():,f} {currency}"
    if amount < 0 <= balance:
        return f"nothing to pay: {figure} is left in its favour"
    return f"{'to pay' if balance < 0 else 'to receive'}: {figure}"
