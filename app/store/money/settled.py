"""A stored run as a `SettledRun`. Each of its figures is read when it is first needed."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cached_property

from sqlalchemy import Connection, select

from app.market.money import Tariff
from app.market.settled import Place, Point, Shape, Slot, Trade
from app.store import expanded, figures, tables
from app.store.daily import chains, positions
from app.store.figures import ALLOCATIONS, PRICES
from app.store.records import AuctionRecord, RunRecord


class StoredRun:
    def __init__(self, connection: Connection, run: RunRecord, owner: str | None = None) -> None:
        """With an `owner`, it knows only that member's positions."""
        self._connection, self._run, self._owner = connection, run, owner
        self.id, self.auction = run.id, run.auction.id
        self.periods = range(run.auction.first_period, run.auction.first_period + run.auction.periods)
        self.tariff = Tariff.model_validate(run.tariff or {})
        self._in_book: dict[tuple[str, str], Shape | None] = {}

    def positions(self, slot: Slot) -> Mapping[Shape, float]:
        return self._positions.get(slot, {})

    @cached_property
    def _positions(self) -> dict[Slot, dict[Shape, float]]:
        found = positions.after(self._connection, self._run, stakeholder=self._owner).positions
        holders = [(str(bid.stakeholder), bid.id, Shape.of(bid)) for bid in found.holdings]
        held: dict[Slot, dict[Shape, float]] = defaultdict(dict)
        for n, period, quantity in zip(
            found.holding.tolist(), found.period.tolist(), found.quantity.tolist(), strict=True
        ):
            owner, name, shape = holders[n]
            held[owner, name, self.periods.start + period][shape] = quantity
        return held

    def shape(self, stakeholder: str, bid: str) -> Shape | None:
        if (stakeholder, bid) not in self._in_book:
            found = expanded.bid(self._connection, self._run.book, stakeholder, bid)
            self._in_book[stakeholder, bid] = Shape.of(found) if found else None
        return self._in_book[stakeholder, bid]

    @cached_property
    def traders(self) -> dict[int, tuple[str, str, Shape]]:
        """The stakeholder, id and shape of the bid on each line of the run's allocations."""
        versions = positions.traded_versions(self._connection, self._run)
        bids = expanded.of_versions(self._connection, versions.values())
        return {
            n: (str(bid.stakeholder), bid.id, Shape.of(bid)) for n, bid in zip(versions, bids, strict=True)
        }

    def trades(self, periods: range, wanted: Callable[[Shape], bool]) -> Iterator[Trade]:
        lines = [n for n, (_, _, shape) in self.traders.items() if wanted(shape)]
        rows = figures.read(self._connection, self._run, ALLOCATIONS, lines, self._own(periods))
        for line, period, quantity in rows[["number", "period", "quantity"]].tolist():
            yield Trade(*self.traders[line], self.periods.start + period, quantity)

    def prices(self, places: Collection[Place], periods: range) -> dict[Point, float]:
        labels = tables.places.c
        listed = select(labels.place, labels.node, labels.product).where(labels.run_pk == self._run.pk)
        names = {n: (node, product) for n, node, product in self._connection.execute(listed)}
        wanted = [n for n, place in names.items() if place in places]
        rows = figures.read(self._connection, self._run, PRICES, wanted, self._own(periods))
        traded = rows[rows["traded"]][["number", "period", "price"]].tolist()
        return {(*names[n], self.periods.start + period): price for n, period, price in traded}

    def _own(self, periods: range) -> range:
        """The chain's periods, as the run's auction counts them."""
        return range(periods.start - self.periods.start, periods.stop - self.periods.start)


def covering(
    connection: Connection, auction: AuctionRecord, periods: range, owner: str | None = None
) -> list[StoredRun]:
    """The final runs in an auction's chain that cover any of these of the chain's periods, oldest first."""
    found = reversed(chains.covering(connection, auction, periods))
    return [StoredRun(connection, run, owner) for run in found]
