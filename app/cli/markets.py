"""Setting up: markets, members and auctions."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.client import route
from app.cli.errors import CommandError
from app.cli.options import Json
from app.cli.output import print_json
from app.cli.remote import Auction, Market, Member, connect, given, group, show
from app.cli.tables import print_fields, print_items
from app.cli.terminal import note, say
from app.files.documents import read_json

markets = group("Set up and read markets.")
members = group("Add members, and manage their keys.")
auctions = group("Open, read and close auctions.")

Nodes = Annotated[list[str] | None, typer.Option("--node", help="A node's id. Repeat it for more.")]
Products = Annotated[list[str] | None, typer.Option("--product", help="A product's id. Repeat it for more.")]


def _ids(names: list[str] | None) -> list[dict[str, str]] | None:
    return [{"id": name} for name in names] if names else None


@markets.command("create")
def create_market(
    market: Annotated[str | None, typer.Argument(help="The market's id, unless --file has it.")] = None,
    nodes: Nodes = None,
    products: Products = None,
    name: Annotated[str | None, typer.Option(help="For people to read.")] = None,
    currency: Annotated[str | None, typer.Option(help="An ISO 4217 code. Default: USD.")] = None,
    timezone: Annotated[str | None, typer.Option(help="An IANA zone. Default: UTC.")] = None,
    file: Annotated[Path | None, typer.Option(help="The market as JSON, or a case file.")] = None,
    as_json: Json = False,
) -> None:
    """Create a market. Options replace what a file says."""
    if not file and not (market and nodes and products):
        raise CommandError("give the market's id, --node and --product, or else --file")
    document = read_json(file.read_bytes()) if file else {}
    if isinstance(document, dict) and "bids" in document:
        document = document.get("market")
    if not isinstance(document, dict):
        raise CommandError(f"{file} should hold one market, as an object")
    document |= given(id=market, name=name, currency=currency, timezone=timezone)
    with connect() as client:
        made = client.post(route("markets"), document | given(nodes=_ids(nodes), products=_ids(products)))
    if as_json:
        return print_json(made)
    return say(
        f"Created the market {made['id']}. Nodes: {len(made['nodes'])}. Products: {len(made['products'])}."
    )


@markets.command("add")
def extend_market(market: Market, nodes: Nodes = None, products: Products = None) -> None:
    """Add nodes or products to a market."""
    if not nodes and not products:
        raise CommandError("say what to add, with --node or --product")
    with connect() as client:
        for part, names in (("nodes", nodes), ("products", products)):
            if names:
                client.post(route("markets", market, part), _ids(names))
                say(f"Added the {part} {', '.join(names)}.")


@markets.command("list")
def list_markets(as_json: Json = False) -> None:
    """List the markets that the key works in."""
    with connect() as client:
        show("Markets", client.items(route("markets")), as_json=as_json)


@markets.command("show")
def show_market(market: Market, as_json: Json = False) -> None:
    """Show a market, with its nodes and products."""
    with connect() as client:
        found = client.get(route("markets", market))
    if as_json:
        print_json(found)
        return
    nodes, products = found.pop("nodes"), found.pop("products")
    print_fields("Market", found)
    print_items("Nodes", nodes)
    print_items("Products", products)


@members.command("add")
def add_members(
    market: Market, ids: Annotated[list[str], typer.Argument(help="The members' ids.")], as_json: Json = False
) -> None:
    """Add members, and print a key for each."""
    with connect() as client:
        show(
            "Keys", client.post(route("markets", market, "stakeholders"), _ids(ids))["items"], as_json=as_json
        )
    note("Pass these keys on now: they are not shown again.")


@members.command("list")
def list_members(market: Market, as_json: Json = False) -> None:
    """List a market's members."""
    with connect() as client:
        show("Members", client.items(route("markets", market, "stakeholders")), as_json=as_json)


@members.command("rotate")
def rotate_key(market: Market, member: Member, as_json: Json = False) -> None:
    """Print a new key for a member. The old one stops working."""
    with connect() as client:
        issued = client.post(route("markets", market, "stakeholders", member, "key"))
    if as_json:
        return print_json(issued)
    return say(issued["api_key"])


@members.command("revoke")
def revoke_key(market: Market, member: Member) -> None:
    """Leave a member without a key. Its bids stand."""
    with connect() as client:
        client.send("DELETE", route("markets", market, "stakeholders", member, "key"))
    say(f"Revoked the key of {member}.")


@members.command("limit")
def limit_member(
    market: Market,
    member: Member,
    kinds: Annotated[list[str] | None, typer.Option("--kind", help="A kind. Repeat it for more.")] = None,
    nodes: Nodes = None,
    products: Products = None,
) -> None:
    """Replace the limits on what a member may bid. An option that is left out has no limit."""
    path = route("markets", market, "stakeholders", member, "permissions")
    with connect() as client:
        allowed = client.send("PUT", path, given(kinds=kinds, nodes=nodes, products=products))
    print_fields(f"{member} may bid", {part: names or "any" for part, names in allowed.items()})


@auctions.command("open")
def open_auction(
    market: Market,
    auction: Auction,
    periods: Annotated[int, typer.Option(help="How many periods it clears.")],
    start: Annotated[str | None, typer.Option(help="When period 0 begins, such as 2027-03-01T06:00.")] = None,
    period_minutes: Annotated[int, typer.Option(help="The length of a period.")] = 60,
    gate_closes_at: Annotated[str | None, typer.Option(help="When the final run starts by itself.")] = None,
    as_json: Json = False,
) -> None:
    """Open an auction. A time without an offset is in the market's zone."""
    document = given(start=start, period_minutes=period_minutes, gate_closes_at=gate_closes_at)
    with connect() as client:
        made = client.post(
            route("markets", market, "auctions"), document | {"id": auction, "periods": periods}
        )
    print_fields("Auction", made, as_json=as_json)


@auctions.command("list")
def list_auctions(market: Market, as_json: Json = False) -> None:
    """List a market's auctions."""
    with connect() as client:
        show("Auctions", client.items(route("markets", market, "auctions")), as_json=as_json)


@auctions.command("show")
def show_auction(market: Market, auction: Auction, as_json: Json = False) -> None:
    """Show an auction's gate, its number of bids and its final run."""
    with connect() as client:
        print_fields("Auction", client.get(route("markets", market, "auctions", auction)), as_json=as_json)


@auctions.command("close")
def close_gate(market: Market, auction: Auction, as_json: Json = False) -> None:
    """Shut the gate for good, without starting the final run."""
    path = route("markets", market, "auctions", auction, "gate", "close")
    with connect() as client:
        print_fields("Auction", client.post(path), as_json=as_json)


def whoami(as_json: Json = False) -> None:
    """Show whose key ISOCLEAR_KEY is."""
    with connect() as client:
        print_fields("Key", client.get(route("me")), as_json=as_json)
