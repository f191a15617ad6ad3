"""A market that runs every day: series, events, price history and the log."""

import json
from collections.abc import Iterator
from typing import Annotated, Any

import typer

from app.cli.client import Client, route
from app.cli.options import Json
from app.cli.remote import (
    CalendarPeriod,
    ClearAtGate,
    First,
    Follows,
    Last,
    Market,
    Owner,
    PeriodMinutes,
    Unset,
    changes,
    connect,
    given,
    group,
    show,
)
from app.cli.tables import print_fields
from app.cli.terminal import say

series = group("Run auctions that open, shut and clear by themselves.")

_WAIT_SECONDS = 60

SeriesArgument = Annotated[str, typer.Argument(help="The series' id.")]
_EVERY = typer.Option(help="From one start to the next, such as P1D.")
_HORIZON = typer.Option(help="What each auction clears, such as P2D.")
_GATE = typer.Option(help="How long before its start a gate shuts, such as PT12H.")
Remind = Annotated[str | None, typer.Option(help="How long before a gate members are reminded.")]
Open = Annotated[int | None, typer.Option(help="How many auctions are open at a time.")]
Holidays = Annotated[
    list[str] | None, typer.Option("--holiday", help="A day without an auction. Repeat it for more.")
]
InvoiceDay = Annotated[int | None, typer.Option(help="The day of each month on which the last is invoiced.")]
ExcludeSuspects = Annotated[
    bool | None,
    typer.Option(
        "--exclude-suspects/--keep-suspects",
        help="Whether a failed final run is repeated without its suspects.",
    ),
]
End = Annotated[str | None, typer.Option(help="No auction starts at this time or later.")]


@series.command("start")
def start_series(
    market: Market,
    name: SeriesArgument,
    start: Annotated[str, typer.Option(help="When the first delivery begins, such as 2027-03-01T00:00.")],
    every: Annotated[str, _EVERY],
    horizon: Annotated[str, _HORIZON],
    gate_before: Annotated[str, _GATE],
    period_minutes: PeriodMinutes = None,
    period: CalendarPeriod = None,
    follows: Follows = None,
    remind_before: Remind = None,
    open_auctions: Open = None,
    holidays: Holidays = None,
    end: End = None,
    invoice_day: InvoiceDay = None,
    clear_at_gate: ClearAtGate = None,
    exclude_suspects: ExcludeSuspects = None,
    as_json: Json = False,
) -> None:
    """Start a series. Its first auction opens at once."""
    document = given(id=name, start=start, period_minutes=period_minutes, period=period, follows=follows)
    document |= given(every=every, horizon=horizon, gate_before=gate_before, remind_before=remind_before)
    document |= given(
        open_auctions=open_auctions,
        holidays=holidays,
        end=end,
        clear_at_gate=clear_at_gate,
        exclude_suspects=exclude_suspects,
        invoice_day=invoice_day,
    )
    with connect() as client:
        print_fields("Series", client.post(route("markets", market, "series"), document), as_json=as_json)


@series.command("change")
def change_series(
    market: Market,
    name: SeriesArgument,
    first: Annotated[
        str | None, typer.Option("--from", help="For auctions that start then or later.")
    ] = None,
    every: Annotated[str | None, _EVERY] = None,
    horizon: Annotated[str | None, _HORIZON] = None,
    gate_before: Annotated[str | None, _GATE] = None,
    remind_before: Remind = None,
    open_auctions: Open = None,
    holidays: Holidays = None,
    end: End = None,
    invoice_day: InvoiceDay = None,
    clear_at_gate: ClearAtGate = None,
    exclude_suspects: ExcludeSuspects = None,
    unset: Unset = None,
    as_json: Json = False,
) -> None:
    """Change the terms of the auctions that are not open yet. Holidays replace those listed before."""
    document = changes(
        unset, every=every, horizon=horizon, gate_before=gate_before, remind_before=remind_before
    )
    document |= given(
        open_auctions=open_auctions,
        holidays=holidays,
        end=end,
        clear_at_gate=clear_at_gate,
        exclude_suspects=exclude_suspects,
        invoice_day=invoice_day,
    )
    if "holiday" in document:
        document["holidays"] = document.pop("holiday") or []
    with connect() as client:
        changed = client.send(
            "PATCH", route("markets", market, "series", name), document | given(**{"from": first})
        )
    print_fields("Series", changed, as_json=as_json)


@series.command("cancel-change")
def cancel_change(market: Market, name: SeriesArgument) -> None:
    """Drop the change of terms that is still to come."""
    with connect() as client:
        client.post(route("markets", market, "series", name, "cancel-change"))
    say(f"The series {name} keeps its terms.")


@series.command("list")
def list_series(market: Market, as_json: Json = False) -> None:
    """List a market's series."""
    with connect() as client:
        show("Series", client.items(route("markets", market, "series")), as_json=as_json)


@series.command("show")
def show_series(market: Market, name: SeriesArgument, as_json: Json = False) -> None:
    """Show a series' terms and its open auctions."""
    with connect() as client:
        print_fields("Series", client.get(route("markets", market, "series", name)), as_json=as_json)


def _add_step(step: str, text: str) -> None:
    @series.command(step, help=text)
    def take(market: Market, name: SeriesArgument) -> None:
        with connect() as client:
            state = client.post(route("markets", market, "series", name, step))["state"]
        say(f"The series {name} is {state}.")


_add_step("pause", "Open no more auctions for now. Those that are open go on.")
_add_step("resume", "Go on from the first auction whose gate is still to come.")
_add_step("end", "Open no more auctions, for good. Those that are open go on.")


def events(
    market: Market,
    after: Annotated[str | None, typer.Option(help="The id of the last event that was seen.")] = None,
    follow: Annotated[bool, typer.Option("--follow", help="Keep waiting for more.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print each event as a line of JSON.")] = False,
) -> None:
    """Show what happened in a market, oldest first."""
    with connect() as client:
        for event in feed(client, market, after, follow=follow):
            if as_json:
                print(json.dumps(event), flush=True)
            else:
                say(f"{event['at'][:19].replace('T', ' ')}  {event['message']}")


def feed(client: Client, market: str, after: str | None = None, *, follow: bool) -> Iterator[dict[str, Any]]:
    while True:
        page = client.get(route("markets", market, "events"), cursor=after, wait=_WAIT_SECONDS * follow)
        yield from page["items"]
        if not (page["items"] or follow):
            return
        after = page["next_cursor"] or after


def history(
    market: Market,
    node: Annotated[str | None, typer.Option(help="Only this node.")] = None,
    product: Annotated[str | None, typer.Option(help="Only this product.")] = None,
    first: First = None,
    last: Last = None,
    as_json: Json = False,
) -> None:
    """Show the prices at which something traded, across a market's auctions."""
    query = {"node": node, "product": product, "from": first, "to": last}
    with connect() as client:
        show("Traded prices", client.items(route("markets", market, "prices"), **query), as_json=as_json)


def log(
    market: Market,
    stakeholder: Owner = None,
    auction: Annotated[str | None, typer.Option(help="Only entries about this auction.")] = None,
    as_json: Json = False,
) -> None:
    """Show who changed what, and when. A member sees the entries about itself."""
    with connect() as client:
        entries = client.items(route("markets", market, "audit"), stakeholder=stakeholder, auction=auction)
        show("Audit log", entries, as_json=as_json)
