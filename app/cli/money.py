"""From delivery to invoice: the tariff, credit, readings, the ledger and invoices."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli import options
from app.cli.client import route
from app.cli.errors import CommandError
from app.cli.options import Json
from app.cli.output import print_json, save
from app.cli.remote import (
    Auction,
    First,
    Last,
    Market,
    Member,
    Out,
    Owner,
    Stakeholder,
    connect,
    download,
    given,
    group,
    show,
    whose,
)
from app.cli.tables import print_fields, print_items
from app.cli.terminal import note, say

money = group("Fees, credit, payments and the ledger.")
deliveries = group("Record and read what was really delivered.")
invoices = group("Issue and read invoices.")

Amount = Annotated[str, typer.Option(help="Positive is in the member's favour.")]
Reference = Annotated[str, typer.Option(help="Such as a bank reference, or why. The member reads it.")]
Date = Annotated[str | None, typer.Option(help="The day that it is for.", show_default="today")]


@money.command("tariff")
def tariff(
    market: Market,
    fees: Annotated[
        list[str] | None, typer.Option("--fee", metavar="PRODUCT=PRICE", help="Repeat it for more.")
    ] = None,
    margin: Annotated[float | None, typer.Option(help="On deviations: 0.1 is a tenth.")] = None,
    as_json: Json = False,
) -> None:
    """Show the tariff, after changing the fees or the margin that are given."""
    try:
        changed = {product: float(fee) for product, fee in (each.rsplit("=", 1) for each in fees or ())}
    except ValueError:
        raise CommandError("give a fee as PRODUCT=PRICE, such as milk=0.5") from None
    with connect() as client:
        found = client.get(path := route("markets", market, "tariff"))
        if changed or margin is not None:
            found = client.send(
                "PUT", path, found | given(fees=found["fees"] | changed, deviation_margin=margin)
            )
    print_fields("Tariff", found, as_json=as_json)


@money.command("credit")
def credit(
    market: Market,
    stakeholder: Stakeholder = None,
    limit: Annotated[str | None, typer.Option(help="Set the limit. `none` lifts it.")] = None,
    as_json: Json = False,
) -> None:
    """Show a member's balance, exposure and credit limit."""
    with connect() as client:
        path = route("markets", market, "stakeholders", whose(client, stakeholder), "credit")
        found = (
            client.get(path)
            if limit is None
            else client.send("PUT", path, {"limit": None if limit == "none" else limit})
        )
    print_fields("Credit", found, as_json=as_json)


def _add_transfer(name: str, text: str) -> None:
    @money.command(name, help=text)
    def record(
        market: Market, member: Member, amount: Amount, reference: Reference, date: Date = None
    ) -> None:
        path = route("markets", market, "stakeholders", member, f"{name}s")
        with connect() as client:
            entry = client.post(path, given(amount=amount, reference=reference, date=date))
        say(f"Booked {entry['amount']} for {member}, whose balance is now {entry['balance']}.")


_add_transfer("payment", "Record money that a member paid (positive) or was paid (negative).")
_add_transfer("adjustment", "Credit (positive) or charge (negative) a member on its next invoice.")


@money.command("ledger")
def ledger(
    market: Market,
    stakeholder: Stakeholder = None,
    first: First = None,
    last: Last = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Show a member's entries."""
    with connect() as client:
        path = route("markets", market, "stakeholders", whose(client, stakeholder), "ledger")
        dates = {"from": first, "to": last}
        if out:
            return download(client, f"{path}/export", out, as_json, **dates)
        return show("Ledger", client.items(path, **dates), as_json=as_json)


@money.command("balances")
def balances(market: Market, as_json: Json = False) -> None:
    """Show every member's balance, and last the operator's own."""
    with connect() as client:
        show("Balances", client.get(route("markets", market, "balances"))["items"], as_json=as_json)


@money.command("totals")
def totals(
    market: Market, first: First = None, last: Last = None, out: Out = None, as_json: Json = False
) -> None:
    """Show each member's entries for some days, added up by kind."""
    path, dates = route("markets", market, "totals"), {"from": first, "to": last}
    with connect() as client:
        if out:
            return download(client, f"{path}/export", out, as_json, **dates)
        return show("Totals", client.get(path, **dates)["items"], as_json=as_json)


@money.command("journal")
def journal(
    market: Market,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .csv, .parquet or .xlsx file.")],
    first: First = None,
    last: Last = None,
) -> None:
    """Save the journal for an accountant: a debit and a credit row for each entry."""
    with connect() as client:
        download(
            client, route("markets", market, "journal", "export"), out, False, **{"from": first, "to": last}
        )


@money.command("export")
def export(market: Market, out: Annotated[Path, typer.Option(metavar="FILE", help="A JSON file.")]) -> None:
    """Export the ledger whole, for `isoclear verify`."""
    with connect() as client:
        save(out, client.chunks(route("markets", market, "ledger", "export")))
    note(f"Wrote {out}")


@deliveries.command("record")
def record_deliveries(
    market: Market,
    auction: Auction,
    file: Annotated[Path, typer.Argument(help="Readings, as a sheet or JSON.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Value them, and book nothing.")] = False,
    as_json: Json = False,
    encoding: options.Encoding = None,
    delimiter: options.Separator = None,
    decimal: options.Decimal = None,
    date_order: options.Dates = None,
    worksheet: options.Worksheet = None,
) -> None:
    """Book readings: all of them, or if any has a fault, none."""
    how = given(
        encoding=encoding, delimiter=delimiter, decimal=decimal, date_order=date_order, worksheet=worksheet
    )
    with connect() as client:
        path = route("markets", market, "auctions", auction, "deliveries")
        receipt = client.post(path, file.read_bytes(), dry_run=dry_run, **how)
    for line in receipt["notes"]:
        note(f"Note: {line}")
    if as_json:
        return print_json(receipt)
    print_items("Readings", receipt["deliveries"])
    outcome = "Nothing was booked." if dry_run else "They are booked."
    return say(f"Readings: {receipt['count']:,}, worth {receipt['amount']} to the members. {outcome}")


@deliveries.command("list")
def list_deliveries(
    market: Market, auction: Auction, stakeholder: Owner = None, as_json: Json = False
) -> None:
    """List an auction's readings, and what each is worth. A member sees its own."""
    path = route("markets", market, "auctions", auction, "deliveries")
    with connect() as client:
        show("Readings", client.items(path, stakeholder=stakeholder), as_json=as_json)


@invoices.command("issue")
def issue_invoices(
    market: Market,
    through: Annotated[str, typer.Option(help="The last day whose charges are invoiced.")],
    as_json: Json = False,
) -> None:
    """Issue an invoice to each member that has uninvoiced charges up to a day."""
    with connect() as client:
        show(
            "Invoices",
            client.post(route("markets", market, "invoices"), {"through": through})["items"],
            as_json=as_json,
        )


@invoices.command("list")
def list_invoices(market: Market, stakeholder: Owner = None, as_json: Json = False) -> None:
    """List a market's invoices. A member sees its own."""
    with connect() as client:
        show(
            "Invoices",
            client.items(route("markets", market, "invoices"), stakeholder=stakeholder),
            as_json=as_json,
        )


@invoices.command("show")
def show_invoice(
    market: Market,
    number: Annotated[int, typer.Argument(help="Its number.")],
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Show an invoice with its lines."""
    path = route("markets", market, "invoices", str(number))
    with connect() as client:
        if out:
            return download(client, f"{path}/export", out, as_json)
        found = client.get(path)
    if as_json:
        return print_json(found)
    parties = f"from {found['issuer']['name']} to {found['recipient']['name']}"
    title = f"Invoice {number} {parties} ({found['currency']})"
    rows = [line | {"kind": None} for line in found["lines"]]
    rows.append({"description": "total", "amount": found["amount"]})
    if "balance" in found:
        rows.append({"description": "brought forward", "amount": found["brought_forward"]})
        rows += (
            {"date": each["date"], "description": f"Payment: {each['reference']}", "amount": each["amount"]}
            for each in found["payments"]
        )
        rows.append({"description": "balance", "amount": found["balance"]})
    print_items(title, rows)
    if found.get("balance", "").startswith("-"):
        say(f"Pay by {found['due_date']}. {found.get('payment_instructions', '')}".strip())
    return None
