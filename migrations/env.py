"""Runs the migrations on the connection that the caller hands over, or else on the configured database."""

from alembic import context
from sqlalchemy import Connection

from app.settings import Settings
from app.store.database import open_database
from app.store.tables import metadata


def _migrate(connection: Connection) -> None:
    context.configure(connection, target_metadata=metadata, render_as_batch=True, transactional_ddl=True)
    with context.begin_transaction():
        context.run_migrations()


# Alembic runs this file as a script. Tools that import every module must not set it off.
if hasattr(context, "config"):
    if given := context.config.attributes.get("connection"):
        _migrate(given)
    else:
        with open_database(Settings().database).begin() as opened:
            _migrate(opened)
