"""Timing one contender on one book, in processes of its own. Peak memory is read from Linux's /proc."""

import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from operator import attrgetter
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from threading import Timer

from benchmarks.books import Document
from tests.support.postgres import Postgres
from tests.support.processes import Process
from tests.support.redis import Redis
from tests.support.service import Service


@dataclass(frozen=True)
class Measurement:
    seconds: float
    cpu_seconds: float
    """Of all its threads. Other work on the machine changes this less than it does `seconds`."""
    megabytes: float
    surplus: float | None
    """None if it was stopped at the limit, so that `seconds` and `megabytes` are lower bounds."""
    columns: int = 0
    stages: dict[str, float] = field(default_factory=dict)
    summary: Document = field(default_factory=dict)


def peak_megabytes(pid: int) -> float:
    peak = re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    assert peak, "the process has ended"
    return int(peak[1]) * 1024 / 1e6


@contextmanager
def deployed(source: Path | None = None) -> Iterator[Service]:
    """An API on a Postgres and a Redis of its own, with fsync on and no worker yet.

    `source` is a folder with another version of the code, which then makes the schema too.
    """
    env = {"PYTHONPATH": str(source)} if source else {}
    with (
        TemporaryDirectory() as folder,
        Postgres(durable=True) as postgres,
        Redis() as redis,
        Service(Path(folder), env=env, broker_url=redis.url) as service,
    ):
        service.settings["database_url"] = postgres.new_database()
        service.migrate()
        service.start_api()
        yield service


@contextmanager
def clearing(book: Document, source: Path | None = None) -> Iterator[Callable[[], Measurement]]:
    """Gives a way to time runs on a deployed stack, from the request until the client hears of the result."""
    with deployed(source) as service:
        worker = service.start_worker()
        auction = service.submit(book)

        def timed() -> Measurement:
            time.sleep(0.2)  # Runs do not follow each other so closely that the worker is still tidying up.
            start, used = time.perf_counter(), _cpu_seconds(worker)
            run = service.ended(service.request_run(auction), seconds=1200)
            seconds, cpu = time.perf_counter() - start, _cpu_seconds(worker) - used
            assert run["status"] == "succeeded", run["error"]
            megabytes, summary = sum(peak_megabytes(each.pid) for each in worker.family()), run["summary"]
            return Measurement(
                seconds, cpu, megabytes, summary["surplus"], summary["columns"], run["timings"], summary
            )

        yield timed


def typical(runs: Sequence[Measurement]) -> Measurement:
    """The median run, with the peak memory of all."""
    return replace(sorted(runs, key=attrgetter("seconds"))[len(runs) // 2], megabytes=runs[-1].megabytes)


def isoclear(book: Document, repeats: int) -> Measurement:
    with clearing(book) as timed:
        return typical([timed() for _ in range(repeats)])


def _cpu_seconds(worker: Process) -> float:
    return float(sum(sum(process.cpu_times()[:2]) for process in worker.family()))


def rival(name: str, book: str, repeats: int, limit: float) -> Measurement:
    command = [sys.executable, "-m", "benchmarks.rivals", name, book, str(repeats)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        peaks: list[float] = []

        def stop() -> None:
            peaks.append(peak_megabytes(process.pid))
            process.kill()

        timer = Timer(limit, stop)
        solves = []
        for line in process.stdout:
            if line.startswith("ready"):
                timer.start()
            elif line.startswith("solved"):
                solves.append([float(word) for word in line.split()[1:]])
                if len(solves) == repeats:
                    stop()
        timer.cancel()
    assert peaks, f"{name} failed on {book}"
    if not solves:
        return Measurement(limit, 0, peaks[0], None)
    seconds, cpu, surplus = map(median, zip(*solves, strict=True))
    return Measurement(seconds, cpu, peaks[0], surplus)
