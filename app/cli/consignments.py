"""The loads of dispatched products, and their weights."""

from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli import options
from app.cli.client import route
from app.cli.options import Json
from app.cli.output import print_json
from app.cli.remote import First, Last, Market, Out, Owner, connect, download, given, group
from app.cli.tables import Item, print_items
from app.cli.terminal import note, say

consignments = group("List and weigh loads.")


def _row(load: Item) -> dict[str, Any]:
    weight = load["unconfirmed_weight"] or load["weight"] or {}
    state = "to confirm" if load["unconfirmed_weight"] else "weighed" if weight else "firm"
    return (
        {
            name: load[name]
            for name in ("id", "start", "product", "quantity", "haulier", "from_node", "to_node")
        }
        | {side: ", ".join(each["stakeholder"] for each in load[side]) for side in ("senders", "receivers")}
        | {
            "state": state if load["firm"] else "planned",
            "weight": weight.get("quantity"),
            "ticket": weight.get("ticket"),
        }
    )


@consignments.command("list")
def list_consignments(
    market: Market,
    first: First = None,
    last: Last = None,
    stakeholder: Owner = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """List the loads that leave on some days. A member sees its own."""
    path, query = (
        route("markets", market, "consignments"),
        {"from": first, "to": last, "stakeholder": stakeholder},
    )
    with connect() as client:
        if out:
            return download(client, f"{path}/export", out, as_json, **query)
        found = list(client.items(path, **query))
    return print_json(found) if as_json else print_items("Consignments", map(_row, found))


@consignments.command("weigh")
def weigh(
    market: Market,
    consignment: Annotated[str, typer.Argument(help="The load's id.")],
    quantity: Annotated[float, typer.Option(help="The net weight.")],
    ticket: Annotated[str, typer.Option(help="The number of the weighbridge's ticket.")],
    as_json: Json = False,
) -> None:
    """Send a load's weight. As a receiver, confirm the haulier's by sending the same."""
    with connect() as client:
        load = client.weigh(market, consignment, quantity, ticket)
    if as_json:
        return print_json(load)
    waits = f"counts once {' or '.join(load['confirmers'])} confirms it"
    return say(f"The weight of {load['id']} {waits if load['unconfirmed_weight'] else 'counts'}.")


@consignments.command("weights")
def record_weights(
    market: Market,
    file: Annotated[Path, typer.Argument(help="A sheet with the columns id, weight and ticket, or JSON.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check them, and record nothing.")] = False,
    as_json: Json = False,
    encoding: options.Encoding = None,
    delimiter: options.Separator = None,
    decimal: options.Decimal = None,
    worksheet: options.Worksheet = None,
) -> None:
    """Send many weights: all of them, or if any has a fault, none."""
    how = given(encoding=encoding, delimiter=delimiter, decimal=decimal, worksheet=worksheet)
    with connect() as client:
        receipt = client.post(route("markets", market, "weights"), file.read_bytes(), dry_run=dry_run, **how)
    for line in receipt["notes"]:
        note(f"Note: {line}")
    if as_json:
        return print_json(receipt)
    print_items("Consignments", map(_row, receipt["consignments"]))
    return say(f"Weights: {receipt['count']:,}. {'Nothing was' if dry_run else 'They are'} recorded.")
