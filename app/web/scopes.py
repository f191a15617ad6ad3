"""The market, auction and run that a page is about, as its caller may see them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self, TypeVar

from fastapi import APIRouter, Depends, Response
from pydantic import BaseModel, Field

from app.market.market import Market
from app.market.profiles import Profile
from app.service.access import BookId, Standing
from app.service.book import bids, in_force
from app.service.outcomes import runs
from app.service.outcomes.runs import Run
from app.service.setup import auctions, markets, stakeholders
from app.service.setup.auctions import AuctionState
from app.web.rendering import url
from app.web.routing import OtherPageError, SignedIn, Visit
from app.web.wording import Words

F = TypeVar("F", bound=Callable[..., Any])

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
    book_id: BookId
    profile: Profile | None
    """If the book is a series' standing bids."""

    @property
    def ids(self) -> tuple[str, BookId]:
        return self.market.id, self.book_id

    def url(self, *parts: str, **query: Any) -> str:
        place = (
            ("series", self.book_id.series)
            if isinstance(self.book_id, Standing)
            else ("auctions", self.book_id)
        )
        return url("markets", self.market.id, *place, *parts, **query)

    def page(self, template: str, /, **context: Any) -> Response:
        return self.visit.page(template, **vars(self), auction_url=self.url, standing=self.profile, **context)

    def book(self) -> dict[str, Any]:
        """What `book.html` shows."""
        query = self.visit.query(bids.BidQuery, limit=PAGE_SIZE)
        found = self.visit.read(in_force.page, *self.ids, query)
        exceptions = self.exceptions([(each.stakeholder, each.id) for each in found.items])
        return {"query": query, "book": found, "exceptions": exceptions}

    def exceptions(self, keys: list[in_force.Key]) -> dict[in_force.Key, dict[str, in_force.BookEntry]]:
        """For standing bids, the open auctions in which they are corrected or left out."""
        if not isinstance(self.book_id, Standing):
            return {}
        return self.visit.read(in_force.exceptions, self.market.id, self.book_id.series, keys)

    def members(self) -> dict[str, str]:
        return member_names(self.visit, self.market.id)


def member_names(visit: Visit, market_id: str, search: str | None = None) -> dict[str, str]:
    """The name of each member that the caller may know of."""
    found = visit.backend.read_all(
        lambda connection, query: stakeholders.page(connection, visit.caller, market_id, query),
        stakeholders.StakeholderQuery(search=search),
    )
    return {member.id: member.name or member.id for member in found}


@dataclass(frozen=True)
class RunScope(AuctionScope):
    run: Run

    def members(self) -> dict[str, str]:
        added = self.run.scenario and self.run.scenario.add
        return (added.member_names() if added else {}) | super().members()

    def member(self, member_id: str) -> stakeholders.Membership:
        """Also one that only the run's scenario has."""
        added = self.run.scenario and self.run.scenario.add
        if added and member_id in added.member_names():
            return stakeholders.Membership(
                id=member_id, name=self.members()[member_id], has_key=False, permissions={}
            )
        return self.visit.read(stakeholders.get, self.market.id, member_id)

    def with_result(self) -> Self:
        """A run that has no result shows its status in place of any of its pages."""
        if self.run.status != "succeeded":
            raise OtherPageError(self.page("run_pending.html"))
        return self


def in_auction(visit: Visit, market_id: str, book_id: BookId) -> AuctionScope:
    market, auction = visit.read(markets.get, market_id), visit.read(auctions.get, market_id, book_id)
    profile = Profile.of(auction.period_minutes, auction.periods) if isinstance(book_id, Standing) else None
    return AuctionScope(visit, market, auction, Words(market, auction, profile), book_id, profile)


def _in_book(visit: SignedIn) -> AuctionScope:
    named = visit.request.path_params
    book_id = Standing(named["series_id"]) if "series_id" in named else named["auction_id"]
    return in_auction(visit, named["market_id"], book_id)


InBook = Annotated[AuctionScope, Depends(_in_book)]


def in_each_book(router: APIRouter, method: str, path: str) -> Callable[[F], F]:
    """Add a page under an auction, and under a series for its standing bids."""

    def add(page: F) -> F:
        for book in ("auctions/{auction_id}", "series/{series_id}"):
            router.add_api_route(f"/markets/{{market_id}}/{book}{path}", page, methods=[method])
        return page

    return add


def market_page(visit: Visit, market_id: str, template: str, /, **context: Any) -> Response:
    market = visit.read(markets.get, market_id)
    return visit.page(template, market=market, words=Words(market), **context)


def in_run(visit: Visit, run_id: str) -> RunScope:
    run = visit.read(runs.get, run_id)
    scope = in_auction(visit, run.market, run.auction)
    if run.scenario and run.scenario.add:
        market = run.scenario.add.to_market(scope.market)
        scope = replace(scope, market=market, words=Words(market, scope.auction))
    return RunScope(**vars(scope), run=run)


def in_result(visit: Visit, run_id: str) -> RunScope:
    return in_run(visit, run_id).with_result()
