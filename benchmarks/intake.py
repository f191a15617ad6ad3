"""Single bids from many members on one auction, while a Wisconsin week clears, beside a bare route.

    python -m benchmarks.intake [--seconds 30] [--members 50] [--hours 168] [--credit]

Every other bid carries an Idempotency-Key.
It starts its own Postgres (with fsync on), Redis, API and worker. It fails if a bid is lost or refused,
or if throughput is under the bare route's. With --credit it then measures an auction of a series,
where every member has a credit limit and positions, and fails under 0.8 of it.
"""

import argparse
import asyncio
import json
import re
import statistics
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from itertools import count, cycle
from pathlib import Path
from threading import Event

import uvloop

from app.demo import wisconsin
from benchmarks.daily import SERIES, all_items, next_auction, settle
from benchmarks.measure import deployed
from tests.support.processes import Process, environment
from tests.support.service import Service
from tests.support.waiting import free_port

TARGET, CREDIT_TARGET = 1.0, 0.8
"""Shares of the bare route's throughput."""
_TURNS = 10
_BIDS = "/v1/markets/intake/auctions/day/bids"
_LENGTH = re.compile(rb"content-length: (\d+)", re.IGNORECASE)


@dataclass
class Tally:
    seconds: float = 0
    latencies: list[float] = field(default_factory=list)
    statuses: Counter[int] = field(default_factory=Counter)
    accepted: set[str] = field(default_factory=set)

    @property
    def throughput(self) -> float:
        return len(self.accepted) / self.seconds

    def row(self, name: str) -> str:
        percentiles = statistics.quantiles(self.latencies, n=100)
        others = self.statuses.total() - self.statuses[201]
        cells = [f"{self.throughput:,.0f}", *(f"{1000 * percentiles[p - 1]:.0f}" for p in (50, 99)), others]
        return f"| {name} | {' | '.join(map(str, cells))} |"


async def _member(port: int, path: str, key: str, name: str, deadline: float, tally: Tally) -> None:
    # Bare sockets: an HTTP library would cost more than either server, and hide the gap between them.
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    head = f"POST {path} HTTP/1.1\r\nHost: bench\r\nAuthorization: Bearer {key}\r\n"
    # An earlier turn's ids are all below the number of its answers.
    for n in count(tally.statuses.total()):
        if (sent := time.perf_counter()) > deadline:
            break
        bid = {"id": f"{name}-{n}", "kind": "demand", "node": "a", "product": "x", "price": n, "capacity": 1}
        body = json.dumps([bid])
        once = f"Idempotency-Key: {n}-{deadline}\r\n" if n % 2 else ""
        about = f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n"
        writer.write(f"{head}{once}{about}\r\n{body}".encode())
        answer = await reader.readuntil(b"\r\n\r\n")
        await reader.readexactly(int(_LENGTH.findall(answer)[0]))
        tally.latencies.append(time.perf_counter() - sent)
        tally.statuses[status := int(answer.split()[1])] += 1
        if status == 201:
            tally.accepted.add(f"{name}-{n}")
    writer.close()


async def _load(port: int, path: str, keys: dict[str, str], seconds: float, tally: Tally) -> None:
    began = time.perf_counter()
    await asyncio.gather(
        *(_member(port, path, key, name, began + seconds, tally) for name, key in keys.items())
    )
    tally.seconds += time.perf_counter() - began


def _in_turns(routes: Sequence[tuple[int, str]], keys: dict[str, str], seconds: float) -> list[Tally]:
    """So that a change in the machine's speed falls on every route."""
    tallies = [Tally() for _ in routes]
    for _ in range(_TURNS):
        for (port, path), tally in zip(routes, tallies, strict=True):
            uvloop.run(_load(port, path, keys, seconds / _TURNS, tally))
    return tallies


@contextmanager
def _clearing(service: Service, auction: str) -> Iterator[None]:
    """Keep the worker busy with one run after another."""
    stop = Event()

    def repeat() -> None:
        while not stop.is_set():
            run = service.ended(service.request_run(auction))
            assert run["status"] == "succeeded", run

    with ThreadPoolExecutor(1) as pool:
        repeating = pool.submit(repeat)
        try:
            yield
        finally:
            stop.set()
            repeating.result()


def _open_market(service: Service, members: int) -> dict[str, str]:
    service.post("/v1/markets", {"id": "intake", "nodes": [{"id": "a"}], "products": [{"id": "x"}]})
    service.post("/v1/markets/intake/auctions", {"id": "day", "periods": 24})
    added = service.post("/v1/markets/intake/stakeholders", [{"id": f"m{n}"} for n in range(members)])
    return {member["id"]: member["api_key"] for member in added["items"]}


def _open_series(service: Service, keys: dict[str, str]) -> str:
    """The bids of its second auction. The lone one is skipped, so that its bids reserve nothing."""
    market = "/v1/markets/intake"
    service.post(f"{market}/auctions/day/skip", {"reason": "Measured."})
    service.client.put(f"{market}/tariff", json={"fees": {"x": 0.5}}).raise_for_status()
    for name in keys:
        service.client.put(f"{market}/stakeholders/{name}/credit", json={"limit": 10**12}).raise_for_status()
    standing = {"id": "standing", "node": "a", "product": "x", "capacity": 1}
    sides = cycle([{"kind": "supply", "price": 10}, {"kind": "demand", "price": 30}])
    service.post(f"{market}/series", SERIES)
    service.post(f"{market}/series/daily/bids", [standing | next(sides) | {"stakeholder": n} for n in keys])
    settle(service, next_auction(service, market))
    return f"{next_auction(service, market)}/bids"


def _start_bare_route(folder: Path, database_url: str, port: int) -> Process:
    options = ["--factory", "--no-access-log", "--app-dir", Path(__file__).parent, "--port", port]
    command = [sys.executable, "-m", "uvicorn", "bare_route:create_app", *options]
    process = Process(command, folder / "bare.log", environment(database_url=database_url))
    process.until(lambda: "Uvicorn running" in process.output(), "the bare route")
    return process


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--members", type=int, default=50)
    parser.add_argument("--hours", type=int, default=wisconsin.WEEK, help="of the book that clears meanwhile")
    parser.add_argument("--credit", action="store_true", help="measure with credit limits too")
    options = parser.parse_args()

    print("| route | bids a second | median ms | p99 ms | not 201 |\n| --- | --: | --: | --: | --: |")
    with ExitStack() as stack:
        service = stack.enter_context(deployed())
        folder, database_url = service.folder, service.settings["database_url"]
        service.start_worker()
        stack.enter_context(_start_bare_route(folder, database_url, bare_port := free_port()))
        week = service.submit(wisconsin.case("base", options.hours))
        keys = _open_market(service, options.members)

        def meets(target: float, name: str, path: str) -> bool:
            with _clearing(service, week):
                bare, ours = _in_turns([(bare_port, "/bids"), (service.port, path)], keys, options.seconds)
            stored = {bid["id"] for bid in all_items(service, path)}
            ratio, lost = ours.throughput / bare.throughput, len(ours.accepted - stored)
            print(bare.row("bare FastAPI insert"), ours.row(name), sep="\n")
            print(f"{ratio:.2f} of the bare route; {lost} of {len(ours.accepted):,} accepted bids lost")
            return not lost and set(ours.statuses) == {201} and ratio >= target

        met = [meets(TARGET, "isoclear", _BIDS)]
        if options.credit:
            met.append(meets(CREDIT_TARGET, "in a series, with credit limits", _open_series(service, keys)))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
