"""The one adapter to highspy: matrices in, a plain optimum out, an exception for anything less."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from highspy import HighsBasisStatus, HighsModelStatus, HighsStatus
from numpy.typing import NDArray
from scipy.sparse import csc_array

from app.clearing.arrays import Floats, Mask
from app.clearing.deadline import Deadline
from app.clearing.errors import SolverError, TimeLimitError

TOLERANCE = 1e-9
"""For feasibility, primal and dual. The default, 1e-7, is 1% of a real haulage price per MWh."""

_TIGHT = {"primal_feasibility_tolerance": TOLERANCE, "dual_feasibility_tolerance": TOLERANCE}
PRIMAL_SIMPLEX = {"simplex_strategy": 4}
DEVEX = {"simplex_dual_edge_weight_strategy": 1}
_UNPERTURBED = {"primal_simplex_bound_perturbation_multiplier": 0.0}
"""With perturbed bounds and extreme figures, primal simplex has swapped bounds until the time limit."""

ATTEMPTS: tuple[dict[str, Any], ...] = (
    _TIGHT,
    _TIGHT | {"presolve": "off"},
    _TIGHT | {"presolve": "off", "simplex_scale_strategy": 0} | PRIMAL_SIMPLEX | _UNPERTURBED,
    {"presolve": "off"},
    {},
    {"solver": "ipm"},
)
"""Options to try in turn. Figures many orders of magnitude apart can defeat one set but not another."""

_WIDE = 10
"""With more columns to a row, as on long bid curves, presolve takes longer than it saves."""

AT_ZERO, BASIC, AT_CAPACITY = 0, 1, 2
_STATUSES = np.array([HighsBasisStatus.kLower, HighsBasisStatus.kBasic, HighsBasisStatus.kUpper], object)


@dataclass(frozen=True)
class Program:
    """min cost·x  s.t.  row_lower <= matrix x <= row_upper,  lower <= x <= upper"""

    cost: Floats
    lower: Floats
    upper: Floats
    matrix: csc_array
    row_lower: Floats
    row_upper: Floats

    @staticmethod
    def balancing(cost: Floats, capacity: Floats, matrix: csc_array, others: Floats) -> "Program":
        """The clearing LP, for columns that must balance what `others` put into each point."""
        return Program(cost, np.zeros(len(cost)), capacity, matrix, -others, -others)

    def reduced_costs(self, duals: Floats) -> Floats:
        reduced: Floats = self.cost - self.matrix.T @ duals
        return reduced

    def face(self, optimum: "Optimum", cost: Floats) -> "Program":
        """The program that minimises another cost over this one's optima, by complementary slackness."""
        held = np.abs(self.reduced_costs(optimum.duals)) > TOLERANCE
        binding = np.abs(optimum.duals) > TOLERANCE
        lower, upper = np.where(held, optimum.values, [self.lower, self.upper])
        at_least, at_most = np.where(binding, self.matrix @ optimum.values, [self.row_lower, self.row_upper])
        return Program(cost, lower, upper, self.matrix, at_least, at_most)


@dataclass(frozen=True)
class Basis:
    columns: NDArray[np.int8]
    """AT_ZERO, BASIC or AT_CAPACITY."""
    slack: Mask
    """Which rows are basic."""


@dataclass(frozen=True)
class Optimum:
    values: Floats
    duals: Floats
    basis: Basis


def attempts_for(matrix: csc_array) -> Sequence[dict[str, Any]]:
    rows, columns = matrix.shape
    return (ATTEMPTS[1], ATTEMPTS[0], *ATTEMPTS[2:]) if columns > _WIDE * max(rows, 100) else ATTEMPTS


def solve(
    program: Program,
    deadline: Deadline,
    start: Basis | None = None,
    how: dict[str, Any] | None = None,
    *,
    surely_feasible: bool = True,
) -> Optimum:
    """Solve, from `start` with the options `how` if there is one. HiGHS repairs what is not quite a basis."""
    attempts: list[tuple[dict[str, Any], Basis | None]] = [
        (options, None) for options in attempts_for(program.matrix)
    ]
    if start:
        attempts.insert(0, (_TIGHT | (how or {}), start))
    for options, basis in attempts:
        highs = load(program, options | {"time_limit": deadline.remaining()}, basis)
        highs.run()
        status = highs.getModelStatus()
        if status == HighsModelStatus.kOptimal:
            return optimum_of(highs)
        if status == HighsModelStatus.kTimeLimit:
            raise TimeLimitError
        if status == HighsModelStatus.kMemoryLimit:
            raise MemoryError
        if status == HighsModelStatus.kInfeasible and not surely_feasible:
            break
    raise SolverError(highs.modelStatusToString(status))


def load(
    program: Program, options: dict[str, Any], start: Basis | None = None, whole: Mask | None = None
) -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in ({"output_flag": False} | options).items():
        _require(highs.setOptionValue(name, value), f"option {name}")
    matrix = program.matrix
    rows, columns = matrix.shape
    _require(
        highs.passModel(
            columns,
            rows,
            matrix.nnz,
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            program.cost,
            program.lower,
            program.upper,
            program.row_lower,
            program.row_upper,
            matrix.indptr.astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data,
            np.zeros(columns, np.int32) if whole is None else whole.astype(np.int32),
        ),
        "the model",
    )
    if start:
        basis = highspy.HighsBasis()
        basis.col_status = _STATUSES[start.columns].tolist()
        basis.row_status = _STATUSES[start.slack.astype(np.int8)].tolist()
        # HiGHS factorises an alien basis twice, and holds Python's lock the first time.
        basis.alien = bool(np.sum(start.columns == BASIC) + start.slack.sum() != rows)
        _require(highs.setBasis(basis), "the basis")
    return highs


def _require(status: HighsStatus, what: str) -> None:
    if status == HighsStatus.kError:
        raise SolverError(f"HiGHS refused {what}")


def optimum_of(highs: highspy.Highs) -> Optimum:
    solution = highs.getSolution()
    values, duals = np.array(solution.col_value), np.array(solution.row_dual)
    columns = np.where(values > 0, AT_CAPACITY, AT_ZERO).astype(np.int8)
    slack = np.ones(len(duals), dtype=np.bool_)
    # With no entries there is nothing to factorise, and every row is basic.
    if highs.getNumNz():
        status, basic = highs.getBasicVariables()  # type: ignore[attr-defined]
        _require(status, "to give its basis")
        columns[basic[basic >= 0]] = BASIC
        slack[:] = False
        slack[-1 - basic[basic < 0]] = True
    return Optimum(values, duals, Basis(columns, slack))


def called_to_move(status: NDArray[np.int8], margin: Floats) -> Mask:
    """Which columns are at the wrong bound for their margin."""
    gains, loses = margin > TOLERANCE, margin < -TOLERANCE
    called: Mask = (gains & (status == AT_ZERO)) | (loses & (status == AT_CAPACITY))
    return called
