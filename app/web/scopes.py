"""The market, auction and run that a page is about, as its caller may see them."""

from dataclasses import dataclass
from typing import Any, Self

from fastapi import Response
from pydantic import BaseModel, Field

from app.market.market import Market
from app.service import auctions, markets, runs, stakeholders
from app.service.auctions import AuctionState
from app.service.paging import Paging
from app.service.runs import Run
from app.web.rendering import url
from app.web.routing import OtherPageError, Visit
from app.web.wording import Words

PAGE_SIZE = 50


class Numbered(BaseModel):
    """A page of a list that never changes, and so needs no cursor."""

    page: int = Field(1, ge=1, le=1_000_000)


@dataclass(frozen=True)
class AuctionScope:
    visit: Visit
    market: Market
    auction: AuctionState
    words: Words

    @property
    def ids(self) -> tuple[str, str]:
        return self.market.id, self.auction.id

    def url(self, *parts: str, **query: Any) -> str:
        return url("markets", self.market.id, "auctions", self.auction.id, *parts, **query)

    def page(self, template: str, /, **context: Any) -> Response:
        return self.visit.page(template, **vars(self), auction_url=self.url, **context)

    def members(self) -> dict[str, str]:
        """The name of each member that the caller may know of."""
        found = self.visit.backend.read_all(
            lambda connection, query: stakeholders.page(connection, self.visit.caller, self.market.id, query),
            Paging(),
        )
        return {member.id: member.name or member.id for member in found}


@dataclass(frozen=True)
class RunScope(AuctionScope):
    run: Run

    def with_result(self) -> Self:
        """A run that has no result shows its status in place of any of its pages."""
        if self.run.status != "succeeded":
            raise OtherPageError(self.page("run_pending.html"))
        return self


def in_auction(visit: Visit, market_id: str, auction_id: str) -> AuctionScope:
    market, auction = visit.read(markets.get, market_id), visit.read(auctions.get, market_id, auction_id)
    return AuctionScope(visit, market, auction, Words(market, auction))


def in_run(visit: Visit, run_id: str) -> RunScope:
    run = visit.read(runs.get, run_id)
    return RunScope(**vars(in_auction(visit, run.market, run.auction)), run=run)


def in_result(visit: Visit, run_id: str) -> RunScope:
    return in_run(visit, run_id).with_result()
