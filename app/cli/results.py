"""Reading results: prices, allocations, statements, exports, and the answers to "why" and "what if"."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.client import route
from app.cli.errors import CommandError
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
from app.cli.tables import print_comparison, print_items, print_statement
from app.cli.terminal import figure, note, say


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


def why(
    run: Run,
    bid: Annotated[str, typer.Argument(help="The bid's id.")],
    stakeholder: Owner = None,
    period: Period = None,
    as_json: Json = False,
    from_node: Annotated[
        str | None, typer.Option("--from", help="For a rate card: where the lane leaves.")
    ] = None,
    to_node: Annotated[str | None, typer.Option("--to", help="For a rate card: where it arrives.")] = None,
    product: Annotated[str | None, typer.Option(help="For a rate card with several products.")] = None,
) -> None:
    """Explain why a bid got what it got, in each period."""
    with connect() as client:
        path = route("runs", find_run(client, run)["id"], "bids", bid, "explanation")
        lane = {"from_node": from_node, "to_node": to_node, "product": product}
        items = client.items(path, stakeholder=whose(client, stakeholder), period=period, **lane)
        # In the table, the reason gives the nearest price in words.
        items = items if as_json else (item | {"nearest": None} for item in items)
        show(f"Bid {bid}", items, as_json=as_json)


def compare(
    base: Run,
    run: Run,
    by_point: Annotated[bool, typer.Option("--prices", help="Compare each price instead.")] = False,
    as_json: Json = False,
) -> None:
    """Show how a run differs from a base run in surplus, prices and profits. Two exports need no server."""
    if all(map(_is_export, (base, run))):
        return _compare_exports(base, run, by_point, as_json)
    if any(name.endswith(".json") for name in (base, run)) and "ISOCLEAR_KEY" not in os.environ:
        raise CommandError("compare takes two exports that exist, or two runs of a service")
    with connect() as client:
        before, after = find_run(client, base), find_run(client, run)
        path = route("runs", after["id"], "comparison")
        if by_point:
            return show("Prices", client.items(f"{path}/prices", base=before["id"]), as_json=as_json)
        found = client.get(path, base=before["id"])
        return print_json(found) if as_json else print_comparison(found, currency_of(client, after))


def _is_export(name: str) -> bool:
    return Path(name).is_file() or Path(name, "run.json").is_file()


def _compare_exports(base: str, run: str, by_point: bool, as_json: bool) -> None:
    from app.offline.compared import compare_exports, price_differences, read_pair

    before, after = read_pair(Path(base), Path(run))
    if by_point:
        return show("Prices", price_differences(before, after), as_json=as_json)
    found = compare_exports(before, after, (base, run)).model_dump(mode="json")
    return print_json(found) if as_json else print_comparison(found, after.case.market.currency)


def report(
    run: Run,
    product: Annotated[str | None, typer.Argument(help="Default: every product.")] = None,
    as_json: Json = False,
) -> None:
    """Show a product's price spreads, and what was made, moved and stored by period."""
    with connect() as client:
        found = find_run(client, run)
        path = ("runs", found["id"], "products")
        reports = [client.get(route(*path, product))] if product else list(client.items(route(*path)))
        currency = currency_of(client, found)
    if as_json:
        print_json(reports)
        return
    for each in reports:
        space, time = (figure(float(each[f"spread_over_{axis}"])) for axis in ("space", "time"))
        say(
            f"{each['product']}: prices spread {space} {currency} over space, and {time} over time",
            style="bold",
        )
        print_items("By period", each["periods"])
        print_items("By node", each["nodes"])
