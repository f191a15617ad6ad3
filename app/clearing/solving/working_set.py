"""The columns that sifting works with, and one simplex basis over the whole horizon.

Where no basic column crosses a boundary between periods, the basis falls into independent parts.
Each window between such boundaries can be solved by itself, and the parts are again one basis.
That pays twice: a pivot costs less the smaller its LP, and windows are solved side by side.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array

from app.clearing.arrays import Floats, Ints, members, used_rows
from app.clearing.deadline import Deadline
from app.clearing.model.book import Book
from app.clearing.model.columns import Columns, Trades
from app.clearing.solving import highs, interior
from app.clearing.solving.highs import AT_CAPACITY, AT_ZERO, Basis, Optimum, Program
from app.clearing.solving.windows import Window

ABSENT = -1
"""The status of a column outside the working set."""

_THREADS = min(os.cpu_count() or 1, 4)

_MANY_ROWS = 20_000
"""From a guess with more, or a later day's, exact steepest-edge weights cost more to find than they save."""


class WorkingSet:
    def __init__(self, book: Book, deadline: Deadline) -> None:
        self.book = book
        self.deadline = deadline
        self.status = np.full(book.column_count, ABSENT, dtype=np.int8)
        self.prices = np.zeros(book.point_count)
        self.slack = np.ones(book.point_count, dtype=np.bool_)
        self.restart(Columns.join([]))

    def restart(self, columns: Columns) -> None:
        """Work with just these columns, whose `status` has been set."""
        self.columns = columns
        self.quantity = np.where(self.status[columns.id] == AT_CAPACITY, columns.capacity, 0.0)

    def add(self, columns: Columns) -> None:
        self.status[columns.id] = AT_ZERO
        for name, added in vars(columns).items():  # One array at a time, so that the set is never held twice.
            self.columns = replace(self.columns, **{name: np.r_[getattr(self.columns, name), added]})
        self.quantity = np.r_[self.quantity, np.zeros(len(columns))]

    def trades(self) -> Trades:
        return Trades.of(self.columns, self.quantity)

    def solve(self, windows: list[Window], *, warm: bool = True, feasible: bool = False) -> None:
        """Make each window optimal. Columns that cross its ends stay at their bounds.

        `feasible` says that the basis is an earlier optimum, not a guess.
        """
        columns = self.columns
        # NumPy sorts the narrowest integers in linear time.
        window = np.full(self.book.horizon, -1, dtype=np.min_scalar_type(-1 - len(windows)))
        for number, (start, end) in enumerate(windows):
            window[start:end] = number
        first, last = window[columns.period], window[columns.period + self.book.duration[columns.bid]]
        crossing = columns[(first != last) & (self.status[columns.id] == AT_CAPACITY)]
        others: Floats = self.book.matrix(crossing) @ crossing.capacity

        first[first != last] = -1
        parts = [part for part in members(first) if first[part[0]] >= 0]

        def solve_part(part: Ints) -> None:
            self._solve(windows[first[part[0]]], part, others, warm, feasible)

        # Windows share no point and no column, so the result cannot depend on how threads interleave.
        with ThreadPoolExecutor(_THREADS) as pool:
            list(pool.map(solve_part, sorted(parts, key=len, reverse=True)))

    def _matrix_in(self, window: Window, columns: Columns) -> tuple[Ints, csc_array]:
        """`used_rows` of a window's columns, in a time that does not grow with the horizon."""
        matrix, horizon, places = self.book.matrix(columns), self.book.horizon, len(self.book.places)
        start, length = window[0], window[1] - window[0]
        inside = matrix.indices - start - matrix.indices // horizon * (horizon - length)
        rows, matrix = used_rows(
            csc_array((matrix.data, inside, matrix.indptr), shape=(places * length, len(columns)))
        )
        return rows + start + rows // length * (horizon - length), matrix

    def _solve(self, window: Window, part: Ints, others: Floats, warm: bool, feasible: bool) -> None:
        columns = self.columns[part]
        points, matrix = self._matrix_in(window, columns)
        program = Program.balancing(columns.cost, columns.capacity, matrix, others[points])
        start = Basis(self.status[columns.id], self.slack[points])
        # Dual simplex begins by filling every column that is in the money. If those offer far more
        # than the market can take, undoing that is most of its work, and primal simplex is quicker.
        gains = (start.columns == AT_ZERO) & (matrix.T @ self.prices[points] - columns.cost > highs.TOLERANCE)
        gains &= self.book.sign[columns.bid] != 0  # An allowance offers no product.
        oversupplied = columns.capacity[gains].sum() > self.quantity[part].sum()
        if feasible:
            how = highs.PRIMAL_SIMPLEX if oversupplied else {}
        else:
            how = highs.DEVEX if window[0] or len(points) > _MANY_ROWS else {}
        self._keep(highs.solve(program, self.deadline, start if warm else None, how), part, points)

    def solve_afresh(self) -> bool:
        """Make the whole horizon optimal without its basis, if `interior` can."""
        part, places, horizon = self.columns.capacity > 0, len(self.book.places), self.book.horizon
        columns = self.columns[part]
        matrix = self.book.matrix(columns)
        by_period = matrix.indices % horizon * places + matrix.indices // horizon
        rows, matrix = used_rows(csc_array((matrix.data, by_period, matrix.indptr), shape=matrix.shape))
        if (optimum := interior.solve(matrix, columns.cost, columns.capacity, self.deadline)) is None:
            return False
        # A column with no capacity was left out, and must not stay in the basis.
        self.status[self.columns.id] = AT_ZERO
        self._keep(optimum, np.flatnonzero(part), rows % places * horizon + rows // places)
        return True

    def _keep(self, optimum: Optimum, part: Ints, points: Ints) -> None:
        self.quantity[part], self.status[self.columns.id[part]] = optimum.values, optimum.basis.columns
        self.prices[points], self.slack[points] = optimum.duals, optimum.basis.slack
