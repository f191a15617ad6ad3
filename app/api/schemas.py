"""The unions of a book's entries, under the names that the OpenAPI document and generated clients use."""

from typing import Annotated

from pydantic import Field
from typing_extensions import TypeAliasType

from app.market import bids
from app.market.limits import Limit

Bid = TypeAliasType("Bid", Annotated[bids.Bid, Field(discriminator="kind")])
Entry = TypeAliasType("Entry", Bid | Limit)
