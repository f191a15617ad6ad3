"""What a reading is measured against: a position, and the prices of `imbalance` at its points.

Both come from the final runs of the chain that cover the period. The service books by this, and `verify`
checks by it.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from app.market.imbalance import histories, member_prices
from app.market.settled import Point, SettledRun, Shape, Slot
from app.market.weights import Weighed


class NoValueError(Exception):
    def __init__(self, cause: str, field: str) -> None:
        self.cause, self.field = cause, field


class Measured(NamedTuple):
    """A reading, beside the position that it is of."""

    slot: Slot
    shape: Shape
    quantity: float
    excused: bool
    position: float
    run: SettledRun
    """The last that covers its period."""

    @property
    def margin(self) -> float:
        return 0.0 if self.excused else self.run.tariff.deviation_margin


class Valuer:
    def __init__(self, runs: Sequence[SettledRun], weighed: Weighed | None = None) -> None:
        """`runs` are final runs of one chain, oldest first."""
        self._runs, self._weighed = runs, weighed or {}

    def measure(self, slot: Slot, quantity: float, excused: bool, auction: str, terms: str = "") -> Measured:
        """A reading that was sent for an auction. One that is stored has the digest of its `terms`."""
        if not (covering := [run for run in reversed(self._runs) if slot[2] in run.periods]):
            raise NoValueError("no final run has settled this period", "period")
        sent_for = sorted(covering, key=lambda run: run.auction != auction)
        shapes = (shape for run in sent_for for shape in _shapes(run, slot))
        if (shape := next((each for each in shapes if terms in ("", each.digest)), None)) is None:
            raise NoValueError(f"{slot[0]!r} has no bid {slot[1]!r} that could have traded then", "bid")
        held = covering[0].positions(slot)
        position = next((amount for each, amount in held.items() if each.digest == shape.digest), 0.0)
        return Measured(slot, shape, quantity, excused, position, covering[0])

    def prices(self, readings: Sequence[Measured]) -> list[float | NoValueError]:
        """Each one's revenue for a unit of its deviation. Give all of a member's readings at their points."""
        flows = self._unweighed(readings)
        history = histories(self._runs, {point for own in flows for point in own})

        deviations: dict[tuple[str, Point], tuple[list[float], list[float]]] = defaultdict(lambda: ([], []))
        for each, own in zip(readings, flows, strict=True):
            if own.keys() <= history.keys():
                for point, amount in own.items():
                    deviation = amount * (each.quantity - each.position)
                    deviations[each.slot[0], point][each.excused].append(deviation)
        quoted = {key: member_prices(history[key[1]], key[0], *own) for key, own in deviations.items()}

        def revenue(each: Measured, own: dict[Point, float]) -> float | NoValueError:
            if untraded := next((point for point in own if point not in history), None):
                return _no_price(untraded, each.slot[2])
            total = 0.0
            for point, amount in own.items():
                unit = quoted[each.slot[0], point][each.excused]
                total += amount * (unit.short if amount * (each.quantity - each.position) < 0 else unit.long)
            return total

        return list(map(revenue, readings, flows))

    def _unweighed(self, readings: Sequence[Measured]) -> list[dict[Point, float]]:
        """Each one's flows for a unit, less the share of its deviation that weights have booked already."""
        flows = [each.shape.flows(each.slot[2]) for each in readings]
        alike = defaultdict(list)
        for each, own in zip(readings, flows, strict=True):
            for point, amount in own.items():
                deviation, key = amount * (each.quantity - each.position), (each.slot[0], point)
                if deviation * self._weighed.get(key, 0) > 0:
                    alike[key].append((own, deviation))
        for key, found in alike.items():
            rest = max(1 - self._weighed[key] / sum(deviation for _, deviation in found), 0)
            for own, _ in found:
                own[key[1]] *= rest
        return flows


def _shapes(run: SettledRun, slot: Slot) -> Iterable[Shape]:
    """What an id can mean in a run, the likeliest first: a position, and of several the one in its book."""
    held = run.positions(slot)
    if len(held) > 1:
        in_book = run.shape(*slot[:2])
        yield from sorted(held, key=lambda shape: (shape != in_book, -held[shape], shape.digest))
    else:
        yield from held
    if shape := run.shape(*slot[:2]):
        yield shape


def _no_price(point: Point, period: int) -> NoValueError:
    node, product, arrival = point
    when = "in this period" if arrival == period else "when this arrives"
    return NoValueError(f"{product!r} never traded at {node!r} {when}, so it has no price", "period")
