"""What the commands against a running service share: the connection, the arguments, the ways to answer."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.client import Client, route
from app.cli.errors import CommandError
from app.cli.options import format_of
from app.cli.output import print_json, save
from app.cli.tables import Item, print_items
from app.cli.terminal import note
from app.market import auction
from isoclear.client import book_route as book_route

_DEFAULT_URL = "http://127.0.0.1:8000"

Market = Annotated[str, typer.Argument(help="The market's id.")]
Auction = Annotated[str, typer.Argument(help="The auction's id.")]
Member = Annotated[str, typer.Argument(help="The member's id.")]
Run = Annotated[
    str, typer.Argument(help="A run's id, or MARKET/AUCTION for its final run, or else its newest result.")
]
Owner = Annotated[str | None, typer.Option(help="Whose. A member can leave this out.")]
Stakeholder = Annotated[str | None, typer.Argument(help="Whose. A member can leave this out.")]
Period = Annotated[int | None, typer.Option(min=0, help="Only this period.")]
BookArgument = Annotated[
    str, typer.Argument(metavar="AUCTION", help="The auction's id, or series/ID for standing bids.")
]
Reason = Annotated[str, typer.Option(help="Why. Every member reads it.")]
First = Annotated[str | None, typer.Option("--from", help="The first day, such as 2027-03-01.")]
Last = Annotated[str | None, typer.Option("--to", help="The last day, which is included.")]
Unset = Annotated[
    list[str] | None, typer.Option(metavar="OPTION", help="Remove an option's value. Repeat it for more.")
]
PeriodMinutes = Annotated[int | None, typer.Option(help="The length of a period.", show_default="60")]
CalendarPeriod = Annotated[
    auction.CalendarPeriod | None, typer.Option(help="A day, week or month, in place of minutes.")
]
Follows = Annotated[str | None, typer.Option(help="The auction whose positions it starts from.")]
ClearAtGate = Annotated[
    bool | None,
    typer.Option("--clear-at-gate/--review", help="At a timed gate, clear or wait.", show_default=False),
]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Save as .csv, .parquet or .xlsx.")]


def group(text: str) -> typer.Typer:
    return typer.Typer(help=text, no_args_is_help=True)


def connect() -> Client:
    """The key has no flag, as every user of a machine can read a command's arguments."""
    if not (key := os.environ.get("ISOCLEAR_KEY")):
        raise CommandError("set ISOCLEAR_KEY to your key, and ISOCLEAR_URL to the service's address")
    return Client(os.environ.get("ISOCLEAR_URL") or _DEFAULT_URL, key)


def find_run(client: Client, name: str) -> dict[str, Any]:
    """No id has a slash, so MARKET/AUCTION cannot be mistaken for one."""
    market, slash, auction_id = name.partition("/")
    if slash:
        path = route("markets", market, "auctions", auction_id)
        if not (name := client.get(path)["final_run"]):
            newest = client.get(f"{path}/runs", status="succeeded", limit=1)["items"]
            if not newest:
                raise CommandError(f"the auction {auction_id!r} has no result yet")
            name = newest[0]["id"]
            note(f"Note: the auction has no final run, so this is from the indicative run {name}.")
    run: dict[str, Any] = client.get(route("runs", name))
    return run


def currency_of(client: Client, run: Item) -> str:
    return str(client.get(route("markets", run["market"]))["currency"])


def whose(client: Client, named: str | None) -> str:
    """The stakeholder who was named, or else the key's holder."""
    if not (stakeholder := named or client.get(route("me"))["stakeholder"]):
        raise CommandError("the operator must name the stakeholder")
    return str(stakeholder)


def given(**fields: Any) -> dict[str, Any]:
    """A document of the options that were set."""
    return {name: value for name, value in fields.items() if value is not None}


def changes(unset: list[str] | None, **fields: Any) -> dict[str, Any]:
    """The body of a PATCH: the options that were set, and null for those named in `--unset`."""
    return given(**fields) | {name.lstrip("-").replace("-", "_"): None for name in unset or ()}


def download(client: Client, path: str, out: Path, as_json: bool, **query: Any) -> None:
    if as_json:
        raise CommandError("choose --out or --json, not both")
    save(out, client.chunks(path, format=format_of(out, "csv", "parquet", "xlsx"), **query))
    note(f"Wrote {out}")


def show(title: str, items: Iterable[Item], *, as_json: bool) -> None:
    if as_json:
        print_json(list(items))
    else:
        print_items(title, items)
