"""Claims runs one at a time, hands each to a warm solver, and keeps its lease until it ends.

Embedded, this is a thread of the API. Deployed, each Celery worker has one.
"""

import time
from threading import Event, Lock, Thread

from sqlalchemy import Engine

from app.clearing.errors import TimeLimitError
from app.logs import bound, get_logger
from app.runner.memory import allowed_bytes, fail_for_lack_of_memory
from app.runner.solver import Report, Solver, SolverDiedError
from app.runner.sweep import Sweep
from app.settings import Settings
from app.store import queue
from app.store.database import DATABASE_FAULTS
from app.store.queue import Lease

log = get_logger(__name__)

_TICK = 0.25
"""Seconds between renewals, and so the most by which a stage shows late or a cancel is noticed late."""


class Supervisor:
    def __init__(self, settings: Settings, engine: Engine) -> None:
        self._settings = settings
        self._engine = engine
        self._sweep = Sweep(settings, engine, self.ring)
        self._thread = Thread(target=self._work_through_queue, name="supervisor", daemon=True)
        self._woken = Event()
        self._busy = Lock()
        self._stopping = False
        self._solver_starts = True
        self._allowed_bytes = allowed_bytes(settings)
        self._resident_bytes = 0

    def start(self) -> None:
        self._solver = Solver(self._settings)
        self._thread.start()
        self._sweep.start()

    def interrupt(self) -> None:
        """Hand back the run in progress and take no more. Safe in a signal handler."""
        self._stopping = True

    def stop(self) -> None:
        self.interrupt()
        self._woken.set()
        self._sweep.stop()
        self._thread.join(timeout=5)
        self._solver.kill()

    def ring(self, run_id: str) -> None:
        self._woken.set()

    def ready(self) -> bool:
        return self._solver_starts and self._thread.is_alive()

    def work(self, run_id: str | None = None) -> bool:
        """See a run to its end: this one, or the next in the queue. False if there was nothing to try."""
        with self._busy:
            try:
                if not self._warm_up() or (run_id := run_id or queue.next_queued(self._engine)) is None:
                    return False
                if lease := queue.claim(self._engine, run_id, self._settings.lease_seconds):
                    with bound(run_id=run_id):
                        self._attempt(lease)
            except DATABASE_FAULTS:
                # The sweep reports the outage, and afterwards takes back a run that it left unfinished.
                return False
            return True

    def _work_through_queue(self) -> None:
        """Also finds the runs that nobody rang, so that none depends on the broker."""
        while not self._stopping:
            try:
                if self.work():
                    continue
            except Exception:
                log.exception("supervisor failed")
            self._woken.wait(self._settings.sweep_seconds)
            self._woken.clear()

    def _warm_up(self) -> bool:
        """Wait for an idle solver. Claiming only then leaves the run to any worker that is free sooner."""
        if not self._solver.alive:
            self._replace_solver()
        try:
            while not (self._solver.idle or self._stopping):
                self._solver.report(_TICK)
        except SolverDiedError as error:
            log.error("solver did not start", cause=str(error))
        self._solver_starts = self._solver.idle
        return self._solver.idle and not self._stopping

    def _replace_solver(self) -> None:
        self._solver.kill()
        if not self._stopping:
            self._solver = Solver(self._settings)

    def _attempt(self, lease: Lease) -> None:
        log.info("run claimed")
        try:
            try:
                self._watch(lease)
            except SolverDiedError:
                # The system can kill it between two looks at its memory.
                if self._solver.killed and self._resident_bytes > self._allowed_bytes / 2:
                    raise MemoryError from None
                raise
            finally:
                if not self._solver.idle:
                    self._replace_solver()
        except TimeLimitError as error:
            log.warning("run failed", error=str(error))
            queue.fail(self._engine, lease, str(error))
        except MemoryError:
            log.warning("run outgrew memory", resident_bytes=self._resident_bytes)
            fail_for_lack_of_memory(self._engine, lease)
        except SolverDiedError as error:
            log.error("run lost its solver", cause=str(error))
            queue.retry(self._engine, lease, str(error), self._settings.max_attempts)
        else:
            if self._stopping and queue.release(self._engine, lease):
                log.info("run handed back")

    def _watch(self, lease: Lease) -> None:
        """Return when the job is done or no longer wanted."""
        self._solver.begin(lease)
        self._resident_bytes = 0
        progress: Report = {"stage": "loading"}
        began = last_awake = time.monotonic()
        while not self._stopping:
            tick_ends = time.monotonic() + _TICK
            while report := self._solver.report(tick_ends - time.monotonic()):
                if self._solver.idle:
                    return
                progress = report
            if not self._renew(lease, progress):
                log.info("run cancelled or passed on")
                return
            # A result that was found in time is worth storing, however long the database takes.
            if progress["stage"] != "storing" and tick_ends - began > self._settings.run_time_limit:
                raise TimeLimitError
            self._resident_bytes = self._solver.resident_bytes or self._resident_bytes
            if self._resident_bytes > self._allowed_bytes:
                raise MemoryError
            if not self._solver.frozen:
                last_awake = tick_ends
            elif tick_ends - last_awake > self._settings.lease_seconds:
                raise SolverDiedError("the solver stopped answering")

    def _renew(self, lease: Lease, progress: Report) -> bool:
        try:
            return queue.renew(self._engine, lease, self._settings.lease_seconds, **progress)
        except DATABASE_FAULTS:
            return True  # Solve on through an outage: publishing checks the lease anyway.
