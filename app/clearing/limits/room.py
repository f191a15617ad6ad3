"""Each limit's and ramp's rows. They bind positions, and where positions already pass one, they set it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from itertools import pairwise

import numpy as np

from app.clearing.arrays import Floats, Ints, sum_by
from app.clearing.limits.rows import Rows, limit_place, ramp_places
from app.clearing.lots.decisions import held_counts
from app.clearing.model.book import Book
from app.clearing.positions import Positions
from app.market.limits import Limit
from app.market.spans import Calendar

SpanOffsets = Mapping[tuple[str, str], int]
"""By (stakeholder, limit id): how many periods before the auction's start its spans begin to count."""

_ROUNDING = 1e-12

_Held = tuple[Ints, Floats]
"""Periods, and an amount in each."""


def rows_of(book: Book, positions: Positions | None, offsets: SpanOffsets, calendar: Calendar | None) -> Rows:
    used, held = _held(book, positions or Positions.none())
    parts = []
    for number in book.bids.with_private_terms():
        bid = book.bids[number]
        if isinstance(bid, Limit):
            offset = offsets.get((str(bid.stakeholder), bid.id), 0)
            edges = np.array(bid.span_edges(book.horizon, calendar, offset))
            parts.append(_spans(book, number, bid, edges, _joined(used[bid.stakeholder, bid.id])))
        elif bid.has_ramp:
            parts.append(_ramps(book, number, _joined(held[number]), follows=positions is not None))
    starts = np.cumsum([0, *map(len, parts)])
    parts = [replace(part, row=part.row + start) for part, start in zip(parts, starts, strict=False)]
    return Rows(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Rows)))


def _held(
    book: Book, positions: Positions
) -> tuple[dict[tuple[str | None, str], list[_Held]], dict[int, list[_Held]]]:
    """What positions use of each limit, and the positions of each bid of the book.

    A position that no bid continues goes on using what its last bid did.
    """
    used, held = defaultdict(list), defaultdict(list)
    for number, holding, own in zip(
        positions.continued_by(book.bids), positions.holdings, _by_holding(positions), strict=True
    ):
        period, quantity = positions.period[own], positions.quantity[own]
        held[number].append((period, quantity))
        bid = holding if number < 0 else book.bids.bid(number)
        for name, amount in (bid.uses or {}).items():
            used[bid.stakeholder, name].append((period, amount * quantity))
        for name, amount in (bid.uses_per_lot or {}).items():
            counted, counts = held_counts(bid, period, quantity, book.horizon)
            used[bid.stakeholder, name].append((counted, amount * counts))
    return used, held


def _by_holding(positions: Positions) -> Iterator[Ints]:
    order = np.argsort(positions.holding, kind="stable")
    ends = np.searchsorted(positions.holding[order], np.arange(len(positions.holdings) + 1))
    return (order[start:end] for start, end in pairwise(ends))


def _joined(parts: list[_Held]) -> _Held:
    periods, amounts = zip((np.empty(0, np.int64), np.empty(0)), *parts, strict=True)
    return np.concatenate(periods), np.concatenate(amounts)


def _spans(book: Book, number: int, limit: Limit, edges: Ints, used: _Held) -> Rows:
    periods, count = np.arange(book.horizon), len(edges) - 1
    row, span = (np.searchsorted(edges, each, side="right") - 1 for each in (periods, used[0]))
    inside = (span >= 0) & (span < count)
    before, gross = (sum_by(span[inside], amount[inside], count) for amount in (used[1], np.abs(used[1])))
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


def _ramps(book: Book, number: int, held: _Held, *, follows: bool) -> Rows:
    """Row t compares period t with the one before. It binds if the bid stands or holds a position in both.

    The period before a following auction always counts: with no position there, the bid starts from 0.
    """
    bid, horizon = book.bids.bid(number), book.horizon
    near = (held[0] >= -1) & (held[0] <= horizon)
    level = sum_by(held[0][near] + 1, held[1][near], horizon + 2)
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
