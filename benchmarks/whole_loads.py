"""Books with whole loads, beside plain HiGHS on the same program for three times as long."""

import argparse
import time

from app.clearing.deadline import Deadline
from app.clearing.lots.relaxation import Relaxation
from app.clearing.model.building import build
from app.clearing.model.expansion import cleared
from app.clearing.solving.highs import load
from app.market.case import Case
from benchmarks import measure
from benchmarks.books import Document
from benchmarks.whole_load_books import BOOKS

_LEAST_RIVAL_SECONDS = 10


def plain_highs(document: Document, seconds: float) -> tuple[int, float, float, float]:
    """The counts, the relaxed LP's surplus, and HiGHS's best surplus and its time. It seeks no prices."""
    case = Case.parse(document)
    relaxation = Relaxation.of(build(cleared(case), case.auction.periods), Deadline(None))
    program = relaxation.formulation.program
    solver = load(program.lp, {"time_limit": seconds}, whole=program.whole)
    start = time.perf_counter()
    solver.run()
    elapsed = time.perf_counter() - start
    return int(program.whole.sum()), relaxation.surplus, -solver.getObjectiveValue(), elapsed


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.whole_loads", description=__doc__)
    parser.add_argument("--books", nargs="+", choices=BOOKS, default=list(BOOKS))
    parser.add_argument("--seeds", nargs="+", type=int, default=[1])
    parser.add_argument("--times", type=float, default=3, help="how many times as long HiGHS may take")
    options = parser.parse_args()

    print("| book | seed | counts | isoclear | below the LP | below the bound | cost of prices | HiGHS |")
    print("|" + " --- |" * 8)
    for book in options.books:
        for seed in options.seeds:
            document = BOOKS[book](seed)
            own = measure.isoclear(document, repeats=1)
            seconds = max(options.times * own.seconds, _LEAST_RIVAL_SECONDS)
            counts, relaxed, theirs, elapsed = plain_highs(document, seconds)
            surplus, bound, forgone = (
                own.summary[n] for n in ("surplus", "surplus_bound", "forgone_surplus")
            )
            cells = (
                f"{book} | {seed} | {counts:,} | {own.seconds:.1f} s, {own.megabytes:,.0f} MB",
                f"{1 - surplus / relaxed:.3%} | {1 - surplus / bound:.3%} | {forgone / relaxed:.3%}",
                f"{1 - theirs / relaxed:.3%} in {elapsed:.1f} s",
            )
            print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
