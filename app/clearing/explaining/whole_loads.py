"""What an indivisible bid earned by each of its decisions, and what it missed. This loads no solver."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from app.clearing.arrays import Floats, sum_by
from app.clearing.lots.decisions import positions_after
from app.clearing.lots.profits import best_gains, profits
from app.clearing.model.book import Book
from app.clearing.model.columns import Trades
from app.market.outcome import LimitUse, passes


class Decided(NamedTuple):
    """The decision that covers one period. Its money is NaN if it rests on a price that is hidden."""

    after: int
    before: int
    """Its count after and before the run."""
    position: float
    possible: bool
    """False if the capacity is under the minimum."""
    earned: float
    """By this run's change, after fixed costs."""
    missed: float
    """What the best whole position would have earned besides, at the same prices and with no limits."""
    stands: bool
    without_room: list[str]
    """The limits that one more count would have passed."""


def decided(
    book: Book, trades: Trades, public_prices: Floats, uses: Iterable[LimitUse]
) -> Mapping[int, Decided]:
    """By period, for a book of one bid."""
    decisions, per_lot = book.decisions, book.bids.bid(0).uses_per_lot or {}
    prices = np.r_[public_prices, np.zeros(book.point_count - len(public_prices))]
    position, parts = positions_after(book, trades), profits(book, trades, prices)
    decision = decisions.decision[decisions.cell_of(parts.bid, parts.period)]
    earned, noise = (sum_by(decision, each, len(decisions)) for each in (parts.profit, parts.tolerance))
    missed = np.maximum(best_gains(book, prices, whole=True) - earned, 0)
    earned, missed = (np.where(np.abs(each) <= noise, 0, each) for each in (earned, missed))
    counts = decisions.counts(position)
    tight = [use for use in uses if use.bid in per_lot and passes(use.used + per_lot[use.bid], use.capacity)]

    def without_room(period: int) -> list[str]:
        return [use.bid for use in tight if use.period <= period < use.period + use.periods]

    return {
        int(decisions.period[cell]): Decided(
            int(counts[n]),
            int(decisions.before[n]),
            float(position[cell]),
            bool(decisions.size[cell]),
            float(earned[n]),
            float(missed[n]),
            bool(decisions.stands[n]),
            without_room(decisions.period[decisions.first_cell[n]]),
        )
        for cell, n in enumerate(decisions.decision.tolist())
    }
