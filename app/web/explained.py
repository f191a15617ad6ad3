"""A bid's explanations as its page tells them: a row for each period, and the period that says most."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

from app.market.bids import Bid
from app.market.outcome import Explanation, passes

Outcome = Literal["In full", "In part", "Above capacity", "Undone", "Not cleared"]


@dataclass(frozen=True)
class ExplainedPeriod:
    steps: Sequence[Explanation]
    """As they were bid."""
    excess: Explanation | None
    """The part of an earlier position above the capacity, which leaves only at the exit price."""

    @property
    def parts(self) -> list[Explanation]:
        return [*self.steps, self.excess] if self.excess else list(self.steps)

    @property
    def change(self) -> float:
        return sum(part.quantity for part in self.parts)

    @property
    def position(self) -> float:
        return sum(part.quantity if part.position is None else part.position for part in self.parts)

    @property
    def capacity(self) -> float:
        return sum(step.capacity for step in self.steps)

    @property
    def step(self) -> Explanation:
        """One that was cut, or else the best that is not full, or else the worst."""
        offered = [step for step in self.steps if step.capacity] or self.steps
        by_merit = sorted(offered, key=lambda step: -(step.margin or 0))
        cut = (step for step in self.steps if step.quantity < 0)
        return next(cut, next((step for step in by_merit if step.status != "full"), by_merit[-1]))

    @property
    def telling(self) -> Explanation:
        """The part whose reason stands for the period."""
        return self.excess if self.excess and self.step.quantity >= 0 else self.step

    @property
    def outcome(self) -> Outcome:
        if not self.position:
            return "Undone" if self.change < 0 else "Not cleared"
        if passes(self.position, self.capacity):
            return "Above capacity"
        return "In full" if all(step.status == "full" for step in self.steps if step.capacity) else "In part"


def by_period(bid: Bid, items: Iterable[Explanation]) -> list[ExplainedPeriod]:
    count = len(bid.offers())
    periods = (list(own) for _, own in groupby(items, lambda item: item.period))
    # A page may begin with the excess of a period whose steps are on the page before.
    return [
        ExplainedPeriod(steps, own[-1] if own[-1].step == count else None)
        for own in periods
        if (steps := [item for item in own if item.step < count])
    ]


def closest(periods: Sequence[ExplainedPeriod]) -> ExplainedPeriod:
    """Where a bid that cleared nowhere came closest. A bid that was in the money lost to a limit or ramp."""

    def nearness(period: ExplainedPeriod) -> tuple[bool, bool, bool, float]:
        step = period.step
        limited = bool(step.limited_by) and not (step.traded and (step.margin or 0) <= 0)
        return period.capacity > 0, limited, bool(step.traded), step.margin or 0

    return max(periods, key=nearness)
