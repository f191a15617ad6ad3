"""Taking the steps that are due, so that none holds up another and none fails unseen."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from threading import Thread
from typing import Protocol, TypeVar

from sqlalchemy import Connection, Engine, select

from app.logs import get_logger
from app.store import health, markets, postgres
from app.store.daily import events, failing
from app.store.daily.failing import FailingRecord
from app.store.database import DATABASE_FAULTS, reading
from app.store.records import MarketRecord
from app.store.transactions import PostponedError, Prepared
from app.store.types import now

_LOCK_PATIENCE = 0.2
"""Seconds: enough to get a turn among ordinary bids. What is locked for longer is left to the next sweep."""
_WORK_PATIENCE = 0.5
"""Seconds for which a sweep waits for a step's slow work. A later sweep takes the step once that is done."""
_MOST_THREADS = 4

log = get_logger(__name__)


class Subject(Protocol):
    """An auction, a series or a run."""

    @property
    def market(self) -> MarketRecord: ...
    @property
    def id(self) -> str: ...


T = TypeVar("T", bound=Subject)
R = TypeVar("R")


@dataclass
class _Unfinished:
    """A step that is due, from one sweep to the next."""

    prepared: Prepared = field(default_factory=Prepared)
    work_error: Exception | None = None
    failing_since: datetime | None = None


class Steps:
    def __init__(self, engine: Engine, report_after: timedelta) -> None:
        self._engine, self._report_after = engine, report_after
        self._unfinished: dict[str, dict[tuple[int, str], _Unfinished]] = {}
        self._threads: dict[tuple[str, int], Thread] = {}

    def take(
        self, doing: str, due: Callable[[Connection], Sequence[T]], step: Callable[[Connection, T], R]
    ) -> list[R]:
        """Take a step for each thing that is due, each in its own transaction. One fault stops no other.

        `doing`, followed by a thing's id, is how the operator is told of the step.
        """
        # Look first: on SQLite even an idle transaction takes the one write lock.
        with reading(self._engine) as connection:
            things = {(each.market.pk, f"{doing} {each.id}"): each for each in due(connection)}
        earlier = self._unfinished.get(doing, {})
        unfinished = self._unfinished[doing] = {key: earlier.get(key) or _Unfinished() for key in things}
        done = []
        for key, thing in things.items():
            try:
                if outcome := self._try(doing, unfinished[key], step, thing):
                    done += outcome
                    del unfinished[key]
            except Exception as error:
                self._fail(*key, unfinished[key], error)
        return done

    def _try(self, doing: str, state: _Unfinished, step: Callable[[Connection, T], R], thing: T) -> list[R]:
        """The step's outcome, or nothing while slow work is under way. A market's steps keep their order."""
        while True:
            self._threads = {key: thread for key, thread in self._threads.items() if thread.is_alive()}
            if (doing, thing.market.pk) in self._threads:
                return []
            if error := state.work_error:
                state.work_error = None
                raise error
            try:
                with state.prepared.transaction(self._engine) as connection:
                    postgres.set_timeouts(connection, lock=_LOCK_PATIENCE)
                    return [step(connection, thing)]
            except PostponedError as postponed:
                if len(self._threads) >= _MOST_THREADS:
                    return []
                thread = Thread(target=self._prepare, args=(state, postponed), name="step", daemon=True)
            self._threads[doing, thing.market.pk] = thread
            thread.start()
            thread.join(_WORK_PATIENCE)

    def _prepare(self, state: _Unfinished, postponed: PostponedError) -> None:
        try:
            state.prepared.do(self._engine, postponed)
        except Exception as error:
            state.work_error = error

    def _fail(self, market_pk: int, step: str, state: _Unfinished, error: Exception) -> None:
        if not isinstance(error, DATABASE_FAULTS):
            cause = f"an internal error ({type(error).__name__}), which the service's log shows"
            log.error("sweep failed", step=step, exc_info=error)
        elif (cause := health.cause_of(error)) != health.LOCKED:
            with reading(self._engine) as connection:
                connection.execute(select(1))  # An outage is no fault of one step, and ends the sweep.
            log.warning("step interrupted", step=step, cause=str(getattr(error, "orig", error)))
        state.failing_since = state.failing_since or now()
        if now() - state.failing_since >= self._report_after:
            with self._engine.begin() as connection:
                failing.note(connection, market_pk, step, state.failing_since, cause)

    def report(self) -> None:
        """After a sweep: tell the operator once of each failing step, and forget those no longer due."""
        with reading(self._engine) as connection:
            found = failing.steps(connection)
        due = {key for unfinished in self._unfinished.values() for key in unfinished}
        for record in found:
            if (record.market_pk, record.step) not in due:
                with self._engine.begin() as connection:
                    failing.remove(connection, record)
            elif not record.reported:
                with suppress(*DATABASE_FAULTS), self._engine.begin() as connection:  # It may be locked.
                    postgres.set_timeouts(connection, lock=_LOCK_PATIENCE)
                    _tell(connection, record)


def _tell(connection: Connection, record: FailingRecord) -> None:
    market = markets.lock(connection, record.market)
    if failing.mark_reported(connection, record):
        message = f"{record.step} has been failing since {market.clock(record.since)}: {record.error}."
        events.add(connection, market, "step_failing", message, public=False)
