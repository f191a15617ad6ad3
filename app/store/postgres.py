"""Postgres, whatever its defaults, and with or without a pooler in transaction mode.

Such a pooler keeps neither prepared statements nor most of a session's settings. So each transaction
sets its own timeouts, and none can hold a lock for long after its process has frozen.
"""

import re
import selectors
import time
from datetime import datetime
from typing import Any
from urllib.parse import unquote

import psycopg
from sqlalchemy import URL, Connection, Engine, create_engine, event, func, make_url, select, text
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import DisconnectionError, OperationalError
from sqlalchemy.pool import ConnectionPoolEntry

SESSION_FAULTS = (psycopg.errors.IdleInTransactionSessionTimeout, psycopg.errors.ReadOnlySqlTransaction)
"""The driver calls these internal errors, but a new connection may well succeed."""

_CONNECTION_DEFAULTS = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "4",
    "tcp_user_timeout": "30000",
}
# PgBouncer carries the first two from one server connection to the next.
_SESSION = (
    "SET DateStyle = 'ISO'; SET TimeZone = 'UTC'; SET extra_float_digits = 1; "
    "SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 4"
)
_UNTIMED = (
    "SET LOCAL statement_timeout = 0; "
    "SELECT set_config('transaction_timeout', '0', true) "
    "WHERE current_setting('transaction_timeout', true) IS NOT NULL"
)
_COPIES = (
    "SELECT pid, query_start, bytes_processed FROM pg_stat_progress_copy JOIN pg_stat_activity USING (pid)"
)
_WRITER = "isoclear writing"
_LOCK_WAIT = 1.5
"""Times the stall timeout, so that whoever waits for a frozen process's lock outlasts it."""
_TRUSTED_IDLE = 1.0
"""Seconds for which a quiet connection is reused without a ping."""

_SEVERAL_HOSTS = re.compile(r"(postgres[\w+]*://(?:[^@/]*@)?)([^@/?]*,[^@/?]*)([/?].*)?")
_HOST = re.compile(r"\[?(.*?)\]?(?::(\d+))?")


def parse_url(url: str) -> URL:
    """SQLAlchemy's reading, but for libpq's list of hosts, of which the first that takes writes is used."""
    if not (several := _SEVERAL_HOSTS.fullmatch(url)):
        return make_url(url)
    found = filter(None, map(_HOST.fullmatch, several[2].split(",")))
    hosts, ports = zip(*((unquote(each[1]), each[2] or "5432") for each in found), strict=True)
    address = make_url(several[1] + (several[3] or ""))
    listed = {"host": ",".join(hosts), "port": ",".join(ports), "target_session_attrs": "read-write"}
    return address.set(query={**listed, **address.query})


def open_postgres(address: URL, options: dict[str, Any], stall_seconds: float) -> Engine:
    query = {**_CONNECTION_DEFAULTS, **address.query, "client_encoding": "utf8"}
    engine = create_engine(
        address.set(drivername="postgresql+psycopg", query=query),
        connect_args={"prepare_threshold": None},
        isolation_level="READ COMMITTED",
        pool_use_lifo=True,
        **options,
    )
    opening = f"SET LOCAL application_name = '{_WRITER}'; " + _timeouts(
        _LOCK_WAIT * stall_seconds, stall_seconds
    )

    @event.listens_for(engine, "connect", insert=True)
    def configure(driver: Any, _: ConnectionPoolEntry) -> None:
        driver.execute(_SESSION)
        driver.commit()

    @event.listens_for(engine, "begin")
    def limit(connection: Connection) -> None:
        if connection.get_execution_options().get("isolation_level") != "AUTOCOMMIT":
            connection.exec_driver_sql(opening)

    @event.listens_for(engine, "before_cursor_execute")
    def choose_format(_: Connection, cursor: Any, _sql: str, _values: Any, context: Any, _many: bool) -> None:
        # For a query with `binary=True`. As text, bytes would be sent in hex, and take twice as long.
        if context and context.execution_options.get("binary"):
            cursor.format = psycopg.pq.Format.BINARY

    @event.listens_for(engine, "handle_error")
    def reconnect(context: ExceptionContext) -> OperationalError | None:
        error = context.original_exception
        # The bare kind is the driver's own, for a connection that a pooler ends with a second message.
        if not (isinstance(error, SESSION_FAULTS) or type(error) is psycopg.InternalError):
            return None
        context.is_disconnect = True
        return OperationalError(None, None, error)

    @event.listens_for(engine, "checkin")
    def note_use(_: Any, entry: ConnectionPoolEntry) -> None:
        entry.info["used"] = time.monotonic()

    @event.listens_for(engine, "checkout")
    def check_alive(driver: Any, entry: ConnectionPoolEntry, _: Any) -> None:
        # A server that has just gone away has closed the socket, which shows without a round trip.
        if "used" in entry.info and (
            driver.closed or time.monotonic() - entry.info["used"] > _TRUSTED_IDLE or _has_unread_data(driver)
        ):
            try:
                engine.dialect.do_ping(driver)
            except engine.dialect.loaded_dbapi.Error as error:
                raise DisconnectionError from error

    return engine


def set_timeouts(connection: Connection, *, lock: float, idle: float | None = None) -> None:
    """Seconds for which this transaction may wait for a lock, and for its own process. 0 is for ever."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(_timeouts(lock, idle))


def sign(connection: Connection, name: str) -> None:
    """Name a transaction that may take long. `end_stalled` then spares it, and `end_signed` ends it.

    The database's own limits on time are meant for ordinary requests, so are lifted.
    """
    if connection.dialect.name == "postgresql":
        connection.execute(select(func.set_config("application_name", name, True)))
        connection.exec_driver_sql(_UNTIMED)


def end_signed(connection: Connection, name: str) -> None:
    _end(connection, "true", name=name)


Progress = dict[tuple[int, datetime, int], float]
"""When each COPY was first seen with so many bytes, by its process, its start and that number."""


def end_stalled(connection: Connection, seconds: float, seen: Progress | None = None) -> int:
    """End the writers that froze inside a statement, such as COPY, where no timeout reaches them.

    Postgres does not tell when a COPY last got data. `seen` remembers its progress from call to call.
    """
    if connection.dialect.name != "postgresql":
        return 0
    seen, now = {} if seen is None else seen, time.monotonic()
    told = (connection.dialect.server_version_info or ()) >= (14,)
    rows = connection.execute(text(_COPIES)) if told else ()
    copies = {(pid, start, size): seen.get((pid, start, size), now) for pid, start, size in rows}
    seen.clear()
    seen.update(copies)
    sending = [pid for (pid, _, _), since in copies.items() if now - since < seconds]
    stalled = "wait_event_type = 'Client' AND state = 'active' AND query_start < now() - :age * interval '1s'"
    return _end(connection, f"{stalled} AND pid <> ALL(:sending)", name=_WRITER, age=seconds, sending=sending)


def _end(connection: Connection, condition: str, **values: Any) -> int:
    if connection.dialect.name != "postgresql":
        return 0
    ours = "application_name = :name AND datname = current_database()"
    query = f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE {ours} AND {condition}"
    return len(connection.execute(text(query), values).all())


def _timeouts(lock: float, idle: float | None) -> str:
    given = {"lock_timeout": lock, "idle_in_transaction_session_timeout": idle}
    return "; ".join(f"SET LOCAL {name} = {round(1000 * s)}" for name, s in given.items() if s is not None)


def _has_unread_data(driver: Any) -> bool:
    with getattr(selectors, "PollSelector", selectors.SelectSelector)() as selector:
        selector.register(driver.fileno(), selectors.EVENT_READ)
        return bool(selector.select(0))
