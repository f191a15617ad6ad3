"""Limits: entries that trade nothing, and bound what their owner's bids use together."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, ClassVar, Literal

from app.market.auction import CalendarPeriod
from app.market.bid_fields import SpanField
from app.market.bids import Bid
from app.market.calendar import MINUTES_PER_DAY
from app.market.description import About, Notation
from app.market.entry import BaseEntry
from app.market.faults import Fault
from app.market.fields import CapacityPerPeriod
from app.market.spans import Calendar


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

    def samples(self) -> Sequence[Bid]:
        return []

    @property
    def calendar_span(self) -> CalendarPeriod | None:
        return None if isinstance(self.span, int) or self.span == "auction" else self.span

    def span_in(self, horizon: int) -> int:
        """The span's length in periods. Without a calendar, a span that is not a number is the horizon."""
        return self.span if isinstance(self.span, int) else horizon

    def span_edges(self, horizon: int, calendar: Calendar | None, offset: int = 0) -> Sequence[int]:
        """Where each span begins, and the last ends. Counted spans begin `offset` periods before period 0."""
        if span := self.calendar_span:
            assert calendar is not None, "a day, week or month needs the auction's calendar"
            return calendar.edges(span, horizon)
        if isinstance(self.span, int):
            return range(-(offset % self.span), horizon + self.span, self.span)
        return [0, horizon]

    def periods_in(self, horizon: int) -> Sequence[int]:
        """The first period of each span."""
        return range(0, horizon, self.span_in(horizon))

    def column_count(self, horizon: int) -> int:
        return len(self.periods_in(horizon))


def drifting_spans(entries: Iterable[BaseEntry], calendar: Calendar) -> Iterator[str]:
    """A warning for each limit whose periods add up to a day or a week only until the clocks change."""
    auction = calendar.auction
    meant = {MINUTES_PER_DAY: ("day", "P1D"), 7 * MINUTES_PER_DAY: ("week", "P1W")}
    for limit in entries:
        if isinstance(limit, Limit) and isinstance(limit.span, int) and limit.span > 1 and not auction.period:
            noun, span = meant.get(limit.span * auction.period_minutes, (None, None))
            if span and calendar.clocks_change:
                yield (
                    f"The limit {limit.id!r} spans {limit.span} periods, which is not a {noun} when the "
                    f"clocks change in {calendar.zone.key}. For the calendar's {noun}s, give the span {span}."
                )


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
