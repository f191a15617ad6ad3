"""How many Wisconsin weeks clear in a minute, by the number of workers: `python -m benchmarks.workers`."""

import time

from benchmarks.books import BOOKS
from benchmarks.measure import deployed

_RUNS = 12


def main() -> None:
    print("| workers | weeks a minute |\n| --- | --- |")
    with deployed() as service:
        auction = service.submit(BOOKS["base"]())
        for workers in (1, 2, 3):
            service.start_worker()
            start = time.perf_counter()
            runs = [service.request_run(auction) for _ in range(_RUNS)]
            assert all(service.ended(run)["status"] == "succeeded" for run in runs)
            print(f"| {workers} | {60 * _RUNS / (time.perf_counter() - start):.0f} |", flush=True)


if __name__ == "__main__":
    main()
