"""Other ways to solve a book's LP, each run as `python -m benchmarks.rivals RIVAL BOOK`.

Their clock starts once the bids are arrays or tables, and stops at the optimum: they are not charged
for reading a book, applying market rules, checking or storing.
"""

import sys
import time
from collections.abc import Callable

import numpy as np

from app.clearing.arrays import used_rows
from app.clearing.limits.allowances import with_allowances
from app.clearing.model.building import build
from app.clearing.model.expansion import cleared
from app.market.case import Case
from benchmarks.books import BOOKS

Solve = Callable[[], float]
"""Returns the surplus."""


def highs(case: Case) -> Solve:
    """HiGHS with default options, on the whole LP."""
    from app.clearing.solving.highs import Program, load

    book = with_allowances(build(cleared(case), case.auction.periods))
    columns = book.columns()
    points, matrix = used_rows(book.matrix(columns))
    program = Program.balancing(columns.cost, columns.capacity, matrix, np.zeros(len(points)))

    def solve() -> float:
        solver = load(program, options={})
        solver.run()
        return -solver.getObjectiveValue()

    return solve


def cvxpy(case: Case) -> Solve:
    """CVXPY on HiGHS with default options, on the whole LP in matrix form."""
    import cvxpy as cp

    book = with_allowances(build(cleared(case), case.auction.periods))
    columns = book.columns()
    _, matrix = used_rows(book.matrix(columns))

    def solve() -> float:
        quantity = cp.Variable(len(columns), bounds=[0, columns.capacity])
        problem = cp.Problem(cp.Minimize(columns.cost @ quantity), [matrix @ quantity == 0])
        return -float(problem.solve(solver=cp.HIGHS))

    return solve


def pypsa(case: Case) -> Solve:
    """PyPSA on HiGHS, with the model handed over in memory."""
    from benchmarks.pypsa_network import network_of

    network = network_of(case)

    def solve() -> float:
        network.optimize(
            solver_name="highs", io_api="direct", include_objective_constant=False, output_flag=False
        )
        return -float(network.objective)

    return solve


RIVALS = {"highs": highs, "cvxpy": cvxpy, "pypsa": pypsa}


def main(rival: str, book: str, repeats: str) -> None:
    """Print "ready", then a line of seconds, CPU seconds and surplus for each solve."""
    solve = RIVALS[rival](Case.parse(BOOKS[book]()))
    print("ready", flush=True)
    for _ in range(int(repeats)):
        start, used = time.perf_counter(), time.process_time()
        surplus = solve()
        print("solved", time.perf_counter() - start, time.process_time() - used, surplus, flush=True)
    sys.stdin.read()  # Stay, so that the peak memory can be read.


if __name__ == "__main__":
    main(*sys.argv[1:])
