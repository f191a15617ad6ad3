"""The process that runs the job, seen from outside. Killing it is the only way to stop a solve.

It is spawned, not forked, so it inherits no database connection. Both ways, a line of JSON is a message.
"""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from dataclasses import asdict
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO, Any

import psutil

from app.settings import Settings
from app.store.queue import Lease

Report = dict[str, Any]
"""`{"stage", "timings"}` as a job moves on, with `"search"` while it searches, or `IDLE`."""

IDLE: Report = {"stage": None}
"""The solver is warm and waits for a job."""

_ALLOCATOR = {
    "MALLOC_ARENA_MAX": "1",
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(128 << 20),
}
"""For glibc: threads reuse each other's freed memory, and some is kept. Fresh pages cost a tenth of a run."""


class SolverDiedError(Exception):
    """The message completes "gave up after 3 tries: …"."""


def python_module(name: str) -> list[str]:
    """The command that runs one of our modules. -P keeps out whatever the current folder calls `app`."""
    return [sys.executable, "-P", "-m", name]


class Solver:
    def __init__(self, settings: Settings) -> None:
        environment = (
            _ALLOCATOR
            | os.environ
            | {
                "ISOCLEAR_DATABASE_URL": settings.database,
                "ISOCLEAR_RUN_TIME_LIMIT": str(settings.run_time_limit),
                "ISOCLEAR_LOG_LEVEL": settings.log_level,
                "ISOCLEAR_LOG_FORMAT": settings.log_format,
                "ISOCLEAR_OPERATOR_KEY": "",
            }
        )
        self._process = subprocess.Popen(
            python_module("worker.solver"), stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
        )
        assert self._process.stdin is not None
        self._jobs = self._process.stdin
        self._reports: SimpleQueue[Report | None] = SimpleQueue()
        self.idle = False
        Thread(target=self._listen, args=[self._process.stdout], name="solver", daemon=True).start()

    def begin(self, lease: Lease) -> None:
        self.idle = False
        with suppress(BrokenPipeError):  # `report` will tell of its death.
            self._jobs.write(json.dumps(asdict(lease)).encode() + b"\n")
            self._jobs.flush()

    def report(self, timeout: float) -> Report | None:
        """The next report, or None if there is none in time."""
        try:
            report = self._reports.get(timeout=max(timeout, 0))
        except Empty:
            return None
        if report is None:
            raise SolverDiedError(_cause_of_death(self._process.wait()))
        self.idle = report == IDLE
        return report

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    @property
    def frozen(self) -> bool:
        try:
            return psutil.Process(self._process.pid).status() == psutil.STATUS_STOPPED
        except psutil.NoSuchProcess:
            return False

    @property
    def resident_bytes(self) -> int:
        try:
            return psutil.Process(self._process.pid).memory_info().rss
        except psutil.NoSuchProcess:
            return 0

    @property
    def killed(self) -> bool:
        return self._process.poll() == -signal.SIGKILL

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        with suppress(BrokenPipeError):
            self._jobs.close()

    def _listen(self, lines: IO[bytes]) -> None:
        try:
            with lines:
                for line in lines:
                    self._reports.put(json.loads(line))
        finally:
            self._reports.put(None)


def _cause_of_death(status: int) -> str:
    if status == -signal.SIGKILL:
        return "the solver was killed, perhaps for lack of memory"
    if status < 0:
        return f"the solver crashed ({signal.strsignal(-status)})"
    return "the solver stopped on an error, which the worker's log shows"
