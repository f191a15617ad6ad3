"""Connections to SQLite or Postgres. Write in `engine.begin()`, and read in `reading(engine)`."""

import sqlite3
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import psycopg
import sqlalchemy.exc
from sqlalchemy import (
    URL,
    Connection,
    Engine,
    Executable,
    Table,
    bindparam,
    create_engine,
    event,
    func,
    select,
)
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.pool import ConnectionPoolEntry

from app.store.postgres import SESSION_FAULTS, open_postgres, parse_url
from app.store.types import ListOf

DATABASE_FAULTS = (
    sqlalchemy.exc.OperationalError,
    sqlalchemy.exc.TimeoutError,
    psycopg.OperationalError,
    sqlite3.OperationalError,
    *SESSION_FAULTS,
)
"""The database cannot serve just now. Bulk inserts go past SQLAlchemy, so their errors are the driver's."""

_SQLITE_PATIENCE = 120
"""Seconds that a writer waits for SQLite's one write lock: longer than a large result takes to store."""


def open_database(url: str, *, connections: int = 10, stall_seconds: float = 20) -> Engine:
    """An engine for a `sqlite://` or `postgresql://` URL. It connects at first use."""
    address = parse_url(url)
    options = {"pool_size": connections, "max_overflow": 0, "hide_parameters": True}
    match address.get_backend_name():
        case "sqlite":
            return _sqlite(address, options)
        case "postgresql" | "postgres":
            return open_postgres(address, options, stall_seconds)
        case other:
            raise ValueError(f"the database should be postgresql or sqlite, not {other}")


def reading(engine: Engine) -> Connection:
    """A connection outside any transaction, which neither waits for a writer nor holds one up."""
    return engine.connect().execution_options(isolation_level="AUTOCOMMIT")


def upsert(connection: Connection, table: Table) -> postgresql.Insert | sqlite.Insert:
    """An INSERT that takes ON CONFLICT."""
    return (sqlite if connection.dialect.name == "sqlite" else postgresql).insert(table)  # type: ignore[no-any-return]


def upsert_all(
    connection: Connection,
    table: Table,
    rows: Sequence[Mapping[str, Any]],
    *,
    replacing: tuple[str, ...] = (),
    adding: tuple[str, ...] = (),
) -> None:
    """Insert rows with different keys. Where a key is taken, some columns are replaced or added to."""
    if not rows:
        return
    dialect, names = connection.dialect.name, tuple(rows[0])
    values = rows if dialect == "sqlite" else {f"{name}_list": [row[name] for row in rows] for name in names}
    connection.execute(_upsert_all(dialect, table, names, replacing, adding), values)


@cache
def _upsert_all(
    dialect: str, table: Table, names: tuple[str, ...], replacing: tuple[str, ...], adding: tuple[str, ...]
) -> Executable:
    """Postgres gets an array for each column, and so one short statement for all the rows."""
    lists = (func.unnest(bindparam(f"{name}_list", type_=ListOf(table.c[name].type))) for name in names)
    insert: postgresql.Insert | sqlite.Insert = (
        sqlite.insert(table)
        if dialect == "sqlite"
        else postgresql.insert(table).from_select(names, select(*lists))
    )
    changed: dict[str, Any] = {name: insert.excluded[name] for name in replacing}
    changed |= {name: table.c[name] + insert.excluded[name] for name in adding}
    return insert.on_conflict_do_update(index_elements=table.primary_key, set_=changed)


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
