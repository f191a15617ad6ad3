"""`make bench`: isoclear beside other ways to solve the same LP. Prints Markdown tables."""

import argparse
import math
import sys

from benchmarks import measure
from benchmarks.books import BOOKS
from benchmarks.measure import Measurement
from benchmarks.rivals import RIVALS

_HEADLINE, _HEADLINE_SECONDS = "base", 900
"""The README quotes the rivals' times on this book, so they get long enough to finish it."""
_QUICK = ("hundred_bids", "italy")
_SLOW = ("ring_year", "other_ring_year", "wisconsin_year")
_NOT_FOR_PYPSA = ("shared_fleet", "fleet_and_total", "italy", "base_from_cards", "thousand_nodes")
"""Its network is built without limits, steps or rate cards."""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--books", nargs="+", choices=BOOKS, default=list(BOOKS))
    parser.add_argument("--rivals", nargs="*", choices=RIVALS, default=list(RIVALS))
    parser.add_argument("--limit", type=float, default=60, help="seconds that a rival gets, except on base")
    parser.add_argument("--most", type=int, default=10**7, help="columns above which no rival is run")
    options = parser.parse_args()

    _heading("book", "columns", "isoclear", *options.rivals)
    ours, disagreements = {}, []
    for book in options.books:
        small = book in _QUICK
        ours[book] = own = measure.isoclear(BOOKS[book](), repeats=21 if small else 1 if book in _SLOW else 3)
        cells = [_cell(own)]
        for name in options.rivals:
            if own.columns > options.most or (name == "pypsa" and book in _NOT_FOR_PYPSA):
                cells.append("not run")
                continue
            limit = max(options.limit, _HEADLINE_SECONDS) if book == _HEADLINE else options.limit
            theirs = measure.rival(name, book, 21 if small else 1, limit)
            cells.append(_cell(theirs, against=own))
            if not _agree(own, theirs):
                disagreements.append(f"{book}: {name} found {theirs.surplus}, and isoclear {own.surplus}")
        _row(book, f"{own.columns:,}", *cells)

    print()
    stages = list(ours[options.books[0]].stages)
    _heading("book", *stages)
    for book, own in ours.items():
        _row(book, *(f"{own.stages[stage]:.3f}" for stage in stages))
    if disagreements:
        sys.exit("\n".join(["The optima differ.", *disagreements]))
    print("\nEvery rival that finished found the same optimum.")


def _agree(own: Measurement, theirs: Measurement) -> bool:
    """To a part in 10¹¹: under 1 USD of Wisconsin's surplus."""
    return theirs.surplus is None or math.isclose(theirs.surplus, own.surplus or 0, rel_tol=1e-11)


def _cell(measured: Measurement, against: Measurement | None = None) -> str:
    over = ">" if measured.surplus is None else ""
    ratio = f" ({over}{measured.seconds / against.seconds:.1f}×)" if against else ""
    cpu = "" if over else f" {measured.cpu_seconds:.3g} s CPU,"
    return f"{over}{measured.seconds:.3g} s{ratio},{cpu} {over}{measured.megabytes:,.0f} MB"


def _heading(*names: str) -> None:
    _row(*names)
    _row(*["---"] * len(names))


def _row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
