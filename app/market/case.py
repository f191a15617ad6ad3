"""A case: a market, one auction and its bids, complete enough to clear."""

from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from app.market.auction import Auction
from app.market.entries import Entry
from app.market.faults import InvalidInputError, faults_of
from app.market.fields import Document
from app.market.guards import out_of_bounds
from app.market.limits import unknown_limits
from app.market.market import Market
from app.market.rules import Setting, as_sent, parse_bids
from app.market.spans import Calendar


class _CaseDocument(Document):
    market: Market
    auction: Auction
    bids: list[Any]


@dataclass(frozen=True)
class Case:
    market: Market
    auction: Auction
    bids: list[Entry]

    @classmethod
    def parse(cls, document: Any, *, derived: bool = False) -> "Case":
        """Read `{market, auction, bids}`, or raise with its faults. `Setting` explains `derived`."""
        try:
            case = _CaseDocument.model_validate(document)
        except ValidationError as error:
            raise InvalidInputError(faults_of(error.errors())) from None
        if faults := case.market.faults("market."):
            raise InvalidInputError(faults)
        auction = case.auction.localised(case.market.zone)
        setting = Setting(
            case.auction.periods,
            nodes={node.id for node in case.market.nodes},
            products={product.id for product in case.market.products},
            calendar=Calendar(auction, case.market.zone),
            derived=derived,
        )
        return cls(case.market, auction, parse_bids(case.bids, setting))

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.auction, self.market.zone)

    def within_bounds(self) -> "Case":
        """Raise if a bid is outside its product's bounds, or lacks a limit that it uses.

        An export's may: bounds can change later, and so can a series' limits.
        """
        products = {product.id: product for product in self.market.products}
        if faults := [*out_of_bounds(self.bids, products), *unknown_limits(self.bids)]:
            raise InvalidInputError(faults)
        return self

    def document(self) -> dict[str, Any]:
        return {
            "market": self.market.model_dump(mode="json", exclude_none=True)
            | {"minor_digits": self.market.digits},
            "auction": self.auction.model_dump(mode="json", exclude_none=True),
            "bids": [as_sent(bid) for bid in self.bids],
        }
