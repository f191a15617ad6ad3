"""Which requests are let in: a rate for each member, and a bound on the bodies that one process holds.

`Admission` runs on the event loop alone, so it needs no lock.
"""

import asyncio
import math
import threading
import time
from collections.abc import AsyncIterator, Callable, Hashable, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass, field

from app.service.errors import TooFastError

SMALL_BODY = 64 * 1024
"""Bytes. Every request counts as at least this, and a larger one is heavy."""

_LIGHT_AT_ONCE = 4
"""Of one member's requests, so that it cannot take every thread and connection."""
_RETRY_SECONDS = 5


@dataclass
class _Sender:
    held: int = 0
    light: asyncio.Semaphore = field(default_factory=lambda: asyncio.Semaphore(_LIGHT_AT_ONCE))
    heavy: asyncio.Lock = field(default_factory=asyncio.Lock)


class Admission:
    def __init__(self, capacity: int) -> None:
        self._free = capacity
        self._senders: dict[Hashable, _Sender] = {}
        self._heavy = asyncio.Lock()

    @contextmanager
    def room(self, sender: Hashable, size: int) -> Iterator[None]:
        """Hold room for a body. Nobody may hold more than it leaves free, and one small body always fits."""
        size, own = max(size, SMALL_BODY), self._senders.get(sender) or _Sender()
        if own.held + size > max(self._free - size, SMALL_BODY):
            raise TooFastError("too many requests are being handled: send this one again", _RETRY_SECONDS)
        self._senders[sender] = own
        own.held, self._free = own.held + size, self._free - size
        try:
            yield
        finally:
            own.held, self._free = own.held - size, self._free + size
            if not own.held:
                del self._senders[sender]

    @asynccontextmanager
    async def turn(self, sender: Hashable, *, heavy: bool) -> AsyncIterator[None]:
        """For a sender that holds room. Heavy requests go one at a time, and their senders take turns.

        Python would not do two any sooner, and each takes many times its size in memory.
        """
        own = self._senders[sender]
        if heavy:
            async with own.heavy, self._heavy:
                yield
        else:
            async with own.light:
                yield


class RateLimiter:
    """Lets each sender have `rate` requests a second, and save up to `burst` of them."""

    def __init__(self, rate: float, burst: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._rate, self._burst, self._clock = rate, burst, clock
        self._buckets: dict[Hashable, tuple[float, float]] = {}
        self._lock = threading.Lock()

    def admit(self, sender: Hashable) -> None:
        if not self._rate:
            return
        with self._lock:
            now = self._clock()
            tokens, then = self._buckets.get(sender, (self._burst, now))
            tokens = min(tokens + (now - then) * self._rate, self._burst)
            if tokens < 1:
                wait = math.ceil((1 - tokens) / self._rate)
                raise TooFastError(f"a member may send {self._rate:g} requests a second", wait)
            self._buckets[sender] = tokens - 1, now
