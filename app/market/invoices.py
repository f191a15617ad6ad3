"""What an invoice says."""

import datetime as dt

from pydantic import BaseModel, Field

from app.market.money import EntryKind
from app.market.outcome import Money


class Party(BaseModel):
    name: str
    address: str | None = None


class InvoiceLine(BaseModel):
    date: dt.date
    kind: EntryKind
    auction: str | None = None
    description: str
    quantity: float | None = None
    unit: str | None = None
    amount: Money


class InvoiceHeading(BaseModel):
    number: int = Field(description="Counts a market's invoices from 1, without gaps.")
    stakeholder: str
    issued_at: dt.datetime
    through: dt.date = Field(description="The last day whose charges it holds.")
    currency: str
    amount: Money = Field(description="Positive is owed to the member. It includes no tax.")


class InvoiceContent(BaseModel):
    """As it was on the day of issue. The lines add up to the invoice's amount."""

    issuer: Party
    recipient: Party
    lines: list[InvoiceLine]


class Invoice(InvoiceContent, InvoiceHeading):
    """A member's charges that no earlier invoice holds. It never changes."""
