"""Setting up: markets and members."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from app.cli import options
from app.cli.client import route
from app.cli.errors import CommandError
from app.cli.options import Json
from app.cli.output import print_json
from app.cli.remote import Market, Member, Unset, changes, connect, given, group, show
from app.cli.tables import print_fields, print_items
from app.cli.terminal import note, say
from app.files.documents import read_json

markets = group("Set up and read markets.")
members = group("Add members, and manage their keys.")

Nodes = Annotated[list[str] | None, typer.Option("--node", help="A node's id. Repeat it for more.")]
Products = Annotated[list[str] | None, typer.Option("--product", help="A product's id. Repeat it for more.")]
Name = Annotated[str | None, typer.Option(help="For people to read.")]
Address = Annotated[str | None, typer.Option(help="The postal address, for invoices.")]
Untraded = Annotated[
    Literal["shown", "hidden"] | None, typer.Option(help="Whether members get a figure where nothing traded.")
]
Dating = Annotated[
    Literal["auction", "delivery"] | None,
    typer.Option(help="Book a run for its auction's first day, or for each day of delivery."),
]


def _ids(names: list[str] | None) -> list[dict[str, str]] | None:
    return [{"id": name} for name in names] if names else None


@markets.command("create")
def create_market(
    market: Annotated[str | None, typer.Argument(help="The market's id, unless --file has it.")] = None,
    nodes: Nodes = None,
    products: Products = None,
    name: Name = None,
    currency: Annotated[str | None, typer.Option(help="An ISO 4217 code. Default: USD.")] = None,
    timezone: Annotated[str | None, typer.Option(help="An IANA zone. Default: UTC.")] = None,
    untraded_prices: Untraded = None,
    ledger_dates: Dating = None,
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
    document |= given(
        id=market,
        name=name,
        currency=currency,
        timezone=timezone,
        untraded_prices=untraded_prices,
        ledger_dates=ledger_dates,
    )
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


@markets.command("set")
def change_market(
    market: Market,
    name: Name = None,
    untraded_prices: Untraded = None,
    ledger_dates: Dating = None,
    email: Annotated[str | None, typer.Option(help="Where the operator gets the market's events.")] = None,
    issuer: Annotated[str | None, typer.Option(help="The operator's name on invoices.")] = None,
    address: Address = None,
    payment_days: Annotated[
        int | None, typer.Option(help="An invoice is due so long after its issue.")
    ] = None,
    payment_instructions: Annotated[str | None, typer.Option(help="How to pay, for invoices.")] = None,
    keep_indicative_days: Annotated[int | None, typer.Option(help="Then they are deleted.")] = None,
    unset: Unset = None,
    detour: Annotated[
        float | None, typer.Option(help="How much longer a road is than a straight line.")
    ] = None,
) -> None:
    """Change a market's settings, and show them."""
    asked = changes(
        unset,
        name=name,
        untraded_prices=untraded_prices,
        email=email,
        issuer=issuer,
        address=address,
        ledger_dates=ledger_dates,
        payment_days=payment_days,
        payment_instructions=payment_instructions,
        keep_indicative_days=keep_indicative_days,
        detour=detour,
    )
    public = ("name", "untraded_prices", "ledger_dates", "detour")
    own = {field: asked.pop(field) for field in list(asked) if field not in public}
    with connect() as client:
        kept = client.send("PATCH", route("markets", market, "housekeeping"), own)
        changed = client.send("PATCH", route("markets", market), asked)
    print_fields(
        "Market", {field: value for field, value in changed.items() if not isinstance(value, list)} | kept
    )


@markets.command("distances")
def set_or_list_distances(
    market: Market,
    file: Annotated[Path | None, typer.Argument(help="A sheet or JSON, to replace them all.")] = None,
    as_json: Json = False,
    decimal: options.Decimal = None,
) -> None:
    """List the distances that rate cards use, or replace them."""
    path = route("markets", market, "distances")
    with connect() as client:
        if file is None:
            return show("Distances", client.items(path), as_json=as_json)
        receipt = client.send("PUT", path, file.read_bytes(), decimal=decimal)
    for line in receipt["notes"]:
        note(f"Note: {line}")
    return print_json(receipt) if as_json else say(f"Distances: {receipt['count']:,}.")


@markets.command("mail")
def show_stuck_mail(market: Market, as_json: Json = False) -> None:
    """Show the mail that is stuck, and why."""
    with connect() as client:
        stuck = client.get(route("markets", market, "stuck-mail"))["items"]
    if as_json:
        print_json(stuck)
    elif stuck:
        print_items("Stuck mail", stuck)
    else:
        say("No mail is stuck.")


@markets.command("failing")
def show_failing_steps(market: Market, as_json: Json = False) -> None:
    """Show what is due by the clock and keeps failing, and why."""
    with connect() as client:
        steps = client.get(route("markets", market, "failing-steps"))["items"]
    if as_json:
        print_json(steps)
    elif steps:
        print_items("Failing steps", steps)
    else:
        say("No step is failing.")


@markets.command("product")
def change_product(
    market: Market,
    product: Annotated[str, typer.Argument(help="The product's id.")],
    name: Name = None,
    unit: Annotated[str | None, typer.Option(help="What its quantities count.")] = None,
    price_floor: Annotated[float | None, typer.Option(help="The lowest price that may be bid.")] = None,
    price_cap: Annotated[float | None, typer.Option(help="The highest price that may be bid.")] = None,
    min_capacity: Annotated[float | None, typer.Option(help="The least capacity, other than 0.")] = None,
    max_capacity: Annotated[float | None, typer.Option(help="The greatest capacity.")] = None,
    dispatch: Annotated[
        bool | None, typer.Option(help="Whether its loads are consignments.", show_default=False)
    ] = None,
    unset: Unset = None,
    as_json: Json = False,
) -> None:
    """Change a product's name, unit or bounds, or whether it is dispatched."""
    asked = changes(
        unset,
        name=name,
        unit=unit,
        price_floor=price_floor,
        price_cap=price_cap,
        min_capacity=min_capacity,
        max_capacity=max_capacity,
        dispatch=dispatch,
    )
    with connect() as client:
        print_fields(
            "Product",
            client.send("PATCH", route("markets", market, "products", product), asked),
            as_json=as_json,
        )


@markets.command("node")
def change_node(
    market: Market,
    node: Annotated[str, typer.Argument(help="The node's id.")],
    name: Name = None,
    latitude: Annotated[float | None, typer.Option(help="In degrees north.")] = None,
    longitude: Annotated[float | None, typer.Option(help="In degrees east.")] = None,
    address: Annotated[str | None, typer.Option(help="Where a driver finds it.")] = None,
    unset: Unset = None,
    as_json: Json = False,
) -> None:
    """Change a node's name, coordinates or address."""
    asked = changes(unset, name=name, latitude=latitude, longitude=longitude, address=address)
    with connect() as client:
        print_fields(
            "Node", client.send("PATCH", route("markets", market, "nodes", node), asked), as_json=as_json
        )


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


@members.command("set")
def change_member(
    market: Market,
    member: Member,
    name: Name = None,
    email: Annotated[str | None, typer.Option(help="Where it gets the market's events.")] = None,
    address: Address = None,
    phone: Annotated[str | None, typer.Option(help="The other parties to its loads see it.")] = None,
    unset: Unset = None,
    as_json: Json = False,
) -> None:
    """Change a member's details. Only the operator changes a name."""
    asked = changes(unset, name=name, email=email, address=address, phone=phone)
    with connect() as client:
        changed = client.send("PATCH", route("markets", market, "stakeholders", member), asked)
    print_fields("Member", changed, as_json=as_json)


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
    """Leave a member without any key. Its bids stand."""
    with connect() as client:
        client.send("DELETE", route("markets", market, "stakeholders", member, "key"))
    say(f"Revoked the key of {member}.")


@members.command("keys")
def manage_keys(
    market: Market,
    member: Member,
    add: Annotated[str | None, typer.Option(metavar="ID", help="Print a new key with this name.")] = None,
    access: Annotated[Literal["read", "trade"], typer.Option(help="What the new key may do.")] = "read",
    revoke: Annotated[str | None, typer.Option(metavar="ID", help="Revoke the key with this name.")] = None,
    as_json: Json = False,
) -> None:
    """List a member's further keys, or add or revoke one."""
    parts = "markets", market, "stakeholders", member, "keys"
    with connect() as client:
        if revoke is not None:
            client.send("DELETE", route(*parts, revoke))
        if add is None:
            return show("Keys", client.get(route(*parts))["items"], as_json=as_json)
        issued = client.post(route(*parts), {"id": add, "access": access})
    return print_json(issued) if as_json else say(issued["api_key"])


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


def whoami(as_json: Json = False) -> None:
    """Show whose key ISOCLEAR_KEY is."""
    with connect() as client:
        print_fields("Key", client.get(route("me")), as_json=as_json)
