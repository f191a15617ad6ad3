"""The adapter to HiGHS's branch and bound. It stops by a count of nodes, so its answer is repeatable."""

from typing import Any, NamedTuple

import numpy as np
from highspy import Highs, HighsModelStatus, SolutionStatus

from app.clearing.arrays import Floats, Mask
from app.clearing.deadline import Deadline
from app.clearing.solving.highs import Program, load

_OPTIONS = {
    "mip_rel_gap": 1e-9,
    "mip_abs_gap": 1e-9,
    # A count of 1e-6 on a capacity of 1e9 would carry goods and pay no fixed cost.
    "mip_feasibility_tolerance": 1e-9,
    "parallel": "off",
    # These solve whole programs again inside HiGHS, so that no count of nodes would bound its work.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_find_analytic_centre": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}

NEARLY = {"mip_rel_gap": 1e-5, "mip_feasibility_tolerance": 1e-7}
"""For all but small programs, where the last digits would take most of the time."""


class Branched(NamedTuple):
    values: Floats | None
    """The best solution that was found."""
    least_cost: float
    """No solution costs less."""
    proved: bool
    """Whether the search ran to its end."""
    work: float
    """See `work_of`."""


def work_of(program: Program, iterations: int, nodes: int = 0) -> float:
    """What a solve took, from counts alone. A unit is about a millisecond of one core."""
    entries = program.matrix.nnz
    return 3 + nodes / 20 + entries / 130 + iterations * (0.05 + entries / 60_000)


def branch_and_bound(
    program: Program,
    whole: Mask,
    deadline: Deadline,
    *,
    nodes: int,
    start: Floats | None = None,
    how: dict[str, Any] | None = None,
) -> Branched:
    limits = {"mip_max_nodes": nodes, "time_limit": deadline.remaining()}
    highs = load(program, _OPTIONS | (how or {}) | limits, whole=whole)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    found = info.primal_solution_status == SolutionStatus.kSolutionStatusFeasible
    proved = status in (HighsModelStatus.kOptimal, HighsModelStatus.kInfeasible)
    bounded = found and whole.any() and (proved or status == HighsModelStatus.kSolutionLimit)
    return Branched(
        np.array(highs.getSolution().col_value) if found else None,
        info.mip_dual_bound if bounded else -np.inf,
        proved,
        work_of(program, max(info.simplex_iteration_count, 0), max(info.mip_node_count, 0)),
    )


def keep_to_this_thread() -> None:
    """For a thread of our own pool. HiGHS gives each thread as many helpers as its first solve asks for."""
    highs = Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.run()
