"""Market rules 2 and 3: which allocation to publish, when several are optimal."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from app.clearing.arrays import Floats, Ints, Mask, entry_columns, groups, members, sum_by, used_rows
from app.clearing.deadline import Deadline
from app.clearing.limits.allowances import of_bids
from app.clearing.limits.sharing import within_limits
from app.clearing.model import graphs
from app.clearing.model.book import Book
from app.clearing.model.changes import netted
from app.clearing.model.columns import Block, Columns, Trades
from app.clearing.rules.dust import ROUNDING, snapped
from app.clearing.solving import highs
from app.clearing.solving.entering import best_per_point
from app.clearing.solving.highs import TOLERANCE, Program

_SMALL_FACE_PER_POINT = 8
"""With more tied columns than this for each point, tied lanes are sifted and not all put in the LP."""


def break_ties(book: Book, trades: Trades, prices: Floats, deadline: Deadline) -> Trades:
    """Returns the bids' own trades, without any allowances."""
    shape = _shapes(book)
    face = _Face(book, prices, _demand_shares(book, shape), deadline)
    trades, free = face.serve_most_demand(snapped(book, trades))
    return shared_equally(book, face.without_circles(trades, free), shape)


def shared_equally(book: Book, trades: Trades, shape: Ints | None = None) -> Trades:
    """Rule 2, as far as limits and ramps allow."""
    shape = _shapes(book) if shape is None else shape
    trades = pro_rata(book, shape, netted(book, of_bids(book, trades)))
    if book.rows is None:
        return trades
    public = book.public
    shape = _shapes(public)
    return within_limits(book, book.rows, shape, trades, pro_rata(public, shape, trades))


def _shapes(book: Book) -> Ints:
    """Number the legs so that those with the same coefficients have the same number.

    Undoing a sale has a purchase's coefficients, but sharing with one would move a position for nothing.
    """
    terms = book.terms.copy()
    terms.eliminate_zeros()
    shape, width = np.zeros(book.leg_count, dtype=np.int64), np.diff(terms.indptr).astype(np.int64)
    for legs in members(width):
        entry = terms.indptr[legs] + np.arange(width[legs[0]])[:, None]
        heads, group = groups(book.sign[legs], *terms.indices[entry], *terms.data[entry])
        shape[legs] = legs[heads][group]
    return shape


def _demand_shares(book: Book, shape: Ints) -> Trades:
    """How much demand a unit of each column serves, once rule 2 has shared it out.

    That is 1 for demand and 0 for the rest, unless a demand bid with byproducts equals a bid of another kind.
    Undoing counts as the negative.
    """
    is_demand = book.is_a("demand")
    alike = np.isin(shape, shape[is_demand])
    columns = book.where(lambda block: alike[block.bid, None])
    columns = columns[columns.capacity > 0]
    heads, group = groups(shape[columns.bid], columns.period, columns.cost)
    wanted = sum_by(group, columns.capacity * (is_demand * book.sign)[columns.bid], len(heads))
    return Trades.of(columns, (wanted / sum_by(group, columns.capacity, len(heads)))[group])


def pro_rata(book: Book, shape: Ints, trades: Trades) -> Trades:
    """Rule 2: columns with the same coefficients and cost fill the same share of their capacity."""
    rows = np.bincount(np.concatenate([shape[block.bid] for block in book.blocks]), minlength=len(shape))
    shared = (rows[shape] > 1) & np.isin(shape, shape[trades.columns.bid])
    columns = book.where(lambda block: shared[block.bid, None])

    heads, group = groups(shape[columns.bid], columns.period, columns.cost)
    quantity = trades.quantity_of(columns)
    filled, room = (sum_by(group, values, len(heads)) for values in (quantity, columns.capacity))
    share = np.divide(filled, room, out=np.zeros(len(heads)), where=room > 0)
    alone = np.bincount(group)[group] == 1
    return trades.updated(columns, np.where(alone, quantity, columns.capacity * share[group]))


@dataclass(frozen=True)
class _Face:
    """Rule 3 works on the optimal face: only columns that gain nothing at optimal prices may move.

    The others stay at their bounds, so the surplus cannot slip and the prices still support the result.
    """

    book: Book
    prices: Floats
    serves: Trades
    """The columns that serve demand, and how much of it per unit."""
    deadline: Deadline

    def serve_most_demand(self, trades: Trades) -> tuple[Trades, Columns]:
        """Also returns the traded columns and allowances that can still move without serving less demand."""
        book, demand = self.book, self.serves.columns
        demand = demand[self._tied_among(demand)]
        if np.all(trades.quantity_of(demand) == demand.capacity * (book.sign[demand.bid] > 0)):
            free = self._first_columns(trades, book.sign == 0)
            return trades, free[self.serves.quantity_of(free) == 0]

        size = sum(int(self._tied_in(block).sum()) for block in book.blocks)
        small = size <= _SMALL_FACE_PER_POINT * book.point_count
        free = self._first_columns(trades, None if small else ~book.is_a("transport"))
        while True:
            served = self.serves.quantity_of(free)
            trades, duals = self._minimise(-served, free, trades)
            entering = self._entering(free, duals)
            if not len(entering):
                break
            free = Columns.join([free, entering])
        indifferent = np.abs(book.matrix(free).T @ duals + served) <= TOLERANCE
        quantity = trades.quantity_of(free)
        allowance = book.sign[free.bid] == 0
        return trades, free[
            ((quantity > 0) & (indifferent | (quantity < free.capacity))) | (allowance & indifferent)
        ]

    def without_circles(self, trades: Trades, free: Columns) -> Trades:
        """Move the least, if something goes round in a circle, a position is undone, or nobody is served."""
        undoes = self.book.sign[free.bid] < 0
        served = self.serves.quantity_of(trades.columns).any()
        if not len(free) or (
            served and not undoes.any() and (graphs.loops(self.book.public.matrix(free))[1] < 0).all()
        ):
            return trades
        moves = ~self.book.is_a("supply", "demand", "limit")[free.bid] | undoes
        return self._minimise(moves.astype(np.float64), free, trades)[0]

    def _tied_in(self, block: Block, bids: Mask | None = None) -> Mask:
        """Which columns of the block are on the face."""
        if bids is not None and not bids[block.bid].any():
            return np.zeros((1, 1), dtype=np.bool_)
        tied: Mask = _tied(block.cost, block.revenues(self.prices)) & (block.capacity > 0)
        return tied if bids is None else tied & bids[block.bid, None]

    def _tied_among(self, columns: Columns) -> Mask:
        """Which of these columns are on the face."""
        matrix = self.book.matrix(columns)
        paid, column = matrix.data * self.prices[matrix.indices], entry_columns(matrix)
        sides = (np.maximum(paid, 0), np.minimum(paid, 0))
        return _tied(columns.cost, (sum_by(column, side, len(columns)) for side in sides))

    def _movable(self, trades: Trades) -> Mask:
        return self._tied_among(trades.columns) | (trades.quantity < trades.columns.capacity)

    def _first_columns(self, trades: Trades, bids: Mask | None) -> Columns:
        """The traded columns that can move, and the idle ones of these bids that are on the face."""
        tied = self.book.where(lambda block: self._tied_in(block, bids))
        return Columns.join([trades.columns[self._movable(trades)], tied[trades.quantity_of(tied) == 0]])

    def _entering(self, free: Columns, duals: Floats) -> Columns:
        """Columns of the face, so far left out, that would let more demand be served."""
        taken = np.zeros(self.book.column_count, dtype=np.bool_)
        taken[free.id] = True

        def score(block: Block) -> tuple[Mask, Floats]:
            gain = block.margin(duals) + block.cost
            return (gain > TOLERANCE) & ~block.part_of(taken) & self._tied_in(block), gain

        return best_per_point(self.book.blocks, self.book.point_count, score)

    def _minimise(self, cost: Floats, free: Columns, trades: Trades) -> tuple[Trades, Floats]:
        book = self.book
        fixed = trades.updated(free, np.zeros(len(free)))
        points, matrix = used_rows(book.matrix(free))
        others = (book.matrix(fixed.columns) @ fixed.quantity)[points]
        optimum = highs.solve(Program.balancing(cost, free.capacity, matrix, others), self.deadline)
        duals = np.zeros(book.point_count)
        duals[points] = optimum.duals
        return snapped(book, fixed.updated(free, optimum.values)), duals


def _tied(cost: Floats, revenues: Iterable[Floats]) -> Mask:
    """Whether r = c, to within the solver's tolerance and the rounding error of the sum that gives r."""
    margin, size = -cost, np.abs(cost)
    for revenue in revenues:
        margin += revenue
        size += np.abs(revenue)
    return np.abs(margin) <= TOLERANCE + 100 * ROUNDING * size
