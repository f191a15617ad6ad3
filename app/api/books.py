"""An auction's bids and a series' standing bids have the same routes, which are written once."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Request

from app.api.dependencies import AuctionId, MarketId, SeriesId, keyed_router
from app.service.access import BookId, Standing

F = TypeVar("F", bound=Callable[..., Any])

_STANDING = "Standing bids are in every open auction of the series. A list is a daily or weekly profile."


async def _in_auction(market: MarketId, auction: AuctionId) -> None:
    """Declares the path's parameters."""


async def _in_series(market: MarketId, series: SeriesId) -> None:
    """Declares the path's parameters."""


async def book_of(request: Request) -> BookId:
    named = request.path_params
    return Standing(named["series"]) if "series" in named else str(named["auction"])


BookParameter = Annotated[BookId, Depends(book_of)]


class BookRouters:
    def __init__(self, prefix: str, tag: str) -> None:
        self.of_auction = keyed_router(f"/markets/{{market}}/auctions/{{auction}}{prefix}", tag)
        self.of_series = keyed_router(f"/markets/{{market}}/series/{{series}}{prefix}", "series")

    def route(self, method: str, path: str, **options: Any) -> Callable[[F], F]:
        """The series' route for `submit_bids` is called `submit_standing_bids`."""

        def add(function: F) -> F:
            self.of_auction.add_api_route(
                path, function, methods=[method], dependencies=[Depends(_in_auction)], **options
            )
            summary = (function.__doc__ or "").partition("\n")[0]
            self.of_series.add_api_route(
                path,
                function,
                methods=[method],
                dependencies=[Depends(_in_series)],
                name=function.__name__.replace("_", "_standing_", 1),
                description=f"{summary}\n\n{_STANDING}",
                **options,
            )
            return function

        return add
