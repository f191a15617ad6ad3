"""The rows that limits and ramps add to the LP:  -fall <= what the bids take from its points <= rise.

A limit has one private place, from which each bid takes its `uses`. A row is the points of one span.
A bid with a ramp has two: it takes 1 from the first and gives 1 to the second. A row is the first in one
period and the second in the period before, so what is taken from it is the rise in the bid's quantity.
Either way a bid's terms are the same in every period, as blocks need.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from app.clearing.arrays import Floats, Ints, Mask, sum_by
from app.market.bids import Bid, Term

_LEAST_QUANTITY = 1e-8
_RELATIVE = 1e-10


def limit_place(stakeholder: str | None, limit: str) -> tuple[str, str]:
    """No id has a slash, so this is no market's place."""
    return f"{stakeholder}/{limit}", "limit"


def ramp_places(bid: Bid) -> list[tuple[str, str]]:
    return [(f"{bid.stakeholder}/{bid.id}", side) for side in ("ramp in", "ramp out")]


def private_terms(bid: Bid) -> list[Term]:
    if not bid.uses and not bid.uses_per_lot and not bid.has_ramp:
        return []
    terms = [Term(*limit_place(bid.stakeholder, name), 0, -use) for name, use in (bid.uses or {}).items()]
    if bid.has_ramp:
        taken, given = ramp_places(bid)
        terms += [Term(*taken, 0, -1.0), Term(*given, 0, 1.0)]
    # A unit takes nothing through these last terms. They name the limits from which a lot takes.
    return terms + [Term(*limit_place(bid.stakeholder, name), 0, 0.0) for name in bid.uses_per_lot or ()]


class Use(NamedTuple):
    """By row, of some trades."""

    taken: Floats
    gross: Floats
    """The same without signs, as a measure of rounding error."""
    at_top: Mask
    at_bottom: Mask


@dataclass(frozen=True)
class Rows:
    point: Ints
    """Every private point, by row and then by period."""
    row: Ints
    """The row of each of those. The other arrays have an entry per row."""
    bid: Ints
    """The limit, or the bid with the ramp."""
    period: Ints
    """The span's first period in the horizon, or the later of a ramp's two."""
    before: Floats
    """What the positions take."""
    top: Floats
    """The limit's capacity or the `ramp_up`. It may be infinite, as may `bottom`, the `ramp_down`."""
    bottom: Floats
    rise: Floats
    """The room that the positions leave. Neither this nor `fall` is below 0."""
    fall: Floats

    def __len__(self) -> int:
        return len(self.bid)

    @property
    def head(self) -> Ints:
        """Each row's first point."""
        return self.point[np.searchsorted(self.row, np.arange(len(self)))]

    def summed(self, by_point: Floats) -> Floats:
        return sum_by(self.row, by_point[self.point], len(self))

    def use(self, matrix: "scipy.sparse.csc_array", quantity: Floats) -> Use:
        taken, gross = -self.summed(matrix @ quantity), self.summed(abs(matrix) @ np.abs(quantity))
        near = _LEAST_QUANTITY + _RELATIVE * gross
        return Use(taken, gross, taken >= self.rise - near, taken <= near - self.fall)

    def priced(self, prices: Floats, rents: Floats) -> Floats:
        """The prices, with each row's rent at all of its points."""
        prices = prices.copy()
        prices[self.point] = rents[self.row]
        return prices
