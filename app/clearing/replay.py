"""A long case as a rolling market: overlapping auctions, each of which follows the one before."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from app.clearing.deadline import Deadline
from app.clearing.engine import clear
from app.clearing.publishing.result import Result
from app.market.entries import Clearable
from app.market.limits import Limit, limits_among
from app.market.outcome import Method
from app.market.spans import Calendar


class Round(NamedTuple):
    periods: range
    """The auction's horizon, in the periods of the case."""
    result: Result


def horizons(periods: int, window: int, step: int) -> list[range]:
    """Windows that start `step` apart, up to the first that reaches the end.

    >>> horizons(5, window=3, step=2)
    [range(0, 3), range(2, 5)]
    """
    return [
        range(start, min(start + window, periods))
        for start in range(0, max(periods - window, 0) + step, step)
    ]


def replay(
    bids: Sequence[Clearable],
    periods: int,
    window: int,
    step: int,
    *,
    calendar: Calendar | None = None,
    digits: int = 2,
    method: Method = "auto",
    time_limit: float | None = None,
) -> Iterator[Round]:
    """Clear the auctions in turn. No bid changes, so their surpluses add up to that of the last positions."""
    deadline, positions = Deadline(time_limit), None
    edges = {key: limit.span_edges(periods, calendar) for key, limit in limits_among(bids).items()}
    for horizon in horizons(periods, window, step):
        book = [part for bid in bids if (part := _within(bid, periods, horizon, calendar))]
        result = clear(
            book,
            len(horizon),
            digits=digits,
            method=method,
            positions=positions,
            span_offsets=dict.fromkeys(edges, horizon.start),
            calendar=calendar and replace(calendar, first=horizon.start),
            time_limit=deadline.remaining(),
        )
        yield Round(horizon, result)
        start = horizon.start + step
        past = {key: start - own[bisect_right(own, start) - 1] for key, own in edges.items()}
        positions = result.positions.shifted(step, spans=past)


def unfit(bids: Sequence[Clearable], periods: int, window: int, step: int) -> Iterator[str]:
    """A warning for each lane or store that is in none of the auctions."""
    windows = horizons(periods, window, step)
    for bid in bids:
        if not isinstance(bid, Limit) and not any(_within(bid, periods, each) for each in windows):
            yield (
                f"Bid {bid.id!r} of {bid.stakeholder!r} fits in no window, so is left out: "
                f"it needs {bid.duration + 1} periods of one auction, from its start to its end."
            )


def _within(
    bid: Clearable, periods: int, horizon: range, calendar: Calendar | None = None
) -> Clearable | None:
    """The part of the bid that starts and ends inside the horizon, with periods counted from its start."""
    if isinstance(bid, Limit):
        span, capacity = bid.calendar_span or bid.span_in(periods), bid.capacity
        if isinstance(capacity, list):
            edges = bid.span_edges(periods, calendar)
            capacity = capacity[bisect_right(edges, horizon.start) - 1 : bisect_right(edges, horizon[-1])]
        return bid.model_copy(update={"span": span, "capacity": capacity})
    starts, own = range(horizon.start, horizon.stop - bid.duration), bid.periods_in(periods)
    kept = starts if bid.periods is None else [n for n, period in enumerate(own) if period in starts]
    if not kept:
        return None
    part = bid.only(kept, bid.periods and [own[n] - horizon.start for n in kept])
    if bid.block_starts:
        inside = [period - horizon.start for period in bid.block_starts if period in horizon]
        return part.model_copy(update={"block": True, "block_starts": inside or None})
    return part
