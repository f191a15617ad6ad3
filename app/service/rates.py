"""A token bucket per member."""

import math
import threading
import time
from collections.abc import Callable, Hashable

from app.service.errors import TooFastError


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
