"""What a scenario adds to a book and its market. None of it is stored anywhere but in the run."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from pydantic import AliasChoices, Field

from app.market.entries import Entry, nodes_of, products_of
from app.market.faults import InvalidInputError
from app.market.fields import Document
from app.market.geography import Geography
from app.market.market import Market, Node, Product, Stakeholder
from app.market.rules import ENTRIES, Setting, parse_bids
from app.market.spans import Calendar

_MOST = 10_000


class Additions(Document):
    """A node, product or member that an entry names is added too. List it only to give it details."""

    bids: list[dict[str, Any]] = Field(
        default_factory=list,
        max_length=_MOST,
        validation_alias=AliasChoices("bids", "entries"),
        description="Each names its stakeholder. One with the id of an entry in the book takes its place.",
    )
    nodes: list[Node] = Field(default_factory=list, max_length=_MOST)
    stakeholders: list[Stakeholder] = Field(
        default_factory=list, max_length=_MOST, validation_alias=AliasChoices("stakeholders", "members")
    )

    def check(self, horizon: int, calendar: Calendar | None) -> None:
        """Raises unless the entries fit the auction. The other methods need that."""
        try:
            parse_bids(self.bids, Setting(horizon, calendar=calendar))
        except InvalidInputError as error:
            raise InvalidInputError(
                replace(
                    fault,
                    field=f"scenario.add.bids[{fault.index}].{fault.field or ''}".rstrip("."),
                    index=None,
                )
                for fault in error.faults
            ) from None

    def entries(self) -> list[Entry]:
        """Of two with one id, as after a scenario built on another, the later."""
        return list(
            {(each.stakeholder, each.id): each for each in ENTRIES.validate_python(self.bids)}.values()
        )

    def names(self) -> set[tuple[str, str]]:
        return {(each["stakeholder"], each["id"]) for each in self.bids}

    def to_book(self, entries: Iterable[Entry]) -> list[Entry]:
        replaced = self.names()
        return [*(each for each in entries if (each.stakeholder, each.id) not in replaced), *self.entries()]

    def _all_nodes(self) -> Iterator[Node]:
        named = (name for entry in self.entries() for name in nodes_of(entry).values())
        return iter(
            ({name: Node(id=name) for name in named} | {node.id: node for node in self.nodes}).values()
        )

    def to_geography(self, geography: Geography) -> Geography:
        added = Geography.of(
            ((node.id, node.latitude, node.longitude) for node in self._all_nodes()), (), None
        )
        return replace(geography, locations={**added.locations, **geography.locations})

    def to_market(self, market: Market) -> Market:
        nodes, products = ({part.id for part in parts} for parts in (market.nodes, market.products))
        named = {name for entry in self.entries() for name in products_of(entry).values()}
        return market.model_copy(
            update={
                "nodes": [*market.nodes, *(node for node in self._all_nodes() if node.id not in nodes)],
                "products": [*market.products, *(Product(id=name) for name in sorted(named - products))],
            }
        )

    def member_names(self) -> dict[str, str]:
        return {owner: owner for owner, _ in self.names()} | {
            each.id: each.name or each.id for each in self.stakeholders
        }
