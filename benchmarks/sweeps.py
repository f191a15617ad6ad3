"""A sweep beside the same runs one by one: with no server, and on a service with a worker for each core."""

import argparse
import os
import time
from collections.abc import Callable

import isoclear
from benchmarks import measure
from benchmarks.books import BOOKS

_SELECT = {"kind": "storage"}
_VALUES = [0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4]


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sweeps", description=__doc__)
    parser.add_argument("--book", choices=BOOKS, default="base")
    case = BOOKS[parser.parse_args().book]()
    scenarios = [{"changes": [{"select": _SELECT, "scale_capacity": value}]} for value in _VALUES]

    def row(where: str, singly: Callable[[], object], swept: Callable[[], object]) -> None:
        one, together = _seconds(singly), _seconds(swept)
        print(f"| {where} | {one:.1f} s | {together:.1f} s | {one / together:.1f}× |", flush=True)

    print(f"| {len(scenarios)} runs | one by one | as a sweep | faster |\n|" + " --- |" * 4)
    isoclear.clear(BOOKS["hundred_bids"]())  # Loads the solver.
    row(
        "no server",
        lambda: [isoclear.clear(case, scenario=each).surplus for each in scenarios],
        lambda: isoclear.sweep(case, scenarios=scenarios, progress=None),
    )
    with (
        measure.deployed() as service,
        isoclear.Client(service.url, service.settings["operator_key"]) as client,
    ):
        workers = [service.start_worker() for _ in range(os.cpu_count() or 1)]
        market, auction = service.submit(case).split("/")[3::2]
        client.sweep(market, auction, scenarios=[{}] * len(workers), progress=None)
        row(
            f"a service with {len(workers)} workers",
            lambda: [client.clear(market, auction, scenario=each, progress=None) for each in scenarios],
            lambda: client.sweep(market, auction, scenarios=scenarios, progress=None),
        )


if __name__ == "__main__":
    main()
