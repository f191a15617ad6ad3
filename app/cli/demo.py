"""The command that shows the whole service at work."""

import os
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from app.cli.errors import CommandError
from app.cli.server import DEFAULT_PORT
from app.cli.terminal import say
from app.demo.wisconsin import WEEK, Variant

_DATA_DIR = Path("isoclear-demo")


def demo(
    variant: Annotated[Variant, typer.Option(help="Which of the paper's four cases.")] = "base",
    hours: Annotated[int, typer.Option(min=1, max=10 * WEEK, help="The paper clears one week.")] = WEEK,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, show_default=f"{DEFAULT_PORT}, or a free one")
    ] = None,
    data_dir: Annotated[
        Path | None, typer.Option(help="Folder of the embedded service.", show_default=str(_DATA_DIR))
    ] = None,
    serve: Annotated[bool, typer.Option("--serve/--exit", help="Keep serving afterwards, or exit.")] = True,
    series: Annotated[
        bool, typer.Option("--series", help="Run a small series instead, with a gate every two minutes.")
    ] = False,
    haulage: Annotated[
        bool,
        typer.Option("--haulage", help="Run a manure exchange instead, with rate cards and whole loads."),
    ] = False,
) -> None:
    """Start the embedded service, and clear the Wisconsin waste-to-power market on it."""
    from app.cli import startup, tour
    from app.cli.data_folder import DataFolder, FolderInUseError
    from app.cli.http_server import HttpServer, PortInUseError, until_stopped

    if series and haulage:
        raise CommandError("choose --series or --haulage, not both")
    given = startup.read_settings(data_dir=data_dir)
    # Whatever the environment says, a demo never writes to a deployed service's database.
    defaults = {"data_dir": _DATA_DIR, "log_level": "WARNING", "log_format": "text"}
    settings = given.model_copy(
        update=defaults | given.model_dump(exclude_unset=True) | {"database_url": None, "broker_url": None}
    )
    os.environ["no_proxy"] = "*"  # The demo talks only to this machine.
    folder = DataFolder(settings.data_dir)
    give: Callable[..., None] = partial(tour.give, variant=variant, hours=hours)
    if series or haulage:
        give = tour.run_series if series else tour.run_haulage
    with ExitStack() as stack:
        try:
            stack.enter_context(folder)
        except FolderInUseError as error:
            if not error.url:
                raise
            say(f"Using the service that already runs at {error.url}.")
            give(error.url, folder, settings)
            return
        prepared = folder.prepare(settings)
        try:
            server = HttpServer(prepared, "127.0.0.1", DEFAULT_PORT if port is None else port)
        except PortInUseError:
            if port is not None:
                raise
            server = HttpServer(prepared, "127.0.0.1", 0)
        stack.enter_context(server.in_background())
        folder.announce(server.url)
        say(f"Serving {server.url} until you press Ctrl-C." if serve else f"Serving {server.url}.")
        with until_stopped():
            give(server.url, folder, settings, lasting=serve)
            while serve:
                time.sleep(1)
