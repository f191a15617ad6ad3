"""The value types that every document is made of, with the ranges that keep HiGHS accurate."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Discriminator, Field, Tag

MAX_PRICE = 1e9
MAX_CAPACITY = 1e9
MIN_YIELD = 1e-6
MAX_YIELD = 1e6
MAX_PERIODS = 1_000_000

ID_PATTERN = r"^[^/\x00-\x1f\x7f-\x9f]*$"
NAME_PATTERN = r"^[^\x00-\x1f\x7f-\x9f]*$"
ADDRESS_PATTERN = r"^[^\x00-\x09\x0b-\x1f\x7f-\x9f]*$"
PHONE_PATTERN = r"^[+(]{0,2}[0-9][0-9 ()./-]*$"
EMAIL_PATTERN = r"^[A-Za-z0-9_%+'-]+(\.[A-Za-z0-9_%+'-]+)*@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*$"

# The two forms of a field that takes one value or a list. They show up in pydantic's error paths.
ONE, MANY = "<one>", "<many>"

NOISE = 1e-9
"""A figure below this is rounding error, and is shown to people as 0."""


class Document(BaseModel):
    """Something a user sends. Unknown fields are refused, so a typing slip cannot change a bid."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def omitted_if_none(description: str | None = None) -> Any:
    """An optional field that an answer leaves out while it has no value."""
    return Field(None, description=description, exclude_if=lambda value: value is None)


def _addressable(text: str) -> str:
    if text in (".", ".."):
        raise ValueError("an id cannot be '.' or '..', which no URL can name")
    return text


def _form(value: Any) -> str:
    return MANY if isinstance(value, list) else ONE


OneOrMany = Discriminator(_form)

Id = Annotated[
    str, Field(strict=True, min_length=1, max_length=64, pattern=ID_PATTERN), AfterValidator(_addressable)
]
Name = Annotated[str, Field(strict=True, max_length=200, pattern=NAME_PATTERN)]
Address = Annotated[str, Field(strict=True, max_length=500, pattern=ADDRESS_PATTERN)]
Email = Annotated[str, Field(strict=True, max_length=254, pattern=EMAIL_PATTERN)]
Phone = Annotated[str, Field(strict=True, max_length=40, pattern=PHONE_PATTERN)]
Flag = Annotated[bool, Field(strict=True)]
Period = Annotated[int, Field(strict=True, ge=0, lt=MAX_PERIODS)]

Price = Annotated[float, Field(strict=True, ge=-MAX_PRICE, le=MAX_PRICE)]
Fee = Annotated[float, Field(strict=True, ge=0, le=MAX_PRICE)]
Capacity = Annotated[float, Field(strict=True, ge=0, le=MAX_CAPACITY)]
Yield = Annotated[float, Field(strict=True, ge=MIN_YIELD, le=MAX_YIELD)]
Efficiency = Annotated[float, Field(strict=True, ge=MIN_YIELD, le=1)]

PerPeriod = float | list[float]
"""One number for every period of a bid, or one per period."""

# A list stops at its first fault: describing millions of them would cost far more than sending them.
PricePerPeriod = Annotated[
    Annotated[Price, Tag(ONE)] | Annotated[list[Price], Field(fail_fast=True), Tag(MANY)], OneOrMany
]
FeePerPeriod = Annotated[
    Annotated[Fee, Tag(ONE)] | Annotated[list[Fee], Field(fail_fast=True), Tag(MANY)], OneOrMany
]
CapacityPerPeriod = Annotated[
    Annotated[Capacity, Tag(ONE)] | Annotated[list[Capacity], Field(fail_fast=True), Tag(MANY)], OneOrMany
]
