"""A run that outgrows its worker's memory fails at once: another try would only do the same."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil
from sqlalchemy import Engine

from app.clearing.memory import MEGABYTE, largest_members
from app.settings import Settings
from app.store import entries, queue, runs
from app.store.database import reading
from app.store.queue import Lease

_MEMBERSHIP, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_SHARE = 0.9
"""Of the memory that there is. The rest is for the supervisor, which must live to report."""


def allowed_bytes(settings: Settings) -> int:
    """The most that a solver's process may hold."""
    if settings.run_megabytes:
        return settings.run_megabytes * MEGABYTE
    available = psutil.virtual_memory().total
    for limit in _limit_files():
        with suppress(OSError, ValueError):  # No such file, or "max".
            available = min(available, int(limit.read_text()))
    return int(_SHARE * available)


def _limit_files() -> Iterator[Path]:
    """Those of this process's control group and of each above it, in both versions of cgroups."""
    groups = {"/"}
    with suppress(OSError):
        lines = (line.split(":", 2) for line in _MEMBERSHIP.read_text().splitlines())
        groups |= {path for _, controllers, path in lines if {"", "memory"} & set(controllers.split(","))}
    for group in (Path(path.lstrip("/")) for path in groups):
        for each in (group, *group.parents):
            yield _CGROUPS / each / "memory.max"
            yield _CGROUPS / "memory" / each / "memory.limit_in_bytes"


def fail_for_lack_of_memory(engine: Engine, lease: Lease) -> None:
    with reading(engine) as connection:
        run = runs.leased(connection, lease)
        shares = entries.shares(connection, run.book) if run else []
    largest = largest_members({share.stakeholder: share.memory_bytes for share in shares})
    queue.fail(
        engine, lease, f"the run outgrew its worker's memory; the largest parts of the book are {largest}"
    )
