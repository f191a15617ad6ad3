"""Connections to SQLite or Postgres. Write in `engine.begin()`, and read in `reading(engine)`."""

import selectors
import time
from pathlib import Path
from typing import Any

import psycopg
import sqlalchemy.exc
from sqlalchemy import URL, Connection, Engine, Table, create_engine, event, make_url
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import DisconnectionError
from sqlalchemy.pool import ConnectionPoolEntry

DATABASE_FAULTS = (sqlalchemy.exc.OperationalError, sqlalchemy.exc.TimeoutError, psycopg.OperationalError)
"""The database is out of reach. COPY goes past SQLAlchemy, so its errors are the driver's own."""

_SQLITE_PATIENCE = 120
"""Seconds that a writer waits for SQLite's one write lock: longer than a large result takes to store."""

_TRUSTED_IDLE = 1.0
"""Seconds for which a quiet Postgres connection is reused without a ping."""


def open_database(url: str, *, connections: int = 10) -> Engine:
    """An engine for a `sqlite://` or `postgresql://` URL. It connects at first use."""
    address = make_url(url)
    options = {"pool_size": connections, "max_overflow": 0, "hide_parameters": True}
    match address.get_backend_name():
        case "sqlite":
            return _sqlite(address, options)
        case "postgresql" | "postgres":
            return _postgres(address, options)
        case other:
            raise ValueError(f"the database should be postgresql or sqlite, not {other}")


def reading(engine: Engine) -> Connection:
    """A connection outside any transaction, which neither waits for a writer nor holds one up."""
    return engine.connect().execution_options(isolation_level="AUTOCOMMIT")


def upsert(connection: Connection, table: Table) -> postgresql.Insert | sqlite.Insert:
    """An INSERT that takes ON CONFLICT."""
    return (sqlite if connection.dialect.name == "sqlite" else postgresql).insert(table)  # type: ignore[no-any-return]


def _sqlite(address: URL, options: dict[str, Any]) -> Engine:
    if address.database:
        Path(address.database).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    engine = create_engine(
        address, connect_args={"timeout": _SQLITE_PATIENCE}, pool_timeout=_SQLITE_PATIENCE, **options
    )

    @event.listens_for(engine, "connect")
    def configure(driver: Any, _: ConnectionPoolEntry) -> None:
        for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
            driver.execute(f"PRAGMA {pragma}")

    @event.listens_for(engine, "begin")
    def take_write_lock(connection: Connection) -> None:
        # Stands in for row locks. A transaction that read first could not wait for the lock later.
        if connection.get_execution_options().get("isolation_level") != "AUTOCOMMIT":
            connection.exec_driver_sql("BEGIN IMMEDIATE")

    return engine


def _postgres(address: URL, options: dict[str, Any]) -> Engine:
    address = address.set(drivername="postgresql+psycopg", query={"connect_timeout": "5", **address.query})
    engine = create_engine(address, pool_use_lifo=True, **options)

    @event.listens_for(engine, "checkin")
    def note_use(_: Any, entry: ConnectionPoolEntry) -> None:
        entry.info["used"] = time.monotonic()

    @event.listens_for(engine, "checkout")
    def check_alive(driver: Any, entry: ConnectionPoolEntry, _: Any) -> None:
        # A server that has just gone away has closed the socket, which shows without a round trip.
        if "used" in entry.info and (
            time.monotonic() - entry.info["used"] > _TRUSTED_IDLE or _has_unread_data(driver)
        ):
            try:
                engine.dialect.do_ping(driver)
            except engine.dialect.loaded_dbapi.Error as error:
                raise DisconnectionError from error

    return engine


def _has_unread_data(driver: Any) -> bool:
    with getattr(selectors, "PollSelector", selectors.SelectSelector)() as selector:
        selector.register(driver.fileno(), selectors.EVENT_READ)
        return bool(selector.select(0))
