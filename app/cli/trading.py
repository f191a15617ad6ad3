"""The day's trading: bids and runs."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli import options
from app.cli.client import Client, route
from app.cli.errors import CommandError
from app.cli.options import Json
from app.cli.output import print_json, save
from app.cli.remote import (
    Auction,
    BookArgument,
    Market,
    Owner,
    Reason,
    Run,
    book_route,
    connect,
    currency_of,
    find_run,
    given,
    group,
    show,
)
from app.cli.tables import print_certificate, print_changed, print_fields, print_items, print_summary
from app.cli.terminal import note, say
from app.files.documents import is_json, read_json
from app.market.runs import Exclusion

bids = group("Submit, read and withdraw bids.")
runs = group("Clear an auction, and follow its runs.")

_HEADING = ("id", "market", "auction", "final", "status", "stage", "error", "method", "requested_at")
_AFTERWARDS = ("waiting", "exclude", "reason", "suspects", "voided_at", "void_reason")

WithStanding = Annotated[
    bool, typer.Option("--standing", help="In an auction, the sheet holds the owner's standing bids too.")
]


@bids.command("submit")
def submit_bids(
    market: Market,
    auction: BookArgument,
    file: Annotated[Path, typer.Argument(help="A bid sheet (CSV, a workbook or Parquet), or bids as JSON.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check the bids, and store nothing.")] = False,
    stakeholder: Annotated[str | None, typer.Option(help="The owner of the bids that name none.")] = None,
    replace: Annotated[
        bool,
        typer.Option("--replace", help="Withdraw the owner's bids that the file lacks, and change the rest."),
    ] = False,
    as_json: Json = False,
    encoding: options.Encoding = None,
    delimiter: options.Separator = None,
    decimal: options.Decimal = None,
    date_order: options.Dates = None,
    worksheet: options.Worksheet = None,
    first_hour: options.FirstHour = None,
    standing: WithStanding = False,
    allow_empty: Annotated[
        bool, typer.Option("--allow-empty", help="With --replace, a header alone withdraws every bid.")
    ] = False,
) -> None:
    """Submit a sheet: all of its bids, or if any has a fault, none."""
    data, path = file.read_bytes(), book_route(market, auction)
    how = given(stakeholder=stakeholder, replace=replace or None, dry_run=dry_run or None)
    how |= given(standing=standing or None, allow_empty=allow_empty or None)
    with connect() as client:
        if is_json(file, data):
            document = read_json(data, encoding)
            listed = document.get("bids", [document]) if isinstance(document, dict) else document
            receipt = client.post(f"{path}/bids", listed, **how)
        else:
            how |= given(encoding=encoding, delimiter=delimiter, decimal=decimal, date_order=date_order)
            receipt = client.post(f"{path}/sheet", data, **how, worksheet=worksheet, first_hour=first_hour)
    for line in receipt.get("notes", ()):
        note(f"Note: {line}")
    for line in receipt.get("warnings", ()):
        note(f"Warning: {line}", style="yellow")
    count = f"{receipt['count']:,} bid{'s' * (receipt['count'] != 1)}"
    if as_json:
        print_json(receipt)
    elif changes := receipt.get("changes"):
        kinds = ("added", "changed", "withdrawn")
        if book := receipt.get("book"):
            print_items("The book would then be", map(_with_state, book))
        print_items("Changes", ({"change": kind, "bid": bid} for kind in kinds for bid in changes[kind]))
        counts = ", ".join(f"{len(changes[kind]):,} {kind}" for kind in kinds)
        say(f"{counts}, {changes['unchanged']:,} unchanged.{' Nothing was stored.' * dry_run}")
    elif dry_run:
        if is_sheet := "bids" in receipt:
            print_items("Bids as they were read", map(_in_order, receipt["bids"]))
        say(f"The {'sheet' if is_sheet else 'file'} has {count} and no fault. Nothing was stored.")
    else:
        say(f"Stored {count}.")


@bids.command("download")
def download_bids(
    market: Market,
    auction: BookArgument,
    file: Annotated[Path, typer.Argument(help="A new .csv or .xlsx file.")],
    stakeholder: Owner = None,
    standing: WithStanding = False,
) -> None:
    """Save one member's bids as a sheet, to edit and submit with --replace."""
    if file.exists():
        raise CommandError(f"{file} exists already, and may hold bids: choose another name")
    format = options.format_of(file, "csv", "xlsx")
    with connect() as client:
        save(
            file,
            client.chunks(
                book_route(market, auction, "sheet"),
                format=format,
                stakeholder=stakeholder,
                standing=standing or None,
            ),
        )
    note(f"Wrote {file}")


@bids.command("list")
def list_bids(
    market: Market, auction: BookArgument, stakeholder: Owner = None, as_json: Json = False
) -> None:
    """List the book. A member sees its own bids."""
    path = book_route(market, auction, "bids")
    with connect() as client:
        show("Bids", map(_in_order, client.items(path, stakeholder=stakeholder)), as_json=as_json)


@bids.command("in-force")
def list_book(market: Market, auction: Auction, stakeholder: Owner = None, as_json: Json = False) -> None:
    """Show where each of an auction's bids comes from, and whether it counts."""
    with connect() as client:
        found = client.items(route("markets", market, "auctions", auction, "book"), stakeholder=stakeholder)
        show("Book", found if as_json else map(_with_state, found), as_json=as_json)


def _with_state(item: dict[str, Any]) -> dict[str, Any]:
    return {field: value for field, value in item.items() if field != "entry"} | _in_order(item["entry"])


def _in_order(bid: dict[str, Any]) -> dict[str, Any]:
    return {field: bid[field] for field in ("stakeholder", "id", "kind")} | bid


@bids.command("withdraw")
def withdraw_bids(
    market: Market,
    auction: BookArgument,
    ids: Annotated[list[str], typer.Argument(help="The bids' ids.")],
    stakeholder: Owner = None,
    corrections: Annotated[
        bool,
        typer.Option("--corrections", help="Withdraw a standing bid's corrections in open auctions too."),
    ] = False,
) -> None:
    """Take bids out of the book, one after another."""
    with connect() as client:
        for bid in ids:
            client.send(
                "DELETE",
                book_route(market, auction, "bids", bid),
                stakeholder=stakeholder,
                corrections=corrections or None,
            )
            say(f"Withdrew {bid}.")


@runs.command("start")
def start_run(
    market: Market,
    auction: Auction,
    final: Annotated[bool, typer.Option("--final", help="Close the gate, and settle for good.")] = False,
    yes: Annotated[bool, typer.Option("--yes", help="On a terminal, do not ask before a final run.")] = False,
    method: options.Method = "auto",
    scenario: options.ScenarioFile = None,
    wait: Annotated[bool, typer.Option(help="Follow the run to its end.")] = True,
    as_json: Json = False,
    exclude: Annotated[
        list[str] | None,
        typer.Option(metavar="MEMBER[/BID]", help="Leave out these bids. Repeat it for more."),
    ] = None,
    exclude_suspects: Annotated[
        str | None, typer.Option(metavar="RUN", help="Leave out what this failed run excluded or named.")
    ] = None,
    reason: Annotated[
        list[str] | None,
        typer.Option(help="Why. Give one for each --exclude, or one that all of their owners read."),
    ] = None,
    effort: options.Effort = 1,
    base: Annotated[
        str | None, typer.Option(metavar="RUN", help="Start from this run's book, positions and exclusions.")
    ] = None,
) -> None:
    """Clear an auction's book as it stands. Without --final, the run is only indicative."""
    request = given(
        final=final, method=method, scenario=read_json(scenario.read_bytes()) if scenario else None
    )
    with connect() as client:
        excluded = [Exclusion.spelled(each) for each in exclude or ()]
        shared, *others = reason or [""]
        if others:
            if len(others) + 1 != len(excluded):
                raise CommandError("give one --reason, or one for each --exclude")
            excluded = [each | {"reason": why} for each, why in zip(excluded, [shared, *others], strict=True)]
        if base:
            request["base"] = find_run(client, base)["id"]
        if exclude_suspects:
            failed = find_run(client, exclude_suspects)
            excluded += [*(failed["exclude"] or ()), *(failed["suspects"] or ())]
        request |= given(
            exclude=excluded or None,
            reason=None if others else shared or None,
            effort=None if effort == 1 else effort,
        )
        if final and not yes and sys.stdin.isatty():
            typer.confirm(
                "A final run closes the gate for good, and binds every member. Go on?", abort=True, err=True
            )
        run = client.post(route("markets", market, "auctions", auction, "runs"), request)
        note(f"Requested the run {run['id']}")
        if run.get("waiting"):
            note("It waits until the auction before this one has settled, or is skipped.")
        _print_run(client, client.wait(run) if wait else run, as_json=as_json)


@runs.command("show")
def show_run(
    run: Run,
    wait: Annotated[bool, typer.Option("--wait", help="Follow the run to its end.")] = False,
    as_json: Json = False,
    checks: options.Checks = False,
) -> None:
    """Show a run's status, summary and certificate."""
    with connect() as client:
        found = find_run(client, run)
        _print_run(client, client.wait(found) if wait else found, as_json=as_json, checks=checks)


@runs.command("list")
def list_runs(market: Market, auction: Auction, as_json: Json = False) -> None:
    """List an auction's runs, newest first."""
    with connect() as client:
        found = client.items(route("markets", market, "auctions", auction, "runs"))
        show("Runs", found if as_json else map(_heading, found), as_json=as_json)


@runs.command("cancel")
def cancel_run(run: Run) -> None:
    """Stop a run that has not ended. After a final one, the gate stays closed."""
    with connect() as client:
        say(f"Cancelled the run {client.post(route('runs', find_run(client, run)['id'], 'cancel'))['id']}.")


@runs.command("void")
def void_run(run: Run, reason: Reason) -> None:
    """Take a final result out of every account, so that the auction can be cleared again."""
    with connect() as client:
        voided = client.post(route("runs", find_run(client, run)["id"], "void"), {"reason": reason})
    say(f"Voided the run {voided['id']}.")


@runs.command("delete")
def delete_run(run: Run) -> None:
    """Remove an indicative run and its result."""
    with connect() as client:
        found = find_run(client, run)
        client.send("DELETE", route("runs", found["id"]))
    say(f"Deleted the run {found['id']}.")


def _heading(run: dict[str, Any]) -> dict[str, Any]:
    return {field: run.get(field) for field in (*_HEADING, *_AFTERWARDS)}


def _print_run(client: Client, run: dict[str, Any], *, as_json: bool, checks: bool = False) -> None:
    for line in run.get("warnings") or ():
        note(f"Warning: {line}", style="yellow")
    if as_json:
        print_json(run)
        return
    print_fields("Run", _heading(run))
    if run.get("summary"):
        print_summary(run["summary"], currency_of(client, run))
    if run.get("certificate"):
        print_certificate(run["certificate"], checks=checks)
    if run.get("changed"):
        print_changed(run["changed"])
