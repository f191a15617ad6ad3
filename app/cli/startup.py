"""What is checked before the service starts, so that a mistake is one message and not a log of errors."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

from pydantic import ValidationError
from sqlalchemy import Engine
from sqlalchemy.exc import ArgumentError, DBAPIError

from app.cli.errors import CommandError
from app.market.faults import plain_message
from app.settings import Settings
from app.store.database import open_database
from app.store.migrate import SchemaError, require_current


def read_settings(**flags: Any) -> Settings:
    """The environment's settings, under the flags that were given."""
    try:
        settings = Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        faults = [f"ISOCLEAR_{str(f['loc'][0]).upper()}: {plain_message(f)}" for f in error.errors()]
        raise CommandError(faults[0], faults[1:]) from None
    if settings.operator_key is not None:
        check_key(settings.operator_key.get_secret_value(), "ISOCLEAR_OPERATOR_KEY")
    if settings.broker_url is not None:
        if settings.database_url is None:
            raise CommandError("ISOCLEAR_BROKER_URL needs ISOCLEAR_DATABASE_URL, for workers to share")
        if not _is_redis_url(settings.broker_url):
            raise CommandError("ISOCLEAR_BROKER_URL should look like redis://:password@host:6379/0")
    return settings


def check_key(key: str, source: str) -> None:
    if not (key and key.isascii() and key.isprintable() and key == key.strip()):
        raise CommandError(f"{source} should hold printable ASCII, with no space at either end")


def check_deployment(settings: Settings, *, needs_key: bool) -> None:
    with database(settings) as engine:
        require_current(engine)
    if needs_key and settings.operator_key is None:
        raise CommandError("set ISOCLEAR_OPERATOR_KEY to a long random secret: there is no default key")


@contextmanager
def database(settings: Settings) -> Iterator[Engine]:
    """The database for a moment's work. No message quotes its URL, which may hold a password."""
    try:
        engine = open_database(settings.database)
    except (ArgumentError, ValueError):
        raise CommandError(
            "ISOCLEAR_DATABASE_URL should look like postgresql://user:password@host:5432/database"
        ) from None
    try:
        yield engine
    except SchemaError as error:
        raise CommandError(str(error)) from None
    except DBAPIError as error:
        cause = str(error.orig).partition("\n")[0]
        raise CommandError(f"cannot use the database: {cause}") from None
    finally:
        engine.dispose()


def _is_redis_url(url: str) -> bool:
    try:
        address = urlsplit(url)
        return address.scheme in ("redis", "rediss", "redis+socket") and address.port != 0
    except ValueError:
        return False
