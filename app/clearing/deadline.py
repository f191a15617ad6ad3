"""A run's time limit, as every solve within it sees it."""

import math
import time

from app.clearing.errors import TimeLimitError


class Deadline:
    def __init__(self, seconds: float | None = None) -> None:
        self._end = math.inf if seconds is None else time.monotonic() + seconds

    def share(self, fraction: float) -> "Deadline":
        """A deadline that leaves the rest of the remaining time unused."""
        return Deadline(fraction * (self._end - time.monotonic()))

    def remaining(self) -> float:
        """Seconds left. Raises if there are none."""
        seconds = self._end - time.monotonic()
        if seconds <= 0:
            raise TimeLimitError
        return seconds
