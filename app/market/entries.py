"""The kinds of entry that a book holds, and what each expands into when the book is cleared.

An entry is what a member sends, amends and withdraws. What is cleared is bids and limits:

    entry            expands into
    a bid            itself
    a limit          itself, and no bid
    a rate card      a lane for each product and pair of nodes, by the market's distances

`app.clearing.model.expansion` does that.
"""

from collections.abc import Iterable, Iterator
from typing import Annotated, Literal, get_args

from pydantic import Field

from app.market.bids import Bid, BidKind
from app.market.cards import RateCard
from app.market.description import BidField, Notation, fields_of, names_in
from app.market.limits import Limit

Clearable = Bid | Limit
"""What the engine takes."""

AnyEntry = Bid | Limit | RateCard
Entry = Annotated[AnyEntry, Field(discriminator="kind")]

Kind = Literal[BidKind, "limit", "rate_card"]
KINDS: tuple[Kind, ...] = get_args(Kind)

MODELS: dict[str, type[AnyEntry]] = {
    get_args(model.model_fields["kind"].annotation)[0]: model for model in get_args(AnyEntry)
}


def samples_in(entries: Iterable[Entry]) -> Iterator[Bid]:
    for entry in entries:
        yield from entry.samples()


def fields_of_kind(kind: str) -> dict[str, BidField]:
    return fields_of(MODELS[kind])


FIELDS = {
    name: next(fields[name] for fields in map(fields_of_kind, KINDS) if name in fields)
    for kind in KINDS
    for name in fields_of_kind(kind)
}
"""The fields of all kinds. Where kinds describe one differently, the first kind's description stands."""
PER_PERIOD_FIELDS = tuple(
    name for name, field in FIELDS.items() if field.about.notation is Notation.PER_PERIOD
)
"""The fields that take one number, or one for each period."""
NAME_LISTS = tuple(name for name, field in FIELDS.items() if field.about.notation is Notation.IDS)


def nodes_of(entry: Entry) -> dict[str, str]:
    """The nodes that an entry names, by field."""
    return names_in(entry, "node")


def products_of(entry: Entry) -> dict[str, str]:
    """The products that an entry names, by field. A `reference` only repeats one of the inputs."""
    products = names_in(entry, "product")
    products.pop("reference", None)
    if isinstance(entry, RateCard):
        products |= {f"per_km.byproducts.{name}": name for name in entry.rates().get("byproducts", ())}
    return products


def column_count(bid: Entry, horizon: int) -> int:
    return bid.column_count(horizon)
