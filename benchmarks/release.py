"""Today's code beside an earlier commit's, on the same work in one run.

    python -m benchmarks.release [--commit 0b11d25] [WORK ...]

The commit is unpacked from git, and its API and worker run on today's libraries.
"""

import argparse
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import psutil
import psycopg

from benchmarks import measure
from benchmarks.books import BOOKS
from benchmarks.daily import SERIES, next_auction, settle
from tests.support.service import Service

_DAYS, _WARM_DAYS = 4, 1
_TURNS = 11
_ONCE = ("ring_year", "wisconsin_year")


@contextmanager
def _unpacked(commit: str) -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit], check=True, capture_output=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def _book(name: str, earlier: Path) -> list[str]:
    """The two take turns, so that a change in the machine's speed falls on both."""
    book = BOOKS[name]()
    with measure.clearing(book, earlier) as before, measure.clearing(book) as today:
        turns = [(before(), today()) for _ in range(1 if name in _ONCE else _TURNS)]
    return [
        f"{own.seconds:.3g} s, of which storing {own.stages['storing']:.2g} s; {own.megabytes:,.0f} MB"
        for own in map(measure.typical, zip(*turns, strict=True))
    ]


def _cpu_seconds() -> float:
    """Of all that this process has started: the API, the worker, Postgres and Redis."""
    total = 0.0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])
    return total


def _database_bytes(service: Service) -> int:
    with psycopg.connect(service.settings["database_url"].replace("+psycopg", "")) as connection:
        [(size,)] = connection.execute("SELECT pg_database_size(current_database())").fetchall()
        return int(size)


def _standing_bids(members: int) -> Iterator[dict[str, Any]]:
    """Farms that sell all day, buyers with a daily profile, and a tank at each of 20 nodes."""
    for n in range(members):
        here = {"stakeholder": f"m{n:05}", "id": "1", "node": f"n{n // 2 % 20}", "product": "x"}
        if n < 40 and n % 2:
            yield here | {"kind": "storage", "price": 0.1, "capacity": 500}
        elif n % 2:
            yield here | {"kind": "supply", "price": 10 + n % 7, "capacity": 1 + n % 3 / 2}
        else:
            yield here | {
                "kind": "demand",
                "price": 30 + n % 5,
                "capacity": [1 + (n + t) % 4 / 4 for t in range(24)],
            }


def _daily(members: int, source: Path | None) -> str:
    """The median day of a series with hourly periods, fees, and a credit limit for every member."""
    with measure.deployed(source) as service:
        service.start_worker()
        market, bids = "/v1/markets/daily", list(_standing_bids(members))
        nodes = [{"id": f"n{n}"} for n in range(20)]
        service.post("/v1/markets", {"id": "daily", "nodes": nodes, "products": [{"id": "x"}]})
        service.post(f"{market}/stakeholders", [{"id": bid["stakeholder"]} for bid in bids])
        service.client.put(f"{market}/tariff", json={"fees": {"x": 0.1}}).raise_for_status()
        for bid in bids:
            credit = f"{market}/stakeholders/{bid['stakeholder']}/credit"
            service.client.put(credit, json={"limit": "1000000"}).raise_for_status()
        service.post(f"{market}/series", SERIES)
        service.post(f"{market}/series/daily/bids", bids)
        marks = []
        for _ in range(_DAYS + 1):
            auction = next_auction(service, market)
            time.sleep(2)  # The sweep screens the new auction's standing bids.
            marks.append((_cpu_seconds(), _database_bytes(service)))
            settle(service, auction)
    days = list(pairwise(marks))[_WARM_DAYS:]
    cpu, size = (median(after[n] - before[n] for before, after in days) for n in range(2))
    return f"{cpu:.1f} s of CPU and {size / 1e6:.1f} MB a day"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("work", nargs="*", help="a book of `make bench`, or a number of members for a series")
    parser.add_argument("--commit", default="0b11d25")
    options = parser.parse_args()
    print(f"| work | {options.commit} | today |\n| --- | --- | --- |")
    with _unpacked(options.commit) as earlier:
        for work in options.work or ["500", "2000", "base", "ten_weeks", "wisconsin_year"]:
            if work.isdigit():
                name = f"a daily auction of {int(work):,} members"
                cells = [_daily(int(work), each) for each in (earlier, None)]
            else:
                name, cells = work, _book(work, earlier)
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
