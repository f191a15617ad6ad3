"""Telling the sweeps of other processes which bids this one has yet to store."""

from contextlib import ExitStack, suppress
from datetime import timedelta
from threading import Event, Thread

from app.settings import Settings
from app.store import arrivals
from app.store.database import DATABASE_FAULTS, open_database
from app.store.types import now

_TICK = 0.2
"""Seconds. Most requests are answered sooner, and are never announced."""


class Announcer:
    """It has connections of its own, as the bids may be waiting for one of the others."""

    def __init__(self, settings: Settings) -> None:
        self._engine = open_database(settings.database, connections=2, stall_seconds=settings.stall_seconds)
        self._stopping = Event()
        self._thread = Thread(target=self._repeat, name="announcer", daemon=True)

    def start(self) -> None:
        if self._engine.dialect.name == "postgresql":
            self._thread.start()

    def stop(self) -> None:
        self._stopping.set()

    def _repeat(self) -> None:
        standing = ExitStack()
        while not self._stopping.wait(_TICK):
            since = now() - timedelta(seconds=_TICK)
            slow = {market: at for market, at in arrivals.earliest().items() if at < since}
            # The last announcement ends only once the next is made, so that no sweep sees a gap.
            last, standing = standing, ExitStack()
            with suppress(*DATABASE_FAULTS), last:  # The sweep reports an outage.
                if slow:
                    arrivals.announce(standing.enter_context(self._engine.connect()), slow)
        with suppress(*DATABASE_FAULTS):
            standing.close()
        self._engine.dispose()
