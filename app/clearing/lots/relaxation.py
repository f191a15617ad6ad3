"""The book with its counts relaxed to fractions. It bounds the surplus, and its duals lead to the prices."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csc_array, hstack

from app.clearing.arrays import Floats, Mask
from app.clearing.deadline import Deadline
from app.clearing.limits.allowances import with_allowances
from app.clearing.lots.program import Formulation, formulate
from app.clearing.model.book import Book
from app.clearing.model.columns import Block, Columns
from app.clearing.solving import highs, sifting
from app.clearing.solving.entering import best_per_point
from app.clearing.solving.highs import AT_ZERO, PRIMAL_SIMPLEX, TOLERANCE, Basis, Optimum, Program

_MOST_DIVISIBLE_LANES = 100_000
"""With more columns of divisible lanes, only those that prices call for are put in the program."""


@dataclass(frozen=True)
class Relaxation:
    """An LP that grows by columns, each time from its last basis."""

    book: Book
    formulation: Formulation
    lp: Program
    optimum: Optimum
    added: Columns
    """The book's columns that are in the LP, and not in the formulation."""

    @staticmethod
    def of(book: Book, deadline: Deadline) -> "Relaxation":
        first = Relaxation._solved(book, _first_columns(book, deadline), deadline)
        whole = first.optimal_for_the_book(deadline)
        if not len(whole.added):
            return first
        columns, basis = first.formulation.columns, whole.optimum.basis
        own, counts, added = np.split(basis.columns, [len(columns), len(first.lp.cost)])
        start = replace(basis, columns=np.r_[own, added, counts])
        return Relaxation._solved(book, Columns.join([columns, whole.added]), deadline, start)

    @staticmethod
    def _solved(book: Book, columns: Columns, deadline: Deadline, start: Basis | None = None) -> "Relaxation":
        formulation = formulate(book, columns)
        lp, rows = formulation.program.lp, slice(formulation.relaxed_rows)
        lp = replace(lp, matrix=lp.matrix[rows], row_lower=lp.row_lower[rows], row_upper=lp.row_upper[rows])
        return Relaxation(book, formulation, lp, highs.solve(lp, deadline, start), Columns.join([]))

    @property
    def surplus(self) -> float:
        return -float(np.einsum("i,i", self.lp.cost, self.optimum.values))

    def prices(self, duals: Floats) -> Floats:
        """By point, with the rents."""
        to_rows = self.formulation.to_rows
        prices: Floats = to_rows.T @ duals[: to_rows.shape[0]]
        return prices

    def with_variables(
        self, cost: Floats, upper: Floats, matrix: csc_array, deadline: Deadline, *, primal: bool = True
    ) -> "Relaxation":
        """Solved again with further variables. Their matrix has the LP's first rows."""
        lp, basis = self.lp, self.optimum.basis
        matrix = csc_array(
            (matrix.data, matrix.indices, matrix.indptr), shape=(lp.matrix.shape[0], len(cost))
        )
        lp = replace(
            lp,
            cost=np.r_[lp.cost, cost],
            lower=np.r_[lp.lower, np.zeros(len(cost))],
            upper=np.r_[lp.upper, upper],
            matrix=hstack([lp.matrix, matrix], format="csc"),
        )
        start = replace(basis, columns=np.r_[basis.columns, np.full(len(cost), AT_ZERO, np.int8)])
        return replace(
            self, lp=lp, optimum=highs.solve(lp, deadline, start, PRIMAL_SIMPLEX if primal else None)
        )

    def with_columns(self, columns: Columns, deadline: Deadline) -> "Relaxation":
        matrix = (self.formulation.to_rows @ self.book.matrix(columns)).tocsc()
        grown = self.with_variables(columns.cost, columns.capacity, matrix, deadline)
        return replace(grown, added=Columns.join([self.added, columns]))

    def optimal_for_the_book(self, deadline: Deadline) -> "Relaxation":
        """Column generation: add what the duals call for, until they call for nothing."""
        relaxation = self
        while len(columns := relaxation.called_for(relaxation.prices(relaxation.optimum.duals))):
            relaxation = relaxation.with_columns(columns, deadline)
        return relaxation

    def called_for(self, prices: Floats) -> Columns:
        """At each point, the best of the divisible columns that are left out and in the money."""
        book = self.book
        absent, divisible = np.ones(book.column_count, dtype=np.bool_), ~book.is_indivisible
        absent[self.formulation.columns.id] = absent[self.added.id] = False

        def score(block: Block) -> tuple[Mask, Floats]:
            margin = block.margin(prices)
            open_ = block.part_of(absent) & (block.capacity > 0) & divisible[block.bid, None]
            return open_ & (margin > TOLERANCE), margin

        return best_per_point(book.blocks, book.point_count, score)


def _first_columns(book: Book, deadline: Deadline) -> Columns:
    optional = book.is_a("transport") & (book.sign > 0) & ~book.is_indivisible
    if sum(int(optional[block.bid].sum()) * block.length for block in book.blocks) > _MOST_DIVISIBLE_LANES:
        # A lane that is worth using is likely to be used if all bids are taken as divisible.
        used = sifting.solve(with_allowances(book), deadline)[0].columns.bid
        optional[used[used < book.leg_count]] = False
    else:
        optional[:] = False
    return book.where(lambda block: ~optional[block.bid, None] & (block.capacity > 0))
