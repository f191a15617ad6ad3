"""Whether an allocation has prices at which no unit loses, and if not, which counts are to blame.

Unit u puts a_u into the points and costs c_u. By Farkas's lemma, prices with π·a_u >= c_u for all u exist
unless some units, each scaled by z_u >= 0, balance among themselves at a loss:

    max Σ c_u z_u   s.t.   Σ a_u z_u = 0,   0 <= z <= 1        is above 0
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csc_array, diags_array

from app.clearing.arrays import Floats, Ints, Mask, groups, sum_by, used_rows
from app.clearing.deadline import Deadline
from app.clearing.lots.program import MixedProgram
from app.clearing.model import graphs
from app.clearing.solving import highs
from app.clearing.solving.highs import TOLERANCE, Optimum, Program

LEVERAGE = 1000.0
"""A unit is dust if it would hold a price against so many times its own quantity. See `stage`."""

_CANCELLED = 1e-12
_SHARE = 10
"""Of the counts that are to blame for one loss, one in so many is lowered at a time."""


class Units(NamedTuple):
    """The units that trade, each scaled to move one unit of product."""

    of_variable: Ints
    """-1 for a variable at zero."""
    matrix: csc_array
    """(balances, units)"""
    cost: Floats
    size: Floats
    """What each was divided by."""


def units_in(program: MixedProgram, values: Floats) -> Units:
    active = np.flatnonzero(values > 0)
    labels, unit = np.unique(program.unit[active], return_inverse=True)
    of_variable = np.full(len(values), -1)
    of_variable[active] = unit
    adds = coo_array(
        (values[active], (np.arange(len(active)), unit)), shape=(len(active), len(labels))
    ).tocsc()
    terms = program.lp.matrix[:, active][program.balances]
    size = (abs(terms) @ adds).sum(axis=0)
    size = np.where(size > 0, size, 1)
    matrix = (terms @ adds @ diags_array(1 / size)).tocsc()
    matrix.data[np.abs(matrix.data) < _CANCELLED] = 0
    matrix.eliminate_zeros()
    return Units(of_variable, matrix, (program.lp.cost[active] @ adds) / size, size)


def to_blame(program: MixedProgram, at_counts: Optimum, deadline: Deadline, *, spare_dust: bool) -> Ints:
    """Counts to lower, the worst first. Empty if there are prices or, with `spare_dust`, but for dust."""
    values = np.where(at_counts.values > TOLERANCE, at_counts.values, 0)
    counts = np.flatnonzero(program.whole & (values > 0))
    if not len(counts):
        return counts
    units = units_in(program, values)
    unit, matrix = units.of_variable[counts], used_rows(units.matrix)[1]
    most = units.size * (LEVERAGE if spare_dust else 1)
    most[unit] = units.size[unit]
    # The margin keeps out units that only break even.
    test = Program.balancing(2 * TOLERANCE - units.cost, most, matrix, np.zeros(matrix.shape[0]))
    share = highs.solve(test, deadline).values / most
    involved = share > 0
    if spare_dust:
        # A group whose counts all stay short of their bounds is held back by dust alone.
        group = _groups_of(matrix, involved)
        involved &= np.isin(group, group[unit[share[unit] > 1 - 1e-6]])
    counts, unit = counts[involved[unit]], unit[involved[unit]]
    if not len(counts):
        return counts

    # The duals at these counts leave no divisible bid at a loss, so they show which decisions cause it.
    lost = program.lp.reduced_costs(at_counts.duals * program.shared) * values
    decided = program.decision >= 0
    loss = sum_by(program.decision[decided], lost[decided], program.decision.max() + 1)
    loss = loss[program.decision[counts]] * share[unit]
    order = np.argsort(-loss, kind="stable")
    group = groups(_groups_of(matrix, involved)[unit[order]])[1]
    by_group = np.argsort(group, kind="stable")
    rank = np.empty(len(order), np.int64)
    rank[by_group] = np.arange(len(order)) - np.searchsorted(group[by_group], group[by_group])
    losing = sum_by(group, loss[order] > 0, len(order))[group]
    return counts[order][rank <= losing // _SHARE]


def _groups_of(matrix: csc_array, involved: Mask) -> Ints:
    """Label the involved units so that those that trade with each other have one label. The others get -1."""
    group = np.full(len(involved), -1)
    group[involved] = graphs.parts(matrix[:, np.flatnonzero(involved)])[1]
    return group
