"""Reading results: prices, allocations, schedules, statements and exports."""

from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.client import route
from app.cli.options import Json
from app.cli.output import print_bytes, print_json, save
from app.cli.remote import (
    First,
    Last,
    Market,
    Out,
    Owner,
    Period,
    Run,
    Stakeholder,
    connect,
    currency_of,
    download,
    find_run,
    show,
    whose,
)
from app.cli.tables import print_statement
from app.cli.terminal import note


def _table(name: str, unit: str, run: str, out: Path | None, as_json: bool, **filters: Any) -> None:
    with connect() as client:
        found = find_run(client, run)
        if out:
            download(client, route("runs", found["id"], "export", name), out, as_json, **filters)
        else:
            title = f"{name.capitalize()} ({currency_of(client, found)}{unit})"
            show(title, client.items(route("runs", found["id"], name), **filters), as_json=as_json)


def prices(
    run: Run,
    node: Annotated[str | None, typer.Option(help="Only this node.")] = None,
    product: Annotated[str | None, typer.Option(help="Only this product.")] = None,
    period: Period = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Show a run's prices."""
    _table("prices", " per unit", run, out, as_json, node=node, product=product, period=period)


def allocations(
    run: Run,
    stakeholder: Owner = None,
    bid: Annotated[str | None, typer.Option(help="Only bids with this id.")] = None,
    period: Period = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Show what cleared. A member sees its own."""
    _table("allocations", "", run, out, as_json, stakeholder=stakeholder, bid=bid, period=period)


def limits(
    run: Run,
    stakeholder: Owner = None,
    bid: Annotated[str | None, typer.Option(help="Only the limit, or the bid's ramps, with this id.")] = None,
    period: Period = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Show the use of each limit, and what one more unit would earn. A member sees its own."""
    _table("limits", " of rent per unit", run, out, as_json, stakeholder=stakeholder, bid=bid, period=period)


def positions(run: Run, stakeholder: Owner = None, out: Out = None, as_json: Json = False) -> None:
    """Show what stood after one run, and what later runs have changed. A member sees its own."""
    with connect() as client:
        path = "runs", find_run(client, run)["id"]
        if out:
            return download(
                client, route(*path, "export", "positions"), out, as_json, stakeholder=stakeholder
            )
        return show(
            "Positions", client.items(route(*path, "positions"), stakeholder=stakeholder), as_json=as_json
        )


def schedule(
    market: Market,
    stakeholder: Annotated[
        str | None, typer.Argument(help="Whose. Default: your own, or everybody's.")
    ] = None,
    first: First = None,
    last: Last = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Show what must be delivered or taken, over all of a market's final runs."""
    dates = {"from": first, "to": last}
    with connect() as client:
        path = client.schedule_route(market, stakeholder)
        if out:
            return download(client, f"{path}/export", out, as_json, **dates)
        items = client.items(path, **dates)
        items = items if as_json else (item | {"end": None, "trades": None} for item in items)
        return show("Schedule (a positive amount is received)", items, as_json=as_json)


def settlements(run: Run, out: Out = None, as_json: Json = False) -> None:
    """Show what each stakeholder receives or pays. A member sees its own."""
    _table("settlements", "; positive is received", run, out, as_json)


def statement(run: Run, stakeholder: Stakeholder = None, out: Out = None, as_json: Json = False) -> None:
    """Show a settlement, with a line per bid. With --out, the operator can save everybody's."""
    with connect() as client:
        found = find_run(client, run)
        if out and not stakeholder:
            return download(client, route("runs", found["id"], "export", "statements"), out, as_json)
        own = client.get(route("runs", found["id"], "settlements", whose(client, stakeholder)))
        if out:
            path = route("runs", found["id"], "export", "statements")
            return download(client, path, out, as_json, stakeholder=stakeholder)
        return print_json(own) if as_json else print_statement(own, currency_of(client, found))


def account(
    market: Market,
    stakeholder: Stakeholder = None,
    first: First = None,
    last: Last = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Show a member's statement across a market's auctions."""
    dates = {"from": first, "to": last}
    with connect() as client:
        path = route("markets", market, "stakeholders", whose(client, stakeholder), "statement")
        if out:
            return download(client, f"{path}/export", out, as_json, **dates)
        found = client.get(path, **dates)
    return print_json(found) if as_json else print_statement(found, found["currency"], total_under="auction")


def export(
    run: Run,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: standard output.")] = None,
) -> None:
    """Export a run whole, as JSON for `isoclear verify`."""
    with connect() as client:
        chunks = client.chunks(route("runs", find_run(client, run)["id"], "export"))
        if out:
            save(out, chunks)
            note(f"Wrote {out}")
        else:
            print_bytes(chunks)
