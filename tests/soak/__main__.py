"""Kill and freeze the APIs, the workers, Redis and Postgres under bids and runs, then check the outcome."""

import argparse
import shutil
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from threading import Event

from tests.soak import workload
from tests.soak.checks import CHECKS
from tests.soak.cluster import Cluster


def soak(cluster, faults, seed):
    record, stop = workload.Record(), Event()
    operator = workload.User(cluster, record, seed)

    def repeat(actor, number):
        user = workload.User(cluster, record, f"{seed} {number}")
        try:
            while not stop.is_set():
                actor(user)
        finally:
            stop.set()  # One that fails ends the soak.

    workload.set_up(operator)
    began = time.monotonic()
    with ThreadPoolExecutor(len(workload.ACTORS)) as pool:
        actors = pool.map(repeat, workload.ACTORS, range(len(workload.ACTORS)))
        try:
            suffered = cluster.suffer(faults, seed, stop)
        finally:
            stop.set()
        list(actors)
    print(f"{faults:,} faults in {time.monotonic() - began:.0f} s")
    for (target, kind), count in sorted(suffered.items()):
        print(f"  {target}: {count} {kind}")
    workload.wind_down(operator)
    for check in CHECKS:
        print(check(operator, cluster), flush=True)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.soak", description=__doc__)
    parser.add_argument("--faults", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="isoclear-soak-"))
    print(f"Logs are in {folder}, and stay there if the soak fails.", flush=True)
    with ExitStack() as stack:
        soak(Cluster(folder, stack), options.faults, options.seed)
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
