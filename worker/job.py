"""The clearing job: load the book that a run names, clear it, and publish the result or the failure."""

import gc
import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from sqlalchemy import Engine

from app import logs
from app.clearing.engine import clear
from app.clearing.errors import CertificateError, ClearingError
from app.lifecycle.publishing import publish
from app.market.entries import samples_in
from app.market.faults import InvalidInputError
from app.market.outcome import Stage
from app.market.rules import ENTRIES
from app.runner.memory import fail_for_lack_of_memory
from app.runner.solver import IDLE, Report
from app.settings import Settings
from app.store import expanded, health, limits, queue, runs
from app.store.daily import positions
from app.store.database import DATABASE_FAULTS, open_database, reading
from app.store.publish import Input
from app.store.queue import Lease

log = logs.get_logger(__name__)

_T = TypeVar("_T")

_OUTAGE_PATIENCE = 600
"""Seconds for which a job waits for the database, before it gives up its try."""

_OBJECTS_PER_COLLECTION = 500_000
"""With the default of 700, the collector walks a large book again and again, and finds nothing to free."""


class _Stopwatch:
    """Seconds by stage. Each new stage is reported."""

    def __init__(self, report: Callable[[Report], None]) -> None:
        self._report = report
        self._stage: Stage = "loading"
        self._since = time.perf_counter()
        self.finished = {"queued": 0.0}

    def begin(self, stage: Stage) -> None:
        self.finished = self.read()
        self._stage, self._since = stage, time.perf_counter()
        self._report({"stage": stage, "timings": self.finished})

    def searched(self, surplus: float, bound: float) -> None:
        search = {"surplus": surplus, "bound": bound}
        self._report({"stage": self._stage, "timings": self.finished, "search": search})

    def read(self) -> dict[str, float]:
        seconds = self.finished.get(self._stage, 0) + time.perf_counter() - self._since
        return self.finished | {self._stage: round(seconds, 6)}


def serve(next_lease: Callable[[], dict[str, str]], report: Callable[[Report], None]) -> None:
    """Do one job after another. An error ends the process, and the supervisor starts a fresh one."""
    settings = Settings()
    logs.configure(settings.log_level, settings.log_format)
    engine = open_database(settings.database, connections=1)
    try:
        _warm_up(engine)
        log.info("solver ready")
        while True:
            report(IDLE)
            gc.collect()
            lease = Lease(**next_lease())
            # Left bound on an error, so that the entry below names the run.
            logs.bind(run_id=lease.run_id)
            if not _fits(engine, lease, settings.run_time_limit, _Stopwatch(report)):
                log.warning("run outgrew memory")
                _patiently(partial(fail_for_lack_of_memory, engine, lease))
    except Exception:
        log.exception("solver failed")


def _warm_up(engine: Engine) -> None:
    """Pay for lazy imports and the first connection before any run is waiting."""
    offer = {"stakeholder": "-", "node": "-", "product": "-", "price": 1, "capacity": 1}
    bids = ENTRIES.validate_python([offer | {"id": kind, "kind": kind} for kind in ("supply", "demand")])
    clear(list(samples_in(bids)), 1)
    _patiently(lambda: _load(engine, Lease("", "")))
    gc.collect()
    gc.freeze()  # Later collections skip the libraries' objects.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)


def _fits(engine: Engine, lease: Lease, time_limit: float, watch: _Stopwatch) -> bool:
    """Do the job. False if memory ran out: its arrays are freed only once the error has been left behind."""
    try:
        _run(engine, lease, time_limit, watch)
    except MemoryError:
        return False
    return True


def _run(engine: Engine, lease: Lease, time_limit: float, watch: _Stopwatch) -> None:
    if (loaded := _patiently(lambda: _load(engine, lease))) is None:
        return
    run, bids, _, start, spans = loaded
    assert run.started_at is not None
    watch.finished["queued"] = max((run.started_at - run.requested_at).total_seconds(), 0)
    try:
        result = clear(
            bids,
            run.auction.periods,
            currency=run.market.currency,
            digits=run.market.minor_digits,
            method=run.method,
            scenario=run.what_if,
            positions=start.positions if start else None,
            span_offsets=spans.offsets,
            calendar=run.auction.calendar,
            time_limit=time_limit,
            on_stage=watch.begin,
            effort=run.effort,
            on_search=watch.searched,
        )
    except (ClearingError, InvalidInputError) as error:
        cause = str(error) if isinstance(error, ClearingError) else f"the scenario makes a bad bid: {error}"
        outcome: dict[str, Any] = {"timings": watch.read()}
        if isinstance(error, CertificateError):
            outcome["certificate"] = error.certificate.model_dump()
        if isinstance(error, ClearingError) and error.suspects:
            outcome["suspects"] = [suspect.model_dump() for suspect in error.suspects]
        log.warning("run failed", error=cause)
        _patiently(lambda: queue.fail(engine, lease, cause, **outcome))
        return
    watch.begin("storing")
    try:
        published = _patiently(
            lambda: publish(engine, lease, loaded, result, watch.read), unless=health.DISK_FULL
        )
    except DATABASE_FAULTS as error:
        if health.cause_of(error) != health.DISK_FULL:
            raise
        cause = f"the result could not be stored: {health.DISK_FULL}"
        log.warning("run failed", error=cause)
        _patiently(lambda: queue.fail(engine, lease, cause))
        return
    if published:
        log.info("run succeeded", method=result.method, timings=watch.read())
    else:
        log.warning("result dropped, as the lease was lost")


def _load(engine: Engine, lease: Lease) -> Input | None:
    with reading(engine) as connection:
        if (run := runs.leased(connection, lease)) is None:
            return None
        (versions, bids), start = expanded.compiled_for(connection, run), positions.before(connection, run)
        return Input(run, bids, versions, start, limits.spans(connection, run.book))


def _patiently(action: Callable[[], _T], unless: str | None = None) -> _T:
    """Repeat an action until the database is there for it, `unless` it fails for that cause."""
    deadline, pause = time.monotonic() + _OUTAGE_PATIENCE, 0.1
    while True:
        try:
            return action()
        except DATABASE_FAULTS as error:
            if time.monotonic() > deadline or health.cause_of(error) == unless:
                raise
            log.warning("database unavailable", cause=str(getattr(error, "orig", error)))
            time.sleep(pause := min(2 * pause, 2))
