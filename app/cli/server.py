"""The commands that run the service."""

import os
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from app.cli.errors import CommandError
from app.cli.terminal import say

DEFAULT_PORT = 8000

_DataDir = Annotated[
    Path | None, typer.Option(help="Folder of the embedded service.", show_default="isoclear-data")
]


def serve(
    host: Annotated[str, typer.Option(help="Address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = DEFAULT_PORT,
    data_dir: _DataDir = None,
) -> None:
    """Serve the API and the console: embedded, or on ISOCLEAR_DATABASE_URL and ISOCLEAR_BROKER_URL."""
    from app.cli import startup
    from app.cli.data_folder import DataFolder
    from app.cli.http_server import HttpServer, until_stopped

    settings = startup.read_settings(data_dir=data_dir)
    with until_stopped():
        if settings.database_url is not None:
            startup.check_deployment(settings, needs_key=True)
            HttpServer(settings, host, port).run()
            return
        with DataFolder(settings.data_dir) as folder:
            server = HttpServer(folder.prepare(settings), host, port)
            folder.announce(server.url)
            say(f"Serving {server.url}, with the API's docs at {server.url}/docs")
            if settings.operator_key is None:
                say(f"The operator's key is in {folder.key_file}")
            server.run()


def worker() -> None:
    """Clear the deployed service's runs, one at a time. Start several to clear more at once."""
    from app.cli import startup
    from app.runner.solver import python_module

    settings = startup.read_settings()
    if settings.broker_url is None:
        raise CommandError(
            "a worker needs ISOCLEAR_DATABASE_URL and ISOCLEAR_BROKER_URL: "
            "without them, `isoclear serve` clears its own runs"
        )
    startup.check_deployment(settings, needs_key=False)
    os.execv(sys.executable, python_module("worker"))


def migrate(data_dir: _DataDir = None) -> None:
    """Create the database's schema, or bring it up to this version."""
    from app.cli import startup
    from app.cli.data_folder import DataFolder
    from app.store.migrate import upgrade

    settings = startup.read_settings(data_dir=data_dir)
    if settings.database_url is None:
        with DataFolder(settings.data_dir) as folder:
            say(f"The database in {folder.path} is at schema {folder.migrate(settings)}.")
    else:
        with startup.database(settings) as engine:
            say(f"The database is at schema {upgrade(engine)}.")


def restored(
    skip_invoices: Annotated[
        int, typer.Option(min=1, max=10_000_000, help="More than any market has issued since the backup.")
    ] = 10_000,
    data_dir: _DataDir = None,
) -> None:
    """After restoring a backup, and before serving it: move on the invoice numbers, so none is used twice."""
    from app.cli import startup
    from app.cli.data_folder import DataFolder
    from app.lifecycle.money.invoicing import skip_numbers
    from app.store.migrate import require_current

    settings = startup.read_settings(data_dir=data_dir)
    with ExitStack() as held:
        if settings.database_url is None:
            held.enter_context(DataFolder(settings.data_dir)).migrate(settings)
        engine = held.enter_context(startup.database(settings))
        require_current(engine)
        with engine.begin() as connection:
            numbers = skip_numbers(connection, skip_invoices)
    for market, number in numbers.items():
        say(f"The next invoice of {market} is number {number}.")
    if not numbers:
        say("The database has no market.")
