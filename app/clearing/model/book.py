"""The bid book as arrays: the one thing that the solve path and the certificate share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, hstack

from app.clearing.arrays import Floats, Ints, Mask
from app.clearing.limits.rows import Rows
from app.clearing.lots.decisions import Decisions
from app.clearing.model.columns import Block, Columns, Trades
from app.clearing.model.compiled import Compiled
from app.clearing.model.packing import first_points, packed_blocks, packed_terms
from app.market.bids import MAX_STEPS
from app.market.entries import KINDS, Clearable, Kind


class ContinuedPositions(NamedTuple):
    """The positions that a book's bids continue, also those outside the horizon."""

    bid: Ints
    period: Ints
    quantity: Floats


@dataclass(frozen=True)
class Book:
    """Bids are numbered by stakeholder and id, and places by name, so order never matters (rule 1).

    A place is a (node, product), and point `place * horizon + period` is that place in a period.
    The private places of limits and ramps come after the market's.

    A *leg* is a set of columns with the same terms. Each bid is one, with the bid's own number, and
    any others come after them. The arrays here have an entry per leg, and `Columns.bid` names a leg.

    Over two periods, a farm sells at `a`, a store keeps 90% there, and a town buys. The farm has a
    position from an earlier auction, so a fourth leg can undo it:

        leg   origin   sign   kind      duration   terms: point 0 (a, period 0)   point 1 (a, period 1)
        0     0         1     supply    0                  +1
        1     1         1     storage   1                  -1                     +0.9
        2     2         1     demand    0                  -1
        3     0        -1     supply    0                  -1

    A leg's column in period t has the same terms, t points further on.
    """

    bids: Compiled
    position: Ints
    """Where each bid stood in the list that the book was made from."""
    kind: Ints
    stream: Ints
    duration: Ints
    horizon: int
    places: list[tuple[str, str]]
    terms: csc_array
    """(points, legs): the column that each leg has, or would have, in period 0."""
    blocks: list[Block]
    further: tuple[tuple[Ints, int], ...] = ()
    """The legs after the bids' own, in groups: their `origin`, and their `sign`."""
    held: ContinuedPositions | None = None
    """None unless the auction follows another."""
    private_places: int = 0
    rows: Rows | None = None
    """None unless there are limits or ramps."""
    decisions: Decisions = field(default_factory=Decisions.none)
    """Empty unless some bid is indivisible."""

    @classmethod
    def of(cls, bids: Sequence[Clearable], horizon: int) -> "Book":
        compiled = Compiled.of(bids)
        ordered = compiled.only(position := compiled.order())
        arrays = ordered.arrays
        public, private, terms = packed_terms(arrays, horizon)
        sign = np.where(arrays.kind == KINDS.index("demand"), -1.0, 1.0)
        blocks = list(packed_blocks(arrays, horizon, terms, sign, len(public) * horizon))
        return cls(
            ordered,
            np.array(position, dtype=np.int64),
            arrays.kind,
            arrays.stream,
            arrays.duration,
            horizon,
            public + private,
            terms,
            blocks,
            private_places=len(private),
        )

    def with_legs(
        self, origin: Ints, sign: int, terms: csc_array, duration: Ints, blocks: list[Block]
    ) -> "Book":
        """The book with further legs. The ids in each of their blocks count from 0."""
        starts = self.column_count + np.cumsum([0] + [block.cost.size for block in blocks])
        return replace(
            self,
            further=(*self.further, (origin, sign)),
            kind=np.r_[self.kind, self.kind[origin] if sign else np.full(len(origin), KINDS.index("limit"))],
            stream=np.r_[self.stream, self.stream[origin]],
            duration=np.r_[self.duration, duration],
            terms=hstack([self.terms, terms], format="csc"),
            blocks=self.blocks + [replace(b, id=b.id + at) for b, at in zip(blocks, starts, strict=False)],
        )

    @cached_property
    def origin(self) -> Ints:
        """The bid that each leg belongs to."""
        return np.concatenate([np.arange(len(self.bids)), *(origin for origin, _ in self.further)])

    @cached_property
    def sign(self) -> Ints:
        """What a unit of each leg adds to that bid's quantity: 1, -1 if it undoes, or 0 for an allowance."""
        signs = (np.full(len(origin), sign) for origin, sign in self.further)
        return np.concatenate([np.ones(len(self.bids), dtype=np.int64), *signs])

    @cached_property
    def member(self) -> Ints:
        """The number of each bid's stakeholder."""
        return np.unique(self.bids.arrays.stakeholder, return_inverse=True)[1]

    @cached_property
    def is_indivisible(self) -> Mask:
        """Which legs belong to bids with decisions."""
        return np.isin(self.origin, self.decisions.bid)

    @property
    def leg_count(self) -> int:
        return len(self.kind)

    @property
    def point_count(self) -> int:
        return len(self.places) * self.horizon

    @property
    def column_count(self) -> int:
        return sum(block.cost.size for block in self.blocks)

    @cached_property
    def is_public(self) -> Mask:
        """Which points are the market's."""
        return np.arange(self.point_count) < (len(self.places) - self.private_places) * self.horizon

    @property
    def public(self) -> "Book":
        """The same columns, without their terms in limits and ramps."""
        if not self.private_places:
            return self
        places = self.places[: -self.private_places]
        points = len(places) * self.horizon
        widths = [(block.point[:, 0] < points).sum() for block in self.blocks]
        blocks = [
            replace(b, point=b.point[:n], amount=b.amount[:n])
            for b, n in zip(self.blocks, widths, strict=True)
            if n
        ]
        return replace(
            self, places=places, terms=self.terms[:points], blocks=blocks, private_places=0, rows=None
        )

    @cached_property
    def products(self) -> list[str]:
        return sorted({product for _, product in self.places[: len(self.places) - self.private_places]})

    @cached_property
    def point_product(self) -> Ints:
        """Each point's product, as an index into `products`. Each private place has a further one."""
        number = {product: n for n, product in enumerate(self.products)}
        public = [number[product] for _, product in self.places[: len(self.places) - self.private_places]]
        private = range(len(number), len(number) + self.private_places)
        return np.repeat(np.array([*public, *private], np.int64), self.horizon)

    @cached_property
    def first_point(self) -> dict[tuple[str, str], int]:
        """Each place's point in period 0."""
        return first_points(self.places, self.horizon)

    @cached_property
    def place_terms(self) -> csc_array:
        """(places, legs): the terms without their periods. A store has two entries at its place."""
        terms, shape = self.terms, (len(self.places), self.leg_count)
        return csc_array((terms.data, terms.indices // self.horizon, terms.indptr), shape=shape)

    def is_a(self, *kinds: Kind) -> Mask:
        """Which legs belong to bids of one of these kinds."""
        return np.isin(self.kind, [KINDS.index(kind) for kind in kinds])

    def where(self, choose: Callable[[Block], Mask | bool]) -> Columns:
        """The columns that `choose` picks from each block, in order of id."""
        return Columns.join(block.where(choose(block)) for block in self.blocks)

    def columns(self) -> Columns:
        return self.where(lambda _: True)

    def find(self, bid: Ints, step: Ints, period: Ints) -> Columns:
        """The columns with these bids, steps and periods, in that order. Each must be in the book."""
        named = np.bincount(bid, minlength=self.leg_count) > 0
        columns = self.where(lambda block: named[block.bid, None])
        shape = (self.leg_count, MAX_STEPS + 1, self.horizon)
        keys = np.ravel_multi_index((columns.bid, columns.step, columns.period), shape)
        order = np.argsort(keys)
        return columns[order[np.searchsorted(keys[order], np.ravel_multi_index((bid, step, period), shape))]]

    def matrix(self, columns: Columns) -> csc_array:
        """A, for these columns: (points, columns)."""
        matrix = self.terms[:, columns.bid]
        points = matrix.indices + np.repeat(columns.period, np.diff(matrix.indptr))
        return csc_array((matrix.data, points, matrix.indptr), shape=matrix.shape)

    def flow(self, trades: Trades) -> Floats:
        """All that goes into and comes out of each point. A point is traded if that is not zero."""
        flow = np.zeros(self.point_count)
        for part in trades.portions():
            flow += abs(self.matrix(part.columns)) @ np.abs(part.quantity)
        return flow

    def product_peak(self, values: Floats) -> Floats:
        """For each point, the largest of `values` at any point of the same product."""
        peak = np.zeros(len(self.products) + self.private_places)
        np.maximum.at(peak, self.point_product, values)
        return peak[self.point_product]

    @cached_property
    def touched(self) -> Mask:
        """The points at which some column has a term."""
        edges = np.zeros(self.point_count + 1, dtype=np.int64)
        for block in self.blocks:
            np.add.at(edges, block.point.ravel(), 1)
            np.add.at(edges, block.point.ravel() + block.length, -1)
        return np.cumsum(edges[:-1]) > 0
