"""Sharing a trip to the database among the requests that wait for it."""

import asyncio
import time
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from typing import Generic, TypeVar

from starlette.concurrency import run_in_threadpool

K = TypeVar("K", bound=Hashable)
T = TypeVar("T")
R = TypeVar("R")

_LARGEST_GROUP = 100
_MOST_WAIT = 0.1
"""Seconds."""


class Grouper(Generic[K, T, R]):
    """Calls `serve` in a thread, on all the items that came for a key while its last call was running.

    While items come alone, each is served at once. After a crowd, a group waits for as many again, though for
    no longer than the last call took: each call costs as much as several items.
    `serve` returns an outcome for each item, and one that is an exception is raised to that item's sender.
    """

    def __init__(self, serve: Callable[[K, Sequence[T]], Sequence[R | Exception]]) -> None:
        self._serve = serve
        self._queues: dict[K, list[tuple[T, asyncio.Future[R]]]] = {}
        self._tasks: dict[K, asyncio.Task[None]] = {}
        self._gathered: dict[K, asyncio.Event] = {}
        self._crowd, self._patience = 0, 0.0

    async def __call__(self, key: K, item: T) -> R:
        future: asyncio.Future[R] = asyncio.get_running_loop().create_future()
        self._queues.setdefault(key, []).append((item, future))
        if key not in self._tasks:
            self._tasks[key] = asyncio.create_task(self._drain(key))
        elif key in self._gathered and len(self._queues[key]) >= self._crowd:
            self._gathered[key].set()
        return await future

    async def _drain(self, key: K) -> None:
        queue = self._queues[key]
        try:
            while queue:
                if len(queue) < self._crowd:
                    await self._gather(key)
                group, began = queue[:_LARGEST_GROUP], time.monotonic()
                del queue[:_LARGEST_GROUP]
                try:
                    outcomes = await run_in_threadpool(self._serve, key, [item for item, _ in group])
                except Exception as error:
                    outcomes = [error] * len(group)
                self._crowd = min(len(group) + len(queue), _LARGEST_GROUP)
                self._patience = min(time.monotonic() - began, _MOST_WAIT)
                for (_, future), outcome in zip(group, outcomes, strict=True):
                    if future.cancelled():
                        continue
                    if isinstance(outcome, Exception):
                        future.set_exception(outcome)
                    else:
                        future.set_result(outcome)
        finally:
            del self._queues[key], self._tasks[key]

    async def _gather(self, key: K) -> None:
        self._gathered[key] = asyncio.Event()
        with suppress(TimeoutError):
            await asyncio.wait_for(self._gathered[key].wait(), self._patience)
        del self._gathered[key]
