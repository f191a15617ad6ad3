"""The sweep does what is due by the clock: it takes back lost runs, shuts gates and opens auctions.

Every API and worker process has one. Each step checks again under its market's lock, so it is taken once.
"""

import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from threading import Event, Thread

from sqlalchemy import Engine

from app.lifecycle import gate
from app.lifecycle.money.invoicing import issue_monthly
from app.lifecycle.outcomes import follow_up
from app.lifecycle.series import advance
from app.logs import get_logger
from app.runner.mail import Mailer
from app.runner.steps import Steps
from app.settings import Settings
from app.store import auctions, postgres, queue, runs
from app.store.daily import events, series
from app.store.database import DATABASE_FAULTS, reading

_SWEEPS_PER_TIDY = 60
_STALLS_UNTIL_REPORTED = 3
"""A frozen process's lock goes after one stall timeout, so a step that fails for longer has another cause."""

log = get_logger(__name__)


class Sweep:
    def __init__(self, settings: Settings, engine: Engine, ring: Callable[[str], None]) -> None:
        self._settings = settings
        self._engine = engine
        self._ring = ring
        self._stopping = Event()
        self._thread = Thread(target=self._repeat, name="sweep", daemon=True)
        self._grace_ends = self._next_tidy = 0.0
        self._copies: postgres.Progress = {}
        self._steps = Steps(engine, timedelta(seconds=_STALLS_UNTIL_REPORTED * settings.stall_seconds))
        self._mailer = Mailer(settings, engine)

    def start(self) -> None:
        self._thread.start()
        self._mailer.start()

    def stop(self) -> None:
        self._stopping.set()
        self._mailer.stop()
        self._thread.join(timeout=2)

    def _repeat(self) -> None:
        while not self._stopping.is_set():
            try:
                self._sweep()
            except DATABASE_FAULTS as error:
                if time.monotonic() > self._grace_ends:
                    log.warning("database unavailable", cause=str(getattr(error, "orig", error)))
                # Nobody can renew a lease during an outage, so give workers time to do so after it.
                self._grace_ends = time.monotonic() + self._settings.lease_seconds
            except Exception:
                log.exception("sweep failed")
            self._stopping.wait(self._settings.sweep_seconds)

    def _sweep(self) -> None:
        with reading(self._engine) as connection:
            if ended := postgres.end_stalled(connection, self._settings.stall_seconds, self._copies):
                log.warning("stalled transactions ended", count=ended)
        if time.monotonic() > self._grace_ends:
            for run_id in queue.recover(self._engine, self._settings.max_attempts):
                log.warning("run lost its worker", run_id=run_id)
                self._ring(run_id)
        # Each step can make the next one due, and after downtime there are many to take in order.
        while self._take_due_steps() and not self._stopping.is_set():
            self._beat()
        self._steps.report()
        if time.monotonic() > self._next_tidy:
            self._next_tidy = time.monotonic() + _SWEEPS_PER_TIDY * self._settings.sweep_seconds
            self._tidy()
        self._beat()

    def _beat(self) -> None:
        if self._settings.heartbeat_file:
            self._settings.heartbeat_file.touch()

    def _take_due_steps(self) -> bool:
        """True if a gate was shut."""
        take, due = self._steps.take, partial(gate.ready_to_close, patience=self._settings.gate_wait_seconds)
        closed = take("Closing the gate of", due, gate.close_if_due)
        for run_id in filter(None, closed):
            log.info("gate closed", run_id=run_id)
            self._ring(run_id)
        take("Opening the next auction of", series.due, partial(advance, settings=self._settings))
        for run_id in filter(None, take("Following up the failed run", runs.unreported_failures, follow_up)):
            self._ring(run_id)
        take("Checking the standing bids of", auctions.to_screen, gate.screen_if_open)
        take("Sending the reminder for", auctions.to_remind, gate.remind)
        take("Issuing the invoices of", series.to_invoice, issue_monthly)
        return bool(closed)

    def _tidy(self) -> None:
        self._steps.take("Deleting the old run", runs.expired, runs.delete)
        with reading(self._engine) as connection:
            stale = events.stale_letters(connection)
        for letter in stale:
            with self._engine.begin() as connection:
                events.remove_letter(connection, letter)
