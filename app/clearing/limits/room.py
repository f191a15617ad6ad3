"""Each limit's and ramp's rows. They bind positions, and where positions already pass one, they set it."""

from collections.abc import Mapping
from dataclasses import fields, replace

import numpy as np

from app.clearing.arrays import Floats, Ints, sum_by
from app.clearing.limits.rows import Rows, limit_place, ramp_places
from app.clearing.model.book import Book
from app.clearing.positions import Positions, Use
from app.market.limits import Limit
from app.market.spans import Calendar

SpanOffsets = Mapping[tuple[str, str], int]
"""By (stakeholder, limit id): how many periods before the auction's start its spans begin to count."""

_ROUNDING = 1e-12


def rows_of(book: Book, positions: Positions | None, offsets: SpanOffsets, calendar: Calendar | None) -> Rows:
    start, nothing = positions or Positions.none(), Use.joined([])
    continued = start.continued_by(book.bids).tolist()
    held = dict(zip(continued, start.by_holding(), strict=True))
    # A position that no bid continues goes on using what its last bid did.
    users = [last if n < 0 else book.bids.bid(n) for n, last in zip(continued, start.holdings, strict=True)]
    used = start.uses(book.horizon, users)
    parts = []
    for number in book.bids.with_private_terms():
        bid = book.bids[number]
        if isinstance(bid, Limit):
            key = str(bid.stakeholder), bid.id
            edges = np.array(bid.span_edges(book.horizon, calendar, offsets.get(key, 0)))
            parts.append(_spans(book, number, bid, edges, used.get(key, nothing)))
        elif bid.has_ramp:
            rows = held.get(number, nothing.period)
            period, quantity = start.period[rows], start.quantity[rows]
            parts.append(_ramps(book, number, period, quantity, follows=positions is not None))
    starts = np.cumsum([0, *map(len, parts)])
    parts = [replace(part, row=part.row + start) for part, start in zip(parts, starts, strict=False)]
    return Rows(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Rows)))


def _spans(book: Book, number: int, limit: Limit, edges: Ints, used: Use) -> Rows:
    periods, count = np.arange(book.horizon), len(edges) - 1
    row, span = (np.searchsorted(edges, each, side="right") - 1 for each in (periods, used.period))
    inside = (span >= 0) & (span < count)
    before, gross = (
        sum_by(span[inside], amount[inside], count) for amount in (used.amount, np.abs(used.amount))
    )
    top, endless = np.resize(np.array(limit.capacity, np.float64), count), np.full(count, np.inf)
    return Rows(
        point=book.first_point[limit_place(limit.stakeholder, limit.id)] + periods,
        row=row,
        bid=np.full(count, number),
        period=np.maximum(edges[:-1], 0),
        before=before,
        top=top,
        bottom=endless,
        rise=_room(top - before, gross),
        fall=endless,
    )


def _ramps(book: Book, number: int, period: Ints, quantity: Floats, *, follows: bool) -> Rows:
    """Row t compares period t with the one before. It binds if the bid stands or holds a position in both.

    The period before a following auction always counts: with no position there, the bid starts from 0.
    """
    bid, horizon = book.bids.bid(number), book.horizon
    near = (period >= -1) & (period <= horizon)
    level = sum_by(period[near] + 1, quantity[near], horizon + 2)
    counts = level > 0
    counts[0] = follows
    counts[np.array(bid.periods_in(horizon)) + 1] = True
    top, bottom = (
        np.where(counts[:-1] & counts[1:], np.inf if ramp is None else ramp, np.inf)
        for ramp in (bid.ramp_up, bid.ramp_down)
    )
    before, gross = np.diff(level), level[:-1] + level[1:]
    starts = np.array([book.first_point[place] for place in ramp_places(bid)])
    return Rows(
        point=(np.arange(horizon)[:, None] + starts).ravel(),
        row=np.arange(1, 2 * horizon + 1) // 2,
        bid=np.full(horizon + 1, number),
        period=np.arange(horizon + 1),
        before=before,
        top=top,
        bottom=bottom,
        rise=_room(top - before, gross),
        fall=_room(bottom + before, gross),
    )


def _room(left: Floats, gross: Floats) -> Floats:
    return np.where(left > _ROUNDING * gross, left, 0.0)
