"""Opening, reviewing, closing and skipping auctions."""

from typing import Annotated

import typer

from app.cli.client import route
from app.cli.options import Json
from app.cli.output import print_json
from app.cli.remote import (
    Auction,
    CalendarPeriod,
    ClearAtGate,
    Follows,
    Market,
    PeriodMinutes,
    Reason,
    connect,
    given,
    group,
    show,
)
from app.cli.tables import print_fields
from app.cli.terminal import say

auctions = group("Open, read, close and skip auctions.")


@auctions.command("open")
def open_auction(
    market: Market,
    auction: Auction,
    periods: Annotated[int, typer.Option(help="How many periods it clears.")],
    start: Annotated[str | None, typer.Option(help="When period 0 begins, such as 2027-03-01T06:00.")] = None,
    period_minutes: PeriodMinutes = None,
    gate_closes_at: Annotated[str | None, typer.Option(help="When the final run starts by itself.")] = None,
    as_json: Json = False,
    period: CalendarPeriod = None,
    follows: Follows = None,
    clear_at_gate: ClearAtGate = None,
) -> None:
    """Open an auction. A time without an offset is in the market's zone."""
    document = given(start=start, period_minutes=period_minutes, gate_closes_at=gate_closes_at)
    document |= given(period=period, follows=follows, clear_at_gate=clear_at_gate)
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


@auctions.command("review")
def review_auction(market: Market, auction: Auction, as_json: Json = False) -> None:
    """Show the bids that look like slips, and the members that have not bid."""
    with connect() as client:
        review = client.get(route("markets", market, "auctions", auction, "review"))
    if as_json:
        return print_json(review)
    for each in review["outliers"]:
        say(f"{each['stakeholder']}: {each['warning']}")
    if not review["outliers"]:
        say("No bid looks like a slip.")
    for each in review.get("self_trades", ()):
        prices = " to ".join(dict.fromkeys(f"{each[end]:,.12g}" for end in ("lowest_price", "highest_price")))
        say(
            f"{each['stakeholder']}: A trade with itself set the price of {each['product']} "
            f"at {each['node']}: {prices}, in {len(each['periods']):,} of the periods."
        )
    return say(f"No bid from: {', '.join(review['silent'])}" if review["silent"] else "Every member has bid.")


@auctions.command("skip")
def skip_auction(
    market: Market,
    auction: Auction,
    reason: Reason,
    earlier: Annotated[bool, typer.Option("--earlier", help="Also the unsettled ones before it.")] = False,
) -> None:
    """End an auction for good without a result. Positions pass through it."""
    with connect() as client:
        client.post(
            route("markets", market, "auctions", auction, "skip"), {"reason": reason, "earlier": earlier}
        )
    say(f"Skipped {auction}.")
