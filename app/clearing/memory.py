"""How much memory a bid will take to clear, estimated when it arrives. See docs/engine.md."""

from collections.abc import Mapping

from app.clearing.model.compiled import compile_bid
from app.market.cards import RateCard
from app.market.entries import Clearable
from app.market.limits import Limit

MEGABYTE = 1_000_000

WIDEST_BAND = 200
"""With fewer places, a horizon that stores join is solved as one LP. Each row costs that number squared."""

_LANE_COLUMN_BYTES = 2
"""Sifting leaves most lanes out of the LP. One that it has to bring in costs as much as any column."""
_LANE_BYTES = 1000
_COLUMN_BYTES = 800
_TERM_BYTES = 60
_PERIODS_IN_SOLVER = 2000
_WAITING_COLUMN_BYTES = 200
"""Sifting gives the solver a long horizon in windows, so only so many of a bid's periods count in full.

That is not so for a store, which can join all windows into one. Nor is it for a bid with more columns than
the horizon has periods: a few bytes can ask for millions.
"""
_SEASONAL_COLUMN_BYTES = 2000
"""A store that joins the windows brings the waiting columns of its place into the LP: about three."""
_POSITION_BYTES = 500
"""The position as it is loaded and stored, and the column that can undo it. Few lanes hold one."""
_PRIVATE_PLACE_BYTES = 3000
"""For each period: the allowances of a limit, or of one side of a ramp."""
_INDIVISIBLE_COLUMN_BYTES = 8000
"""The search holds all such columns at once, each with a count and two rows."""
_MOST_NAMED = 3


def memory_bytes(
    bid: Clearable,
    horizon: int,
    columns: int | None = None,
    *,
    follows: bool = False,
    places: int | None = None,
) -> int:
    """The estimate for a book is the sum over its bids. `columns` saves counting them again.

    If the auction `follows` another, the bid may hold a position in each period.
    `places` is the market's nodes times its products, and matters only for a store.

    >>> from app.market.rules import ENTRY
    >>> offer = {"id": "1", "kind": "supply", "node": "a", "product": "x", "price": 5, "capacity": 10}
    >>> memory_bytes(ENTRY.validate_python(offer), horizon=24)
    20640
    """
    if isinstance(bid, Limit):
        return _PRIVATE_PLACE_BYTES * horizon
    columns = columns or bid.column_count(horizon)
    ramps = 2 * _PRIVATE_PLACE_BYTES * horizon * bid.has_ramp
    positions = _POSITION_BYTES * min(columns, horizon) * follows
    if bid.is_indivisible:
        return _INDIVISIBLE_COLUMN_BYTES * columns + ramps
    if bid.kind == "transport":
        return _LANE_COLUMN_BYTES * columns + ramps
    waiting = max(columns - _PERIODS_IN_SOLVER, 0) if columns <= horizon and bid.kind != "storage" else 0
    terms = len(bid.terms()) + len(bid.uses or ())
    full, light = _COLUMN_BYTES + _TERM_BYTES * terms, _WAITING_COLUMN_BYTES + _TERM_BYTES * (terms - 1)
    seasonal = bid.kind == "storage" and places is not None and places < WIDEST_BAND
    seasons = _SEASONAL_COLUMN_BYTES * max(min(columns, horizon) - _PERIODS_IN_SOLVER, 0) * seasonal
    return full * (columns - waiting) + light * waiting + ramps + positions + seasons


def card_bytes(card: RateCard, lanes: int, horizon: int) -> int:
    """Unlike a bid that was sent, a lane costs its sender nothing, so its names and figures count too."""
    lane = card.samples()[0].model_copy(update=card.fields_at(1))
    return lanes * (_LANE_BYTES + 2 * len(compile_bid(lane)[1]) + memory_bytes(lane, horizon))


def megabytes(size: int) -> str:
    return f"{-(-size // MEGABYTE):,} MB"


def largest_members(sizes: Mapping[str, int]) -> str:
    """The members whose bids take the most.

    >>> largest_members({"farm": 20_640, "grid": 7_000_000})
    "those of 'grid' (7 MB), 'farm' (1 MB)"
    """
    largest = sorted(sizes, key=lambda member: (-sizes[member], member))[:_MOST_NAMED]
    return "those of " + ", ".join(f"{member!r} ({megabytes(sizes[member])})" for member in largest)
