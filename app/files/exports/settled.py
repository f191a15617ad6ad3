"""A run's export as a `SettledRun`, by which `verify` values a ledger's readings and refunds anew."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping

from app.clearing.model.expansion import cleared
from app.files.exports.run import Export
from app.market.entries import samples_in
from app.market.money import Tariff
from app.market.settled import Place, Point, Shape, Slot, Trade


class ExportedRun:
    def __init__(self, export: Export, first_period: int, tariff: Tariff) -> None:
        outcome, auction = export.outcome, export.case.auction
        self.id, self.auction, self.tariff = str(outcome.run.get("id")), auction.id, tariff
        self.periods = range(first_period, first_period + auction.periods)
        self._in_book = {
            (str(bid.stakeholder), bid.id): Shape.of(bid) for bid in samples_in(cleared(export.case))
        }
        self._prices = {
            (each.node, each.product, first_period + each.period): each.price or 0.0
            for each in outcome.prices
            if each.traded
        }
        self._positions: dict[Slot, dict[Shape, float]] = defaultdict(dict)
        for held in outcome.held or ():
            owner, shape = str(held.bid.stakeholder), Shape.of(held.bid)
            for period, quantity in zip(held.periods, held.quantities, strict=True):
                self._positions[owner, held.bid.id, first_period + period][shape] = quantity
        self._trades = []
        for each in outcome.allocations:
            if traded := self.shape(each.stakeholder, each.bid):
                period = first_period + each.period
                self._trades.append(Trade(each.stakeholder, each.bid, traded, period, each.quantity))
                own = self._positions[each.stakeholder, each.bid, period]
                own[traded] = each.quantity if each.position is None else each.position
                if not own[traded]:
                    del own[traded]

    def positions(self, slot: Slot) -> Mapping[Shape, float]:
        return self._positions.get(slot, {})

    def shape(self, stakeholder: str, bid: str) -> Shape | None:
        return self._in_book.get((stakeholder, bid))

    def trades(self, periods: range, wanted: Callable[[Shape], bool]) -> Iterator[Trade]:
        return (each for each in self._trades if each.period in periods and wanted(each.shape))

    def prices(self, places: Collection[Place], periods: range) -> dict[Point, float]:
        return {at: price for at, price in self._prices.items() if at[:2] in places and at[2] in periods}
