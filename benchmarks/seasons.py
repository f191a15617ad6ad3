"""A seasonal year beside its first quarter, on the deployed stack, for one seed after another.

    python -m benchmarks.seasons [--seeds 1 2 3]

It fails if a year takes more than 6 times its quarter, or more than 2 GB.
"""

import argparse
import sys

from benchmarks import measure
from benchmarks.books import YEAR, seasonal_ring

MOST_QUARTERS, MOST_MEGABYTES = 6, 2000


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.seasons", description=__doc__)
    parser.add_argument("--seeds", nargs="+", type=int, default=range(1, 9))
    print("| seed | quarter | year | quarters | the year's memory |\n| --: | --: | --: | --: | --: |")
    missed = []
    for seed in parser.parse_args().seeds:
        quarter = measure.isoclear(seasonal_ring(YEAR // 4, seed), repeats=3)
        year = measure.isoclear(seasonal_ring(YEAR, seed), repeats=1)
        quarters = year.seconds / quarter.seconds
        times = f"{quarter.seconds:.1f} s | {year.seconds:.1f} s | {quarters:.1f}"
        print(f"| {seed} | {times} | {year.megabytes:,.0f} MB |", flush=True)
        if quarters > MOST_QUARTERS or year.megabytes > MOST_MEGABYTES:
            missed.append(seed)
    if missed:
        sys.exit(f"The year is too slow or too large with seeds {missed}.")


if __name__ == "__main__":
    main()
