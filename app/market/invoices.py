"""What an invoice says, and what is still open of it."""

import datetime as dt
from collections import deque
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal, NamedTuple

from pydantic import BaseModel, Field

from app.market.fields import omitted_if_none
from app.market.money import EXACT, EntryKind, negated
from app.market.outcome import Money


class Party(BaseModel):
    name: str
    address: str | None = None


class InvoiceLine(BaseModel):
    date: dt.date = Field(description="The day of delivery, or that an adjustment is for.")
    kind: EntryKind
    auction: str | None = None
    bid: str | None = None
    description: str
    quantity: float | None = None
    unit: str | None = None
    lots: int | None = Field(None, description="For a bid with a lot: how many.")
    price: float | None = Field(
        None,
        description="The mean cleared price, or a fee's rate. In a deviation, what the bid gets for a unit.",
    )
    traded: float | None = Field(None, description="In a deviation, the position.")
    delivered: float | None = Field(None, description="In a deviation, the reading.")
    margin: float | None = Field(None, description="The share of a deviation's worth that it costs besides.")
    consignment: str | None = omitted_if_none("The load, in a deviation that comes from its weight.")
    ticket: str | None = omitted_if_none("The weighbridge's.")
    amount: Money


class InvoicePayment(BaseModel):
    date: dt.date
    reference: str | None = None
    amount: Money


class InvoiceFacts(BaseModel):
    number: int = Field(description="Counts a market's invoices from 1, without gaps.")
    stakeholder: str
    issued_at: dt.datetime
    through: dt.date = Field(description="The last day whose charges it holds.")
    currency: str
    amount: Money = Field(description="Positive is owed to the member. It includes no tax.")


class InvoiceHeading(InvoiceFacts):
    status: Literal["open", "paid"] | None = omitted_if_none("As it stands now.")
    outstanding: Money | None = omitted_if_none("The part of the amount that is still open.")


class InvoiceContent(BaseModel):
    """As it was on the day of issue. The lines add up to the invoice's amount.

    An invoice of the first releases has only its parties and its lines.
    """

    issuer: Party
    recipient: Party
    lines: list[InvoiceLine]
    brought_forward: Money | None = omitted_if_none("The balance of the member's previous invoice.")
    payments: list[InvoicePayment] | None = omitted_if_none("Those recorded since.")
    balance: Money | None = omitted_if_none(
        "Both of those, and the amount. Negative is for the member to pay."
    )
    due_date: dt.date | None = omitted_if_none()
    payment_instructions: str | None = omitted_if_none()


class Invoice(InvoiceContent, InvoiceFacts):
    """A member's charges that no earlier invoice holds. It never changes."""


class Movement(NamedTuple):
    invoice: int | None
    """None for a payment."""
    amount: Decimal


def open_amounts(movements: Iterable[Movement]) -> dict[int, Decimal]:
    """What is open of a member's invoices. Amounts of opposite sign settle each other, the oldest first.

    >>> open_amounts(Movement(n, Decimal(amount)) for n, amount in [(None, 20), (1, -9), (2, -15), (3, -1)])
    {2: Decimal('-4'), 3: Decimal('-1')}
    """
    unsettled: deque[Movement] = deque()
    for invoice, amount in _not_taken_back(movements):
        rest = amount
        while unsettled and unsettled[0].amount * rest < 0:
            oldest = unsettled.popleft()
            rest = EXACT.add(rest, oldest.amount)
            if rest * oldest.amount > 0:
                unsettled.appendleft(oldest._replace(amount=rest))
                rest = Decimal(0)
        if rest:
            unsettled.append(Movement(invoice, rest))
    return {invoice: amount for invoice, amount in unsettled if invoice is not None}


def _not_taken_back(movements: Iterable[Movement]) -> list[Movement]:
    """A payment takes back an earlier one if it is its opposite, and has nothing else to settle."""
    kept: list[Movement] = []
    balance = Decimal(0)
    for each in movements:
        opposite = Movement(None, negated(each.amount))
        if each.invoice is None and balance * each.amount >= 0 and opposite in kept:
            del kept[-1 - kept[::-1].index(opposite)]
        else:
            kept.append(each)
        balance = EXACT.add(balance, each.amount)
    return kept
