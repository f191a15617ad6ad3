"""Money beyond the clearing: the tariff, what a delivery's deviation is worth, and the ledger's entries."""

import datetime as dt
import math
from collections.abc import Iterable
from decimal import MAX_PREC, Context, Decimal, InvalidOperation
from functools import reduce
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, Field, WithJsonSchema

from app.market.fields import Capacity, Document, Fee, Flag, Id, Period, omitted_if_none
from app.market.outcome import Money

EntryKind = Literal["settlement", "fee", "deviation", "adjustment", "payment"]

CHARGED_KINDS = ("supply", "demand")
"""The bids whose quantities carry a fee."""

EXACT = Context(prec=MAX_PREC)
"""Python's default of 28 digits would round the largest sums."""

_LARGEST = 10**18


def total(amounts: Iterable[Decimal], zero: Decimal) -> Decimal:
    return reduce(EXACT.add, amounts, zero)


def negated(amount: Decimal) -> Decimal:
    """Exact, and never minus zero."""
    return EXACT.minus(amount)


def in_minor_units(units: int, digits: int) -> Decimal:
    return Decimal(f"{units}e-{digits}")


def rounded(value: float, digits: int) -> Decimal:
    """To the nearest minor unit, and a half away from zero, so that a refund equals its charge.

    >>> rounded(1.005, 2), rounded(-1.005, 2), rounded(-0.001, 2)
    (Decimal('1.01'), Decimal('-1.01'), Decimal('0.00'))
    """
    units = math.floor(round(abs(value) * 10**digits, 6) + 0.5)
    return in_minor_units(-units if value < 0 else units, digits)


def deviation(quantity: float, price: float, margin: float, digits: int) -> Decimal:
    """What a member gets for delivering `quantity` more than its position, at a unit revenue of `price`.

    >>> deviation(-2, 14, 0.1, 2), deviation(2, 14, 0.1, 2)
    (Decimal('-30.80'), Decimal('25.20'))
    """
    worth = price * quantity
    return rounded(worth - margin * abs(worth), digits)


def _decimal(value: Any) -> Decimal:
    try:
        if isinstance(value, bool) or not isinstance(value, str | int | float | Decimal):
            raise InvalidOperation
        amount = Decimal(str(value))
    except InvalidOperation:
        raise ValueError('should be an amount of money, such as "120.50"') from None
    if not amount.is_finite() or amount.copy_abs() >= _LARGEST:
        raise ValueError(f"should be less than {_LARGEST:.0e} either way")
    return amount


Amount = Annotated[
    Money,
    BeforeValidator(_decimal),
    WithJsonSchema({"anyOf": [{"type": "string"}, {"type": "number"}], "examples": ["120.50"]}),
]
"""Money as a caller sends it."""


class Tariff(Document):
    """Fees and margins play no part in clearing, and lie outside its guarantees."""

    fees: dict[Id, Fee] = Field(
        default_factory=dict, max_length=10_000, description="By product, on each unit supplied or demanded."
    )
    deviation_margin: Annotated[float, Field(strict=True, ge=0, le=10)] = Field(
        0, description="The share of a deviation's worth that it costs its member besides. 0.1 is a tenth."
    )


class Reading(Document):
    """What a bid really delivered or took in a period."""

    stakeholder: Id
    bid: Id
    period: Period
    quantity: Capacity
    excused: Flag = Field(False, description="If true, the deviation carries no margin.")


class LedgerEntry(BaseModel):
    """A transfer between a member and one other account, which takes the opposite amount."""

    stakeholder: str
    number: int = Field(description="Counts the member's entries, from 1.")
    at: dt.datetime
    date: dt.date = Field(description="The day that it is for, by which invoices choose it.")
    kind: EntryKind
    account: Literal["clearing", "operator"] = Field(description="The other side.")
    amount: Money
    balance: Money = Field(description="The member's, after this entry.")
    reverses: int | None = Field(None, description="The number of the entry that it takes back.")
    run: str | None = None
    auction: str | None = None
    bid: str | None = Field(None, description="With `auction` and `period`, the reading of a deviation.")
    period: int | None = None
    product: str | None = None
    quantity: float | None = Field(None, description="What a fee is on, or the reading less the position.")
    price: float | None = Field(None, description="What the member gets for each unit of that.")
    margin: float | None = None
    position: float | None = Field(None, description="In a deviation, what had been traded.")
    reference: str | None = None
    consignment: str | None = omitted_if_none("The load whose weight it books. `reference` is the ticket.")
    invoice: int | None = Field(None, description="The number of the invoice that holds it.")
