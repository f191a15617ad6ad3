"""Transactions that do their slow work outside, so that no lock is held while a large book is read.

A step that needs such work calls `outside`. The first time, that ends the transaction and rolls it back.
The work is then done on a connection that only reads, and the step is taken again from its start. This time
`outside` returns the answer. The step must allow for whatever can have changed in between: it puts that
into the work's key, or checks it afterwards.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any, TypeVar

from sqlalchemy import Connection, Engine

from app.store.database import reading
from app.store.types import now

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)

Work = Callable[[Connection], T]

_MOST_TRIES = 8


class PostponedError(Exception):
    """The step cannot go on until this work is done."""

    def __init__(self, work: Mapping[Any, Work[Any]]) -> None:
        self.work = work


class OvertakenError(Exception):
    """Each time that a step's slow work was done, what it had read had changed."""


@dataclass
class Prepared:
    """The work that has been done for one step."""

    answers: dict[Hashable, Any] = field(default_factory=dict)
    took: timedelta = timedelta()

    def do(self, engine: Engine, postponed: PostponedError) -> None:
        began = now()
        with reading(engine) as connection:
            self.answers |= {key: work(connection) for key, work in postponed.work.items()}
        self.took += now() - began

    @contextmanager
    def transaction(self, engine: Engine) -> Iterator[Connection]:
        token = _current.set(self)
        try:
            with engine.begin() as connection:
                yield connection
        finally:
            _current.reset(token)


_current: ContextVar[Prepared | None] = ContextVar("prepared", default=None)


def write(engine: Engine, step: Work[T]) -> T:
    """Take a step in one transaction, which an error rolls back."""
    prepared = Prepared()
    for _ in range(_MOST_TRIES):
        try:
            with prepared.transaction(engine) as connection:
                return step(connection)
        except PostponedError as postponed:
            prepared.do(engine, postponed)
    raise OvertakenError


def outside(connection: Connection, key: Hashable, work: Work[T]) -> T:
    """The answer of slow work that only reads. It does not see what this transaction has written."""
    return all_outside(connection, {key: work})[key]


def all_outside(connection: Connection, work: Mapping[K, Work[T]]) -> dict[K, T]:
    if (prepared := _current.get()) is None:  # As in a dry run, which holds no lock.
        return {key: each(connection) for key, each in work.items()}
    if missing := {key: each for key, each in work.items() if key not in prepared.answers}:
        raise PostponedError(missing)
    return {key: prepared.answers[key] for key in work}


def time_outside() -> timedelta:
    """How long the current step has spent on such work."""
    return prepared.took if (prepared := _current.get()) else timedelta()
