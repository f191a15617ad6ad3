"""What the demo does with its service, all of it over HTTP as any client would."""

import itertools
import json
import shlex
import time
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from app.cli.client import Client, RefusedError, route
from app.cli.data_folder import DataFolder, write_secret
from app.cli.tables import print_statement
from app.cli.terminal import print_table, progress, say
from app.demo import wisconsin
from app.demo.wisconsin import Variant
from app.settings import Settings

_Document = dict[str, Any]


def give(
    url: str, folder: DataFolder, settings: Settings, variant: Variant, hours: int, *, lasting: bool = True
) -> None:
    """Clear a Wisconsin auction and show the outcome. `lasting`: the service will still be there."""
    case = wisconsin.case(variant, hours)
    market, bids = case["market"]["id"], case["bids"]
    operator_key, keys_file = folder.operator_key(settings), folder.path / "wisconsin-keys.json"

    with Client(url, operator_key) as operator:
        with progress("Submitting") as show:
            show("the market and its members")
            _create(operator, route("markets"), case["market"])
            _enrol(operator, market, {bid["stakeholder"] for bid in bids}, keys_file)
            auction = _open_auction(operator, market, case["auction"] | {"start": _next_monday()})
            show(f"{len(bids):,} bids to auction {auction}")
            operator.post(route("markets", market, "auctions", auction, "bids"), bids)
        began = time.monotonic()
        run = operator.post(route("markets", market, "auctions", auction, "runs"), {"final": True})
        run = operator.wait(run)
        seconds = time.monotonic() - began

        # A farm whose digester ran has the most to show.
        digesting = operator.get(route("runs", run["id"], "allocations"), bid="digester", limit=1)
        farm = digesting["items"][0]["stakeholder"]
        farm_key = _kept_keys(keys_file).get(farm, "")
        if not _opens(url, market, farm_key):
            farm_key = operator.post(route("markets", market, "stakeholders", farm, "key"))["api_key"]
            _keep_keys(keys_file, {farm: farm_key})

    checks = len(run["certificate"]["checks"])
    say(
        f"Cleared {run['summary']['columns']:,} columns in {seconds:.1f} s. "
        f"The result passed all {checks} checks of its certificate."
    )
    say()
    _print_revenue(run["summary"]["revenue"], variant, hours)
    with Client(url, farm_key) as farmer:
        print_statement(farmer.get(route("runs", run["id"], "settlements", farm)), "USD")

    say(f"API docs        {url}/docs")
    say(f"This run        {url}{route('runs', run['id'])}")
    say(f"Operator's key  {'ISOCLEAR_OPERATOR_KEY' if settings.operator_key else folder.key_file}")
    say(f"Members' keys   {keys_file}")
    say()
    if not lasting:
        port = url.rpartition(":")[2]
        say(f"To serve this again: isoclear serve --port {port} --data-dir {shlex.quote(str(folder.path))}")
    say(f"Sign in to the console at {url}/ by pasting a key", style="bold")
    shown = "the value of ISOCLEAR_OPERATOR_KEY" if settings.operator_key else operator_key
    say(f"  as the operator: {shown}")
    say(f"  as {farm}, a farm: {farm_key}")


def _create(client: Client, path: str, document: _Document) -> bool:
    """False if an earlier demo has made it already."""
    try:
        client.post(path, document)
    except RefusedError as error:
        if error.status != 409:
            raise
        return False
    return True


def _enrol(client: Client, market: str, members: set[str], keys_file: Path) -> None:
    """Add the members that are missing, and keep their keys: the service shows each only once."""
    path = route("markets", market, "stakeholders")
    if missing := members - {member["id"] for member in client.items(path)}:
        added = client.post(path, [{"id": name} for name in sorted(missing)])
        _keep_keys(keys_file, {member["id"]: member["api_key"] for member in added["items"]})


def _keep_keys(keys_file: Path, keys: dict[str, str]) -> None:
    write_secret(keys_file, json.dumps(_kept_keys(keys_file) | keys, indent=2) + "\n")


def _kept_keys(keys_file: Path) -> dict[str, str]:
    try:
        return dict(json.loads(keys_file.read_bytes()))
    except (FileNotFoundError, TypeError, ValueError):
        return {}


def _opens(url: str, market: str, key: str) -> bool:
    """Whether a kept key still works: trying the console, one may well rotate or revoke it."""
    if not key:
        return False
    with Client(url, key) as member:
        try:
            member.get(route("markets", market))
        except RefusedError:
            return False
    return True


def _next_monday() -> str:
    """The paper's week has no date. Given one, the results show local times."""
    today = datetime.now(UTC).date()
    return f"{today + timedelta(days=7 - today.weekday())}T00:00"


def _open_auction(client: Client, market: str, auction: _Document) -> str:
    """A final run happens once, so each demo has an auction of its own."""
    names = itertools.chain([auction["id"]], (f"{auction['id']}-{n}" for n in itertools.count(2)))
    path = route("markets", market, "auctions")
    return str(next(name for name in names if _create(client, path, auction | {"id": name})))


def _print_revenue(revenue: dict[str, float], variant: Variant, hours: int) -> None:
    """In whole dollars, as the paper gives it."""
    paper = wisconsin.published_revenue(variant)
    heading = "paper" if hours == wisconsin.WEEK else f"paper ({wisconsin.WEEK} h, not comparable)"
    print_table(
        f"Revenue over {hours} h, {variant} case (USD; positive is received)",
        ("stream", "isoclear", heading),
        ((stream, Decimal(round(revenue[stream])), Decimal(paper[stream])) for stream in paper),
    )
