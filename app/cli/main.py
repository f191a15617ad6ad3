"""The commands, and the one place where a user's mistake becomes a message and an exit status."""

import io
import sys
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from app import __version__
from app.clearing.errors import ClearingError
from app.cli import (
    auctions,
    checking,
    consignments,
    daily,
    demo,
    markets,
    money,
    offline,
    results,
    server,
    staff,
    studies,
    trading,
)
from app.cli.errors import CommandError
from app.cli.flags import hide_flag_types
from app.cli.terminal import note
from app.market.faults import InvalidInputError

_TRADE = "Trade, at ISOCLEAR_URL with ISOCLEAR_KEY"
_READ = "Read results there"

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"isoclear {__version__}")
        raise typer.Exit


@app.callback()
def isoclear(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Market clearing for multi-product supply chains, over space and time."""


def _add(panel: str, *commands: Callable[..., None]) -> None:
    for command in commands:
        app.command(rich_help_panel=panel)(command)


_add("Without a server", offline.clear, checking.verify, offline.template)
_add(_TRADE, markets.whoami)
for _name, _group in (
    ("market", markets.markets),
    ("member", markets.members),
    ("auction", auctions.auctions),
    ("series", daily.series),
    ("bids", trading.bids),
    ("run", trading.runs),
    ("consignment", consignments.consignments),
    ("delivery", money.deliveries),
    ("money", money.money),
    ("invoice", money.invoices),
    ("staff", staff.staff),
):
    app.add_typer(_group, name=_name, rich_help_panel=_TRADE)
_add(_READ, results.prices, results.allocations, results.settlements, results.statement, results.account)
_add(_READ, results.limits, results.export)
_add(
    "Study, with a server or without",
    studies.why,
    studies.compare,
    studies.report,
    studies.bottlenecks,
    studies.sweep,
)
_add(_READ, results.schedule, results.positions, daily.history, daily.events, daily.log)
_add("Run the service", demo.demo, server.serve, server.worker, server.migrate, server.restored)
hide_flag_types(app)


def main(arguments: Sequence[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Ids come in any script, and not every terminal has them all.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="isoclear")
    except CommandError as error:
        _fail(str(error), error.details)
    except InvalidInputError as error:
        if error.count == 1:
            _fail(str(error))
        details = [*map(str, error.faults), *([f"and {error.omitted} more"] if error.omitted else [])]
        _fail(f"the input has {error.count} faults", details)
    except ClearingError as error:
        _fail(str(error))
    except MemoryError:
        _fail("this needs more memory than the machine has")
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))


def _fail(message: str, details: Sequence[str] = ()) -> None:
    note(f"Error: {message}", style="red")
    for detail in details:
        note(f"  {detail}")
    sys.exit(1)
