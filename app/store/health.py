"""What is wrong with the database, in words that name the cause."""

import shutil
import sqlite3
from pathlib import Path

from psycopg import errors
from sqlalchemy import Engine
from sqlalchemy.exc import ProgrammingError

from app.store.database import DATABASE_FAULTS

DISK_FULL = "the database's disk is full"
LOCKED = "another request has held a lock for too long"
READ_ONLY = "the database is read-only, as a standby is"
CANCELLED = "the database cancelled a statement, by its statement_timeout or at an administrator's request"
OUT_OF_REACH = "the database is out of reach"

_LEAST_FREE_BYTES = 1 << 20
_SQLITE = {sqlite3.SQLITE_FULL: DISK_FULL, sqlite3.SQLITE_BUSY: LOCKED}
_POSTGRES: dict[type, str] = {
    errors.DiskFull: DISK_FULL,
    errors.LockNotAvailable: LOCKED,
    errors.QueryCanceled: CANCELLED,
    errors.ReadOnlySqlTransaction: READ_ONLY,
}


def cause_of(fault: Exception) -> str:
    """One of the causes above, for one of the `DATABASE_FAULTS`."""
    error = getattr(fault, "orig", fault)
    code = getattr(error, "sqlite_errorcode", 0)
    return _SQLITE.get(code) or _POSTGRES.get(type(error), OUT_OF_REACH)


def obstacle_to_writing(engine: Engine) -> str | None:
    """Why a write that needs new space would fail, if it would."""
    if engine.dialect.name == "sqlite":
        free = shutil.disk_usage(Path(engine.url.database or ".").parent).free
        return DISK_FULL if free < _LEAST_FREE_BYTES else None
    try:
        # Postgres does not tell its free space, so take a little. The rollback gives it back.
        with engine.connect() as connection:
            connection.exec_driver_sql("CREATE TEMPORARY TABLE probe AS SELECT generate_series(1, 2000)")
    except DATABASE_FAULTS as fault:
        return cause_of(fault)
    except ProgrammingError as error:
        if not isinstance(error.orig, errors.InsufficientPrivilege):
            raise
    return None
