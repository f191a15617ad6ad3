"""Bringing a database to the schema that this version knows, and refusing any other."""

from importlib.resources import files

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, Engine, func, select

from app.store import postgres

_MIGRATION_LOCK = int.from_bytes(b"isoclear")


class SchemaError(Exception):
    """The message says what the operator should do."""


def alembic_config(connection: Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(files("migrations")).replace("%", "%%"))
    return config


def upgrade(engine: Engine) -> str:
    """Apply the migrations that are missing, all or none. Returns the revision reached."""
    with engine.begin() as connection:
        if connection.dialect.name == "postgresql":
            postgres.sign(connection, "isoclear migrating")
            postgres.set_timeouts(connection, lock=0, idle=0)
            connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        found, newest = _revisions(connection)
        if found is None and connection.dialect.name == "postgresql":
            _check_encoding(connection)
        if found != newest:
            command.upgrade(alembic_config(connection), newest)
    return newest


def require_current(engine: Engine) -> None:
    with engine.connect() as connection:
        found, newest = _revisions(connection)
    if found != newest:
        state = "has no schema yet" if found is None else f"has schema {found}, older than {newest}"
        raise SchemaError(f"the database {state}: run `isoclear migrate`")


def _check_encoding(connection: Connection) -> None:
    """SQL_ASCII stores the UTF-8 that it is sent. Any other encoding lacks most of Unicode."""
    encoding = connection.scalar(select(func.current_setting("server_encoding")))
    if encoding not in ("UTF8", "SQL_ASCII"):
        raise SchemaError(f"the database's encoding is {encoding}: create it with `createdb --encoding=UTF8`")


def _revisions(connection: Connection) -> tuple[str | None, str]:
    """The database's revision, which must be one of ours, and our newest."""
    scripts = ScriptDirectory.from_config(alembic_config(connection))
    known = [script.revision for script in scripts.walk_revisions()]
    found = MigrationContext.configure(connection).get_current_revision()
    if found is not None and found not in known:
        raise SchemaError(
            f"the database has schema {found!r}, which this version of isoclear does not know: "
            "install the version that migrated it, or restore a backup"
        )
    return found, known[0]
