"""A book with decisions as a mixed-integer program. Every variable is a change, so all zeros is feasible.

    variables   the book's columns; for each decision, how far its count rises and how far it falls
    rows        each public point's balance; each limit's and ramp's room; and for each cell

                    n·minimum <= position <= n·size

Where a count is 0 or 1, the upper bound holds step by step. That allows the same whole solutions, and makes
a fraction of the decision that fraction of every step (the perspective form, which is the convex hull).

An old position that is not whole has one more variable, of 0 or 1: whether it moves, and so must be whole.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, coo_array, csc_array, csr_array, vstack

from app.clearing.arrays import Floats, Ints, Mask, groups, sum_by
from app.clearing.deadline import Deadline
from app.clearing.errors import SolverError
from app.clearing.lots.decisions import cells_of, count_changes
from app.clearing.lots.profits import units_of
from app.clearing.model.book import Book
from app.clearing.model.columns import Columns, Trades
from app.clearing.solving import highs
from app.clearing.solving.highs import Optimum, Program

_FEASIBLE = 1e-6


class Cuts(NamedTuple):
    """matrix x <= upper"""

    matrix: csr_array
    upper: Floats

    @staticmethod
    def none(variables: int) -> "Cuts":
        return Cuts(csr_array((0, variables)), np.empty(0))


@dataclass(frozen=True)
class MixedProgram:
    lp: Program
    """With every count relaxed to fractions."""
    whole: Mask
    """Which variables are whole numbers. This and the next two have an entry for each variable."""
    decision: Ints
    """The decision that it is part of or is bound by, or -1."""
    unit: Ints
    balances: Mask
    """Which rows are the balances of public points."""
    shared: Mask
    """Which rows are balances, limits or cuts, and so not those of one decision."""

    def part(self, variables: Ints, values: Floats) -> "MixedProgram":
        """The program of some variables, in that order, while all others keep these values."""
        lp, matrix = self.lp, self.lp.matrix[:, variables]
        rows, row = np.unique(matrix.indices, return_inverse=True)
        matrix = csc_array((matrix.data, row, matrix.indptr), shape=(len(rows), len(variables)))
        others = (lp.matrix @ values)[rows] - matrix @ values[variables]
        bounds = lp.row_lower[rows] - others, lp.row_upper[rows] - others
        return MixedProgram(
            Program(lp.cost[variables], lp.lower[variables], lp.upper[variables], matrix, *bounds),
            self.whole[variables],
            self.decision[variables],
            self.unit[variables],
            self.balances[rows],
            self.shared[rows],
        )

    def shuffled(self, rng: np.random.Generator) -> tuple["MixedProgram", Ints]:
        """With rows and variables in a random order, and the old number of each variable.

        A solver settles ties by order, so this is the draw between equal indivisible bids.
        """
        lp, order = self.lp, rng.permutation(len(self.whole))
        rows = rng.permutation(len(self.shared))
        matrix = lp.matrix.tocsr()[rows].tocsc()[:, order]
        lp = Program(
            lp.cost[order], lp.lower[order], lp.upper[order], matrix, lp.row_lower[rows], lp.row_upper[rows]
        )
        by_variable = self.whole[order], self.decision[order], self.unit[order]
        return MixedProgram(lp, *by_variable, self.balances[rows], self.shared[rows]), order

    def within(self, upper: Floats, lower: Floats | None = None) -> "MixedProgram":
        lower = self.lp.lower if lower is None else lower
        return replace(self, lp=replace(self.lp, lower=lower, upper=upper))

    def with_cuts(self, cuts: Cuts) -> "MixedProgram":
        lp, added = self.lp, np.ones(len(cuts.upper), dtype=np.bool_)
        lp = replace(
            lp,
            matrix=vstack([lp.matrix, cuts.matrix], format="csc"),
            row_lower=np.r_[lp.row_lower, -np.inf * added],
            row_upper=np.r_[lp.row_upper, cuts.upper],
        )
        return replace(self, lp=lp, balances=np.r_[self.balances, ~added], shared=np.r_[self.shared, added])

    def per_count(self, amounts: Floats) -> Floats:
        """By variable: what one full count of its decision comes to, at these amounts for a unit of each."""
        decided, size = self.decision >= 0, self.decision.max(initial=0) + 1
        decision, upper = self.decision[decided], self.lp.upper[decided]
        most = np.maximum(sum_by(decision, upper * self.whole[decided], size), 1)
        return np.where(decided, (sum_by(decision, amounts[decided] * upper, size) / most)[self.decision], 0)

    def at_counts(self, values: Floats) -> Program:
        """The LP that is left once the counts are these, rounded."""
        lp = self.lp
        lower, upper = np.where(self.whole, np.minimum(np.round(values), lp.upper), [lp.lower, lp.upper])
        return replace(lp, lower=lower, upper=upper)

    def best_at_counts(self, values: Floats, deadline: Deadline) -> Optimum | None:
        """None if no quantities fit these counts."""
        try:
            return highs.solve(self.at_counts(values), deadline, surely_feasible=False)
        except SolverError:
            return None

    def allows(self, values: Floats) -> bool:
        lp, activity = self.lp, self.lp.matrix @ values
        past = lp.row_lower - activity, activity - lp.row_upper, lp.lower - values, values - lp.upper
        return all(each.max(initial=0) <= _FEASIBLE for each in past)

    def surplus(self, values: Floats) -> float:
        # With `@`, a threaded BLAS would make the sum depend on the number of cores.
        return -float(np.einsum("i,i", self.lp.cost, values))


@dataclass(frozen=True)
class Formulation:
    """A book's program, with what leads back to the book."""

    program: MixedProgram
    columns: Columns
    """Its first variables."""
    count_change: csr_array
    """(decisions, variables)"""
    to_rows: csr_array
    """(rows, points): adds up the points of each of its first rows."""
    relaxed_rows: int
    """The rows after so many only say that an old position that moves must be whole."""

    def values_of(self, book: Book, trades: Trades) -> Floats:
        values: Floats = np.maximum(self.count_change.T @ count_changes(book, trades), 0)
        values[: len(self.columns)] = trades.quantity_of(self.columns)
        return values


class _Rows(NamedTuple):
    """Some rows' entries for the columns, for each decision's change of count, and for whether it moves."""

    columns: coo_array
    counts: coo_array
    moves: coo_array
    lower: Floats
    upper: Floats


def formulate(book: Book, columns: Columns) -> Formulation:
    """The program of these columns, which must include all those of indivisible bids that have capacity."""
    decisions = book.decisions
    cell = cells_of(book, columns)
    decision = np.where(cell >= 0, decisions.decision[cell], -1)
    closed = (cell >= 0) & ((decisions.size[cell] == 0) | decisions.stands[decision])
    columns, cell, decision = columns[~closed], cell[~closed], decision[~closed]

    before, free = decisions.before, ~decisions.stands
    rises, falls = np.flatnonzero(free & (decisions.most > before)), np.flatnonzero(free & (before > 0))
    counted, sign = np.r_[rises, falls], np.r_[np.ones(len(rises)), -np.ones(len(falls))]
    change = csr_array((sign, (counted, np.arange(len(counted)))), shape=(len(decisions), len(counted)))
    odd = np.flatnonzero(free & (sum_by(decisions.decision, decisions.shortfall, len(decisions)) > 0))

    to_rows, shared = _shared_rows(book, columns)
    cells = _Cells(book, columns, cell)
    parts = [shared, cells.at_most(), cells.at_least()]
    relaxed_rows = sum(len(part.lower) for part in parts)
    parts += cells.whole_if_moved()
    matrix = block_array(
        [[p.columns, p.counts @ change, p.moves.tocsc()[:, odd]] for p in parts], format="csc"
    )
    matrix.eliminate_zeros()
    lp = Program(
        np.r_[columns.cost, sign * decisions.fixed_cost[counted], np.zeros(len(odd))],
        np.zeros(matrix.shape[1]),
        np.r_[columns.capacity, (decisions.most - before)[rises], before[falls], np.ones(len(odd))],
        matrix,
        np.concatenate([part.lower for part in parts]),
        np.concatenate([part.upper for part in parts]),
    )
    first_cell, row = decisions.first_cell[np.r_[counted, odd]], np.arange(matrix.shape[0])
    program = MixedProgram(
        lp,
        whole=np.arange(matrix.shape[1]) >= len(columns),
        decision=np.r_[decision, counted, odd],
        unit=units_of(
            book,
            np.r_[book.origin[columns.bid], decisions.bid[first_cell]],
            np.r_[columns.period, decisions.period[first_cell]],
        ),
        balances=row < book.is_public.sum(),
        shared=row < len(shared.lower),
    )
    count_change = csr_array(
        (sign, (counted, len(columns) + np.arange(len(counted)))), shape=(len(decisions), matrix.shape[1])
    )
    return Formulation(program, columns, count_change, to_rows, relaxed_rows)


def _shared_rows(book: Book, columns: Columns) -> tuple[csr_array, _Rows]:
    decisions = book.decisions
    public = int(book.is_public.sum())
    row, lower, upper = np.arange(book.point_count), np.zeros(public), np.zeros(public)
    if (rows := book.rows) is not None:
        row[rows.point] = public + rows.row
        lower, upper = np.r_[lower, -rows.rise], np.r_[upper, rows.fall]
    to_rows = csr_array((np.ones(len(row)), (row, np.arange(len(row)))), shape=(len(lower), len(row)))
    terms = (to_rows @ book.matrix(columns)).tocoo(), (to_rows @ decisions.terms).tocoo()
    return to_rows, _Rows(*terms, coo_array((len(lower), len(decisions))), lower, upper)


class _Cells:
    """The rows that tie the columns of indivisible bids to their counts."""

    def __init__(self, book: Book, columns: Columns, cell: Ints) -> None:
        self.decisions = book.decisions
        self.before = book.decisions.before
        self.width, self.variable = len(columns), np.flatnonzero(cell >= 0)
        self.columns, self.cell = columns[self.variable], cell[self.variable]
        self.sign = book.sign[self.columns.bid].astype(np.float64)

    def at_most(self) -> _Rows:
        """position <= n·lot for a cell in lots, and position <= n·capacity for each step of any other."""
        decisions, columns = self.decisions, self.columns
        in_lots = decisions.in_lots[decisions.decision[self.cell]]
        heads, row = groups(self.cell, np.where(in_lots, 0, columns.step))
        capacity, held = (sum_by(row, columns.capacity * only, len(heads)) for only in (1, self.sign < 0))
        cell = self.cell[heads]
        size, decision = np.where(in_lots[heads], decisions.size[cell], capacity), decisions.decision[cell]
        room = np.maximum(self.before[decision] * size - held, 0)
        return self._rows(row, self.sign, decision, -size, 0, -np.inf, room)

    def at_least(self) -> _Rows:
        return self._minimums(self.decisions.relaxed_minimum, self.decisions.relaxed_minimum > 0, 0)

    def whole_if_moved(self) -> list[_Rows]:
        decisions, shortfall = self.decisions, self.decisions.shortfall
        is_odd = sum_by(decisions.decision, shortfall, len(decisions)) > 0
        decision = decisions.decision[self.cell]
        odd = np.unique(decision[is_odd[decision]])
        row = np.where(is_odd[decision], np.searchsorted(odd, decision), -1)
        most = sum_by(row[row >= 0], self.columns.capacity[row >= 0], len(odd))
        return [
            self._minimums(decisions.minimum, shortfall > 0, shortfall),
            self._rows(row, np.ones(len(row)), odd, 0, -most, -np.inf, 0),
        ]

    def _minimums(self, minimum: Floats, wanted: Mask, shortfall: Floats | float) -> _Rows:
        decisions = self.decisions
        cell = np.flatnonzero(wanted & ~decisions.stands[decisions.decision])
        row = np.where(wanted[self.cell], np.searchsorted(cell, self.cell), -1)
        decision, short = decisions.decision[cell], np.broadcast_to(shortfall, minimum.shape)[cell]
        room = np.minimum(self.before[decision] * minimum[cell] - decisions.held[cell], 0)
        return self._rows(row, self.sign, decision, -minimum[cell], -short, room, np.inf)

    def _rows(self, row: Ints, amount: Floats, decision: Ints, *figures: Floats | float) -> _Rows:
        """`row` and `amount` are by column, with -1 for no row. By row are `decision` and the `figures`:
        its entries for the count and for whether it moves, and its lower and upper bound.
        """
        size, listed = len(decision), row >= 0
        count, moves, lower, upper = (np.broadcast_to(each, size).astype(np.float64) for each in figures)
        own, shape = (np.arange(size), decision), (size, len(self.decisions))
        return _Rows(
            coo_array((amount[listed], (row[listed], self.variable[listed])), shape=(size, self.width)),
            coo_array((count, own), shape=shape),
            coo_array((moves, own), shape=shape),
            lower,
            upper,
        )
