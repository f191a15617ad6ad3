"""Named keys for those who run the markets."""

from typing import Annotated, Literal

import typer

from app.cli.client import route
from app.cli.options import Json
from app.cli.remote import connect, group, show
from app.cli.tables import print_fields
from app.cli.terminal import say

staff = group("Give staff keys of their own, each with a role.")

Name = Annotated[str, typer.Argument(help="The id by which the logs name this person.")]
Role = Annotated[Literal["admin", "operator", "auditor"], typer.Option(help="What the key may do.")]
Markets = Annotated[
    list[str] | None, typer.Option("--market", help="Repeat it for more.", show_default="all")
]


@staff.command("add")
def add_staff(name: Name, role: Role, markets: Markets = None) -> None:
    """Add someone, and print the key. It is not shown again."""
    with connect() as client:
        say(
            client.post(route("staff"), [{"id": name, "role": role, "markets": markets}])["items"][0][
                "api_key"
            ]
        )


@staff.command("set")
def set_duties(name: Name, role: Role, markets: Markets = None) -> None:
    """Replace someone's role and markets."""
    with connect() as client:
        print_fields("Staff", client.send("PUT", route("staff", name), {"role": role, "markets": markets}))


@staff.command("list")
def list_staff(as_json: Json = False) -> None:
    """List the staff."""
    with connect() as client:
        show("Staff", client.items(route("staff")), as_json=as_json)


@staff.command("rotate")
def rotate_key(name: Name) -> None:
    """Print a new key for someone. The old one stops working."""
    with connect() as client:
        say(client.post(route("staff", name, "key"))["api_key"])


@staff.command("revoke")
def revoke_key(name: Name) -> None:
    """Leave someone without a key."""
    with connect() as client:
        client.send("DELETE", route("staff", name, "key"))
    say(f"Revoked the key of {name}.")
