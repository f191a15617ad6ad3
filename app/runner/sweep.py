"""The sweep takes back lost runs and shuts due gates. Every API and worker process has one."""

import time
from collections.abc import Callable, Iterator
from threading import Event, Thread

from sqlalchemy import Engine
from sqlalchemy.exc import OperationalError

from app.lifecycle import gate
from app.logs import get_logger
from app.settings import Settings
from app.store import auctions, queue
from app.store.database import reading

log = get_logger(__name__)


class Sweep:
    def __init__(self, settings: Settings, engine: Engine, ring: Callable[[str], None]) -> None:
        self._settings = settings
        self._engine = engine
        self._ring = ring
        self._stopping = Event()
        self._thread = Thread(target=self._repeat, name="sweep", daemon=True)
        self._grace_ends = 0.0

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join(timeout=2)

    def _repeat(self) -> None:
        while not self._stopping.is_set():
            try:
                self._sweep()
            except OperationalError as error:
                if time.monotonic() > self._grace_ends:
                    log.warning("database unavailable", cause=str(error.orig))
                # Nobody can renew a lease during an outage, so give workers time to do so after it.
                self._grace_ends = time.monotonic() + self._settings.lease_seconds
            except Exception:
                log.exception("sweep failed")
            self._stopping.wait(self._settings.sweep_seconds)

    def _sweep(self) -> None:
        if time.monotonic() > self._grace_ends:
            for run_id in queue.recover(self._engine, self._settings.max_attempts):
                log.warning("run lost its worker", run_id=run_id)
                self._ring(run_id)
        for run_id in self._close_gates():
            log.info("gate closed", run_id=run_id)
            self._ring(run_id)
        if self._settings.heartbeat_file:
            self._settings.heartbeat_file.touch()

    def _close_gates(self) -> Iterator[str]:
        # Look first: on SQLite even an idle transaction takes the one write lock.
        with reading(self._engine) as connection:
            due = auctions.due(connection)
        for auction in due:
            with self._engine.begin() as connection:
                run_id = gate.close_if_due(connection, auction)
            if run_id:
                yield run_id
