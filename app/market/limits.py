"""Limits: entries that trade nothing, and bound what their owner's bids use together."""

from collections.abc import Iterator, Sequence
from typing import Annotated, ClassVar, Literal

from app.market.bid_fields import SpanField
from app.market.bids import Bid
from app.market.description import About, Notation
from app.market.entry import BaseEntry
from app.market.faults import Fault
from app.market.fields import CapacityPerPeriod


class Limit(BaseEntry):
    """Bound what several of your bids use together: a fleet, a shared tank or a crop."""

    kind: Literal["limit"]
    capacity: Annotated[
        CapacityPerPeriod,
        About(
            Notation.PER_PERIOD, "The most that its bids may use in a span: one number, or one per span.", 100
        ),
    ]
    span: SpanField = 1

    uses: ClassVar[None] = None
    """A limit cannot use another."""

    def bids(self) -> Sequence[Bid]:
        return []

    def span_in(self, horizon: int) -> int:
        """The span's length in periods."""
        return horizon if self.span == "auction" else self.span

    def periods_in(self, horizon: int) -> Sequence[int]:
        """The first period of each span."""
        return range(0, horizon, self.span_in(horizon))

    def column_count(self, horizon: int) -> int:
        return len(self.periods_in(horizon))


def limits_among(entries: Sequence[BaseEntry]) -> dict[tuple[str, str], Limit]:
    """By stakeholder and id."""
    return {(str(entry.stakeholder), entry.id): entry for entry in entries if isinstance(entry, Limit)}


def missing_limits(entries: Sequence[BaseEntry]) -> Iterator[tuple[int, str, str]]:
    """(index, field, name) for each use of a limit that is not among the entries."""
    given = limits_among(entries)
    for index, entry in enumerate(entries):
        for field, name in entry.limits_used().items():
            if (entry.stakeholder, name) not in given:
                yield index, field, name


def unknown_limits(entries: Sequence[BaseEntry]) -> list[Fault]:
    return [
        unknown_limit(entries[n].stakeholder, entries[n].id, n, name, field)
        for n, field, name in missing_limits(entries)
    ]


def unknown_limit(stakeholder: str | None, bid: str, index: int, name: str, field: str) -> Fault:
    """The same words whether another member has such a limit or not, as limits are private."""
    cause = f"{stakeholder!r} has no limit {name!r}, and a bid can use only its owner's"
    return Fault(cause, field, bid, index)
