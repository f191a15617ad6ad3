"""Rounding cuts: rows that every whole solution satisfies, and the LP's fractional one does not.

A farm that has 60 t in three days, and lorries of 25 t, needs three trips or keeps 10 t. The LP pays for 2.4
trips. Adding up the three days' balances and rounding says so. This is the mixed-integer rounding of Marchand
and Wolsey (Operations Research 49, 2001), done from all points at once with sparse matrices.

With a variable for each row's activity, any weighted sum of rows is an equation. Measure each variable from
its nearer bound, and divide by a lot's size, to get  Σ a z = b  with z >= 0. If f is the fraction of b, then

    Σ g(a) z <= ⌊b⌋      g(a) = ⌊a⌋ + max(a - ⌊a⌋ - f, 0) / (1 - f)     for a count
                         g(a) = min(a, 0) / (1 - f)                     for any other variable
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, hstack, vstack

from app.clearing.arrays import Floats, Ints, best_of_each, groups, sum_by
from app.clearing.lots.program import Cuts, MixedProgram

_MOST_POINTS, _MOST_ENTRIES = 14, 200
"""In one sum."""
_LEAST_FRACTION = 0.02
_LEAST_DEPTH = 0.004
"""In lots."""
_NEAR = 1e-7
_CANCELLED = 1e-11
_MOST_WEIGHT, _MOST_RANGE = 1e4, 1e6
"""Past these, rounding error could make a cut exclude a whole solution."""


def violated(program: MixedProgram, values: Floats, rng: np.random.Generator) -> Cuts:
    """For each count that is fractional, the best cut that it takes part in."""
    equations = _Equations(program, values)
    return equations.cuts(vstack(list(equations.sums(rng)), format="csr"), rng)


class _Rounded(NamedTuple):
    """terms z <= most"""

    terms: csr_array
    most: Floats
    fraction: Floats


class _Equations:
    """The program in its variables and then its rows' activities, seen from one solution."""

    def __init__(self, program: MixedProgram, values: Floats) -> None:
        lp, self.program, self.variables = program.lp, program, len(values)
        self.matrix = lp.matrix.tocsr()
        at = np.r_[values, self.matrix @ values]
        lower, upper = np.r_[lp.lower, lp.row_lower], np.r_[lp.upper, lp.row_upper]
        self.whole = np.r_[program.whole, np.zeros(len(lp.row_lower), dtype=np.bool_)]
        self.fractional = self.whole & (np.abs(at - np.round(at)) > 1e-4)
        self.fixed = lower == upper
        self.sign = np.where(upper - at < at - lower, -1.0, 1.0)
        self.bound = np.where(self.sign < 0, upper, lower)
        self.distance = np.abs(at - self.bound)
        self.distance[self.distance < _NEAR] = 0

    def sums(self, rng: np.random.Generator) -> Iterator[csr_array]:
        """From each balance, add the one that cancels a quantity far from its bounds, and go on so."""
        balances = self._balances_in_counts()
        by_column = balances.T.tocsr()
        joins = (np.diff(by_column.indptr) > 1) & ~self.whole
        joins[self.variables :] = False
        weights = eye_array(balances.shape[0], format="csr")[abs(balances) @ self.fractional > 0]
        for _ in range(_MOST_POINTS):
            sums = _cleaned(weights @ balances)
            short = np.diff(sums.indptr) <= _MOST_ENTRIES
            weights, sums = weights[short], sums[short]
            yield sums
            entry = np.flatnonzero(joins[sums.indices])
            row, column, amount = _entry_rows(sums)[entry], sums.indices[entry], sums.data[entry]
            # The noise lets later rounds try other sums.
            far = (np.abs(amount) * self.distance[column] + _NEAR) * rng.uniform(0.2, 1, len(entry))
            chosen = best_of_each(row, far)
            weights, others = weights[row[chosen]], by_column[column[chosen]]
            others = _cleaned(others - others * (weights != 0))
            row = _entry_rows(others)
            weight = -amount[chosen][row] / others.data
            added = best_of_each(row, rng.random(len(row)))
            added = added[np.abs(np.log(np.abs(weight[added]))) < np.log(_MOST_WEIGHT)]
            step = csr_array((weight[added], (row[added], others.indices[added])), shape=weights.shape)
            weights = (weights + step)[row[added]]

    def _balances_in_counts(self) -> csr_array:
        """A quantity that is near the most or the least that its count allows is replaced by that."""
        matrix, row = self.matrix, _entry_rows(self.matrix)
        own = np.flatnonzero(~self.program.shared[row] & ~self.whole[matrix.indices])
        own = own[best_of_each(row[own], self.distance[matrix.indices[own]])]
        row, column, amount = row[own], matrix.indices[own], matrix.data[own]
        slack = self.distance[self.variables + row] / np.abs(amount)
        # An idle bid is at both, and is taken to be at its most.
        nearest = best_of_each(column, -slack - _NEAR * self.sign[self.variables + row])
        nearest = nearest[slack[nearest] <= self.distance[column[nearest]] + _NEAR]
        pivots = csr_array((-1 / amount[nearest], (column[nearest], row[nearest])), shape=matrix.shape[::-1])
        equations = hstack([matrix, -eye_array(matrix.shape[0])], format="csr")
        balances = self.program.balances
        return _cleaned(equations[balances] + matrix[balances] @ pivots @ equations)

    def cuts(self, sums: csr_array, rng: np.random.Generator) -> Cuts:
        side, terms = -(sums @ self.bound), _cleaned(sums @ diags_array(self.sign * ~self.fixed))
        row, size = self._best_divisors(terms, side, rng)
        # An equation can be rounded from either side, to the same effect. One side keeps fewer quantities.
        terms = terms[row]
        lean = sum_by(_entry_rows(terms), np.sign(terms.data) * ~self.whole[terms.indices], len(row))
        rounded = self._rounded(terms, side[row], np.where(lean >= 0, size, -size))
        terms = (rounded.terms @ diags_array(self.sign)).tocsr()
        matrix = _cleaned(terms[:, : self.variables] + terms[:, self.variables :] @ self.matrix)
        extreme = np.abs(np.log(np.abs(matrix.data))) > np.log(_MOST_RANGE)
        safe = sum_by(_entry_rows(matrix), extreme, len(row)) == 0
        return Cuts(matrix[safe], (rounded.most + terms @ self.bound)[safe])

    def _best_divisors(self, terms: csr_array, side: Floats, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """Which equations to round, and by what size. The size of each fractional count is tried."""
        # Only the variables that are off their bounds decide how deep a cut is.
        live = _cleaned(terms @ diags_array(np.sign(self.distance)))
        entry = np.flatnonzero(self.fractional[live.indices])
        row, size = _entry_rows(live)[entry], np.abs(live.data[entry])
        heads, trial = groups(row, size)
        row, size = row[heads], size[heads]
        rounded, most, fraction = self._rounded(live[row], side[row], size)
        usable = (np.abs(fraction - 0.5) < 0.5 - _LEAST_FRACTION) & (np.abs(most) < _MOST_RANGE)
        depth = np.where(usable, (rounded @ self.distance - most) * (1 - fraction), 0)
        merit = depth / np.sqrt(np.diff(terms.indptr)[row])
        chosen = np.unique(trial[best_of_each(live.indices[entry], merit[trial])])
        chosen = chosen[depth[chosen] > _LEAST_DEPTH]
        # The same sum is reached from each of its points.
        mark = np.abs(live[row[chosen]] @ rng.random(live.shape[1])) / size[chosen]
        chosen = chosen[np.unique(np.round(mark, 8), return_index=True)[1]]
        return row[chosen], size[chosen]

    def _rounded(self, terms: csr_array, side: Floats, size: Floats) -> _Rounded:
        row, fraction = _entry_rows(terms), side / size % 1
        amount, rest = terms.data / size[row], np.maximum(1 - fraction, _NEAR)[row]
        of_count = np.floor(amount) + np.maximum(amount % 1 - fraction[row], 0) / rest
        data = np.where(self.whole[terms.indices], of_count, np.minimum(amount, 0) / rest)
        rounded = csr_array((data, terms.indices, terms.indptr), shape=terms.shape)
        return _Rounded(rounded, np.floor(side / size), fraction)


def _entry_rows(matrix: csr_array) -> Ints:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def _cleaned(matrix: csr_array) -> csr_array:
    matrix.data[np.abs(matrix.data) < _CANCELLED] = 0
    matrix.eliminate_zeros()
    return matrix
