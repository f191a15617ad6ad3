"""What the demo does with its service, all of it over HTTP as any client would."""

import itertools
import json
import shlex
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from app.cli.client import Client, RefusedError, route
from app.cli.daily import feed
from app.cli.data_folder import DataFolder, write_secret
from app.cli.tables import print_items, print_statement
from app.cli.terminal import print_table, progress, say
from app.demo import cooperative, haulage, wisconsin
from app.demo.wisconsin import Variant
from app.settings import Settings

_Document = dict[str, Any]

_QUICK_SEARCH = 0.3
"""The effort of the run that somebody waits for."""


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
            _enrol(operator, market, _bidders(bids), keys_file)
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
        farm_key = _working_key(operator, url, market, farm, keys_file)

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
    _invite(url, folder, settings, {f"{farm}, a farm": farm_key}, lasting)


def run_series(url: str, folder: DataFolder, settings: Settings, *, lasting: bool = True) -> None:
    """Start a small series, and settle its first auction. If `lasting`, then tell each event as it comes."""
    market, bids = str(cooperative.MARKET["id"]), cooperative.standing_bids()
    keys_file, rule = folder.path / "cooperative-keys.json", cooperative.series()
    path, farm = route("markets", market, "series", rule["id"]), bids[0]["stakeholder"]
    with Client(url, folder.operator_key(settings)) as operator:
        _create(operator, route("markets"), cooperative.MARKET)
        _enrol(operator, market, _bidders(bids), keys_file)
        if _create(operator, route("markets", market, "series"), rule):
            operator.post(f"{path}/bids", bids)
        auction = _next_auction(operator, path)
        address = route("markets", market, "auctions", auction)
        _skip_missed(operator, market, auction)
        run = operator.wait(operator.post(f"{address}/runs", {"final": True}))
        say(f"Five members have standing bids. {auction} is settled, and the next follows in two minutes.")
        say()
        print_items(
            "Settlements (EUR; positive is received)", operator.items(route("runs", run["id"], "settlements"))
        )
        say(f"Members' keys   {keys_file}")
        keys = {f"{farm}, a farm": _working_key(operator, url, market, farm, keys_file)}
        _invite(url, folder, settings, keys, lasting)
        if lasting:
            say()
            seen = list(feed(operator, market, follow=False))[-1]["id"]
            for event in feed(operator, market, seen, follow=True):
                say(f"{event['at'][11:19]}  {event['message']}")


def run_haulage(url: str, folder: DataFolder, settings: Settings, *, lasting: bool = True) -> None:
    """Start a manure exchange, and settle today's loads."""
    document, bids, keys_file = haulage.market(), haulage.bids(), folder.path / "haulage-keys.json"
    market, first, rule = document["id"], haulage.first_auction(), haulage.series()
    path, opening = (
        route("markets", market, *each) for each in (("series", rule["id"]), ("auctions", first["id"]))
    )
    with Client(url, folder.operator_key(settings)) as operator:
        _create(operator, route("markets"), document)
        _enrol(operator, market, haulage.members(), keys_file)
        # Each step looks for its own outcome, as an earlier demo may have been stopped half-way.
        _create(operator, route("markets", market, "auctions"), first)
        _create(operator, route("markets", market, "series"), rule)
        for book in (opening, path):
            if not operator.get(f"{book}/bids", limit=1)["items"]:
                operator.post(f"{book}/bids", bids)
        due = None if operator.get(opening)["final_run"] else opening
        if not due and _skip_missed(operator, market, auction := _next_auction(operator, path)):
            due = route("markets", market, "auctions", auction)
        if due:
            operator.wait(operator.post(f"{due}/runs", {"final": True, "effort": _QUICK_SEARCH}))
        loads = list(
            operator.items(route("markets", market, "consignments"), **{"from": first["start"][:10]})
        )
        say("A manure exchange of 40 farms, 8 growers, 2 digesters and 3 hauliers. Its figures are invented.")
        say()
        _print_loads(loads)
        say(f"The day's loads  {url}/markets/{market}/loads")
        say(f"Members' keys    {keys_file}")
        roles = {
            "a farm": bids[0]["stakeholder"],
            "a plant": "west-digester",
            "a haulier": bids[-1]["stakeholder"],
        }
        keys = {
            f"{name}, {role}": _working_key(operator, url, market, name, keys_file)
            for role, name in roles.items()
        }
    _invite(url, folder, settings, keys, lasting)


def _print_loads(loads: list[_Document]) -> None:
    rows = []
    for day, same in itertools.groupby(loads, lambda load: load["start"][:10]):
        own = list(same)
        tonnes = Decimal(round(sum(load["quantity"] for load in own)))
        rows.append((day, "firm" if own[0]["firm"] else "planned", Decimal(len(own)), tonnes))
    print_table("Loads of slurry", ("day", "state", "loads", "t"), rows)


def _skip_missed(operator: Client, market: str, auction: str) -> bool:
    """After a break, the auctions before this one wait for the operator. False if none did."""
    if missed := operator.get(route("markets", market, "auctions", auction)).get("follows"):
        with suppress(RefusedError):
            skip = {"reason": "The demo was not running.", "earlier": True}
            operator.post(route("markets", market, "auctions", missed, "skip"), skip)
            return True
    return False


def _next_auction(operator: Client, series: str) -> str:
    while not (opened := operator.get(series)["open"]):
        time.sleep(0.2)
    return str(opened[0])


def _working_key(operator: Client, url: str, market: str, member: str, keys_file: Path) -> str:
    key = _kept_keys(keys_file).get(member, "")
    if not _opens(url, market, key):
        key = operator.post(route("markets", market, "stakeholders", member, "key"))["api_key"]
        _keep_keys(keys_file, {member: key})
    return key


def _invite(url: str, folder: DataFolder, settings: Settings, keys: dict[str, str], lasting: bool) -> None:
    say()
    if not lasting:
        port = url.rpartition(":")[2]
        say(f"To serve this again: isoclear serve --port {port} --data-dir {shlex.quote(str(folder.path))}")
    say(f"Sign in to the console at {url}/ by pasting a key", style="bold")
    shown = "the value of ISOCLEAR_OPERATOR_KEY" if settings.operator_key else folder.operator_key(settings)
    say(f"  as the operator: {shown}")
    for member, key in keys.items():
        say(f"  as {member}: {key}")


def _create(client: Client, path: str, document: _Document) -> bool:
    """False if an earlier demo has made it already."""
    try:
        client.post(path, document)
    except RefusedError as error:
        if error.status != 409:
            raise
        return False
    return True


def _bidders(bids: list[_Document]) -> list[_Document]:
    return [{"id": name} for name in sorted({bid["stakeholder"] for bid in bids})]


def _enrol(client: Client, market: str, members: list[_Document], keys_file: Path) -> None:
    """Add the members that are missing, and keep their keys: the service shows each only once."""
    path = route("markets", market, "stakeholders")
    known = {member["id"] for member in client.items(path)}
    if missing := [member for member in members if member["id"] not in known]:
        added = client.post(path, missing)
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
