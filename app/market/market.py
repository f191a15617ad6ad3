"""A market: its places, its products, its members and its money."""

from collections import Counter
from functools import cache
from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

import iso4217
from pydantic import AfterValidator, Field, field_validator

from app.market.fields import Document, Id, Name

_timezones = cache(available_timezones)


def minor_digits(currency: str) -> int:
    """How many decimals the currency's smallest unit has, by ISO 4217.

    >>> minor_digits("USD"), minor_digits("JPY")
    (2, 0)
    """
    try:
        digits: int | None = iso4217.Currency(currency).exponent
    except ValueError:
        digits = None
    if digits is None:
        raise ValueError("should be an ISO 4217 currency code in capitals, such as USD")
    return digits


def _currency(code: str) -> str:
    minor_digits(code)
    return code


def _timezone(name: str) -> str:
    if name not in _timezones():
        raise ValueError("should be an IANA time zone, such as America/Chicago")
    return name


class Node(Document):
    id: Id
    name: Name | None = None
    latitude: Annotated[float, Field(strict=True, ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(strict=True, ge=-180, le=180)] | None = None


class Product(Document):
    id: Id
    name: Name | None = None
    unit: Name | None = None


class Stakeholder(Document):
    id: Id
    name: Name | None = None


class Market(Document):
    id: Id
    name: Name | None = None
    currency: Annotated[str, Field(strict=True), AfterValidator(_currency)] = "USD"
    timezone: Annotated[str, Field(strict=True), AfterValidator(_timezone)] = "UTC"
    nodes: list[Node]
    products: list[Product]

    @field_validator("nodes", "products")
    @classmethod
    def _distinct(cls, items: list[Node] | list[Product]) -> list[Node] | list[Product]:
        for name, count in Counter(item.id for item in items).items():
            if count > 1:
                raise ValueError(f"the id {name!r} is used twice")
        return items

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)
