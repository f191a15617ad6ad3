"""What a reading is measured against: its bid's position, and its points' last traded prices.

Both come from the last final runs of the chain that cover the period, whichever auction it was sent for.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from sqlalchemy import Connection

from app.market.bids import Bid, Term
from app.market.money import Tariff
from app.store import expanded, pictures
from app.store.daily import chains, positions
from app.store.records import AuctionRecord, RunRecord

Name = tuple[str, str]
"""(stakeholder, bid)"""


class Value(NamedTuple):
    run: str
    product: str
    position: float
    price: float
    """The bid's revenue for each unit."""
    margin: float


class NoValueError(Exception):
    def __init__(self, cause: str, field: str) -> None:
        self.cause, self.field = cause, field


class _Shape(NamedTuple):
    product: str
    terms: list[Term]


class _Settled:
    """One final run's figures, by the chain's periods. Each is read when it is first needed."""

    def __init__(self, connection: Connection, run: RunRecord, owner: str | None) -> None:
        self.run, self._connection, self._owner = run, connection, owner
        self.periods = range(run.auction.first_period, run.auction.first_period + run.auction.periods)
        self.margin = Tariff.model_validate(run.tariff or {}).deviation_margin
        self._shapes: dict[Name, _Shape | None] = {}
        self._prices: dict[tuple[str, str], dict[int, float]] = {}

    @cached_property
    def held(self) -> dict[tuple[str, str, int], list[tuple[_Shape, float]]]:
        found = positions.after(self._connection, self.run, stakeholder=self._owner).positions
        shapes = [(str(bid.stakeholder), bid.id, _shape(bid)) for bid in found.holdings]
        held = defaultdict(list)
        for n, period, quantity in zip(
            found.holding.tolist(), found.period.tolist(), found.quantity.tolist(), strict=True
        ):
            owner, name, shape = shapes[n]
            held[owner, name, self.periods.start + period].append((shape, quantity))
        return dict(held)

    def shape(self, name: Name) -> _Shape | None:
        """Of a bid in the run's book."""
        if name not in self._shapes:
            bid = expanded.bid(self._connection, self.run.book, *name)
            self._shapes[name] = _shape(bid) if bid else None
        return self._shapes[name]

    @cached_property
    def _places(self) -> dict[tuple[str, str], int]:
        return {
            (each.node, each.product): each.number
            for each in pictures.priced_places(self._connection, self.run)
        }

    def price(self, term: Term, period: int) -> float | None:
        """At the point that a bid's term reaches from a period, if something traded there."""
        place = term.node, term.product
        if period + term.delay not in self.periods:
            return None
        if place not in self._prices:
            at = [self._places[place]] if place in self._places else []
            found = pictures.mean_prices(self._connection, self.run, at, 1)
            self._prices[place] = {self.periods.start + t: price for _, t, price in found}
        return self._prices[place].get(period + term.delay)


def _shape(bid: Bid) -> _Shape:
    return _Shape(bid.product, bid.terms())


class Valuer:
    def __init__(
        self, connection: Connection, auction: AuctionRecord, periods: range, owners: set[str]
    ) -> None:
        """For readings of these members in these periods of the auction's chain."""
        owner = next(iter(owners)) if len(owners) == 1 else None
        self._runs = [
            _Settled(connection, run, owner) for run in chains.covering(connection, auction, periods)
        ]

    def value(self, name: Name, period: int) -> Value:
        covering = [each for each in self._runs if period in each.periods]
        if not covering:
            raise NoValueError("no final run has settled this period", "period")
        shape, position = self._position(covering, name, period)
        price = self._revenue(shape.terms, period)
        return Value(covering[0].run.id, shape.product, position, price, covering[0].margin)

    def _position(self, covering: Sequence[_Settled], name: Name, period: int) -> tuple[_Shape, float]:
        held = covering[0].held.get((*name, period), [])
        if len(held) > 1:
            raise NoValueError(
                "this id has positions on different terms then: book an adjustment instead", "bid"
            )
        if held:
            return held[0]
        if shape := next(filter(None, (each.shape(name) for each in covering)), None):
            return shape, 0.0
        raise NoValueError(f"{name[0]!r} has no bid {name[1]!r} that could have traded then", "bid")

    def _revenue(self, terms: Sequence[Term], period: int) -> float:
        """From the last run in which all the points traded, or if there is none, from each point's own last.

        Prices of different runs do not fit together: a lane's two ends could make it pay not to deliver.
        """
        by_run = [[each.price(term, period) for term in terms] for each in self._runs]
        last = [next((row[n] for row in by_run if row[n] is not None), None) for n in range(len(terms))]
        prices = next((row for row in by_run if None not in row), last)
        revenue = 0.0
        for term, price in zip(terms, prices, strict=True):
            if price is None:
                when = "when this arrives" if term.delay else "in this period"
                cause = f"{term.product!r} never traded at {term.node!r} {when}, so it has no price"
                raise NoValueError(cause, "period")
            revenue += term.amount * price
        return revenue
