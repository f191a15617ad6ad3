"""What one serving process holds: its settings, its database, its runner and its members' request rates."""

import hmac
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import chain
from typing import Concatenate, ParamSpec, TypeVar

from sqlalchemy import Connection

from app.logs import get_logger
from app.runner import Runner, runner_for
from app.service import access
from app.service.access import Caller, Member, Operator
from app.service.errors import TooFastError
from app.service.requests.admission import RateLimiter
from app.service.requests.paging import MAX_LIMIT, Page, Paging
from app.settings import Settings
from app.store import health, keys, transactions
from app.store.database import open_database, reading

P = ParamSpec("P")
T = TypeVar("T")
Q = TypeVar("Q", bound=Paging)

_PROBE_SECONDS = 5
_KEY_USE_SECONDS = 60
"""The last use of a further key is written at most this often."""
_NOTING_SECONDS = 0.1

log = get_logger(__name__)


class Backend:
    def __init__(self, settings: Settings, runner: Runner | None = None) -> None:
        if settings.operator_key is None:
            raise ValueError("set ISOCLEAR_OPERATOR_KEY: there is no default key")
        self.settings = settings
        self.secret = settings.operator_key.get_secret_value().strip()
        self.engine = open_database(
            settings.database, connections=settings.database_connections, stall_seconds=settings.stall_seconds
        )
        self.runner = runner or runner_for(settings, self.engine)
        self._operator_hash = access.hash_key(self.secret)
        self._rates = RateLimiter(settings.rate_limit, settings.rate_burst)
        self._writable_until = 0.0
        self._notes = ThreadPoolExecutor(1, "key-use")
        self._noted_until: dict[str, float] = {}

    def read(self, use_case: Callable[Concatenate[Connection, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        with reading(self.engine) as connection:
            return use_case(connection, *args, **kwargs)

    def write(
        self, use_case: Callable[Concatenate[Connection, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Run a use case in one transaction, which a refusal rolls back."""
        try:
            return transactions.write(self.engine, lambda connection: use_case(connection, *args, **kwargs))
        except transactions.OvertakenError:
            raise TooFastError("the book kept changing while this request was checked", 1) from None

    def read_all(self, list_page: Callable[[Connection, Q], Page[T]], query: Q) -> Iterator[T]:
        """Every item of a list. A refusal comes at once, and no connection is held between pages."""

        def pages(page: Page[T]) -> Iterator[list[T]]:
            yield page.items
            while page.next_cursor:
                page = read(page.next_cursor)
                yield page.items

        def read(cursor: str | None) -> Page[T]:
            return self.read(list_page, query.model_copy(update={"cursor": cursor, "limit": MAX_LIMIT}))

        return chain.from_iterable(pages(read(None)))

    def obstacle_to_writing(self) -> str | None:
        """Anybody may ask, and finding out is itself a write, so good news is kept for a while."""
        if time.monotonic() < self._writable_until:
            return None
        if not (obstacle := health.obstacle_to_writing(self.engine)):
            self._writable_until = time.monotonic() + _PROBE_SECONDS
        return obstacle

    def is_operator(self, key_hash: str) -> bool:
        return hmac.compare_digest(key_hash.encode(), self._operator_hash.encode())

    def identify(self, hashes: Sequence[str]) -> list[Caller | None]:
        """Who holds each key, by its `access.hash_key`. Nothing is remembered, so revoking acts at once."""
        members = self.read(access.key_holders, hashes)
        for member in members:
            if isinstance(member, Member) and member.key:
                self._note_use(member.key_hash)
        return [Operator() if self.is_operator(h) else m for h, m in zip(hashes, members, strict=True)]

    def _note_use(self, key_hash: str) -> None:
        """Write it in another thread, so that a busy or read-only database holds up no reader."""
        if time.monotonic() >= self._noted_until.get(key_hash, 0):
            self._noted_until[key_hash] = time.monotonic() + _KEY_USE_SECONDS
            wait([self._notes.submit(self.write, keys.note_use, key_hash)], timeout=_NOTING_SECONDS)

    def admit(self, caller: Caller) -> None:
        """Count a request, or raise if its caller is going too fast."""
        if isinstance(caller, Member):
            self._rates.admit((caller.market_pk, caller.id))

    def ring(self, run_id: str) -> None:
        """Tell the runner of a committed run. If that fails, its sweep finds the run."""
        try:
            self.runner.ring(run_id)
        except Exception:
            log.exception("could not ring", run_id=run_id)
