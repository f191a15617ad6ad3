"""A market that runs every day: following auctions, a year of a series, a month's invoices, and readings.

    python -m benchmarks.daily [wisconsin] [year] [readings] [loads] [--days 365] [--members 250]

Each part starts its own Postgres, Redis, API and worker. Gates are shut by asking for the final run,
so a day takes only as long as its auction.
"""

import argparse
import re
import time
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from statistics import median
from typing import Any

import httpx

from app.demo import wisconsin
from benchmarks.measure import deployed
from tests.support.service import Service
from tests.support.waiting import until

_FIRST = date(2035, 1, 1)
SERIES = {
    "id": "daily",
    "start": f"{_FIRST}T00:00",
    "every": "P1D",
    "horizon": "P2D",
    "gate_before": "PT12H",
}


def _timed(work: Callable[[], Any], repeats: int = 1) -> float:
    def once() -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return median(once() for _ in range(repeats))


def settle(service: Service, auction: str) -> float:
    """Seconds from the request until the result is stored."""

    def work() -> None:
        run = service.ended(service.request_run(auction, final=True))
        assert run["status"] == "succeeded", run

    return _timed(work)


def next_auction(service: Service, market: str) -> str:
    name = until(lambda: service.get(f"{market}/series/daily")["open"], "the next auction")[0]
    return f"{market}/auctions/{name}"


def all_items(service: Service, path: str) -> list[Any]:
    found: list[Any] = []
    cursor = ""
    while cursor is not None:
        page = service.get(path, limit=10_000, cursor=cursor)
        found, cursor = found + page["items"], page["next_cursor"]
    return found


def wisconsin_days(service: Service, _: argparse.Namespace) -> None:
    """The week's bids stand, with their hourly figures as weekly profiles."""
    case = wisconsin.case("base", wisconsin.WEEK)
    market = f"/v1/markets/{case['market']['id']}"
    service.submit(case)
    service.post(f"{market}/series", SERIES)
    service.post(f"{market}/series/daily/bids", case["bids"])
    print("| day | in the series, s | the same book alone, s | ratio |\n| --: | --: | --: | --: |")
    for day in range(1, 8):
        auction = next_auction(service, market)
        service.post(f"{market}/auctions", {"id": f"alone-{day}", "periods": 48})
        service.post(f"{market}/auctions/alone-{day}/bids", all_items(service, f"{auction}/bids"))
        alone, following = settle(service, f"{market}/auctions/alone-{day}"), settle(service, auction)
        print(f"| {day} | {following:.2f} | {alone:.2f} | {following / alone:.2f} |", flush=True)


def _signed_in(service: Service, key: str) -> httpx.Client:
    browser = httpx.Client(base_url=service.url)
    token = re.findall(r'name="form_token" value="(\w+)"', browser.get("/sign-in").text)[0]
    browser.post("/sign-in", data={"form_token": token, "key": key})
    return browser


def year(service: Service, options: argparse.Namespace) -> None:
    """Farms, buyers and two tanks at one node, with fees. Each month is invoiced at its end."""
    market, names = "/v1/markets/year", [f"m{n:03}" for n in range(options.members)]
    service.post("/v1/markets", {"id": "year", "nodes": [{"id": "a"}], "products": [{"id": "x"}]})
    keys = service.post(f"{market}/stakeholders", [{"id": name} for name in names])["items"]
    service.client.put(f"{market}/tariff", json={"fees": {"x": 0.1}}).raise_for_status()
    service.post(f"{market}/series", SERIES)
    offers: list[dict[str, Any]] = [{"kind": "storage", "price": 0.1, "capacity": 500}] * 2
    for n in range(2, options.members):
        farm = {"kind": "supply", "price": 10 + n % 7, "capacity": 12, "periods": [6, 18]}
        offers.append(farm if n % 2 else {"kind": "demand", "price": 30 + n % 5, "capacity": 1})
    at = {"id": "1", "node": "a", "product": "x"}
    service.post(
        f"{market}/series/daily/bids",
        [at | each | {"stakeholder": name} for name, each in zip(names, offers, strict=True)],
    )
    member, operator = (
        _signed_in(service, keys[3]["api_key"]),
        _signed_in(service, service.settings["operator_key"]),
    )

    def week(name: str) -> Any:
        days = {"from": str(today - timedelta(days=6)), "to": str(today)}
        return service.get(f"{market}/stakeholders/{name}/schedule", **days)

    reads = {
        "a member's first page": lambda: member.get("/markets/year").raise_for_status(),
        "the operator's first page": lambda: operator.get("/markets/year").raise_for_status(),
        "a member's schedule for a week": lambda: week(names[3]),
        "the same for a tank, which holds stock in most hours": lambda: week(names[0]),
        "a balance": lambda: service.get(f"{market}/stakeholders/{names[3]}/balance"),
    }
    auctions, invoices, rows = [], [], []
    for day in range(1, options.days + 1):
        auctions.append(settle(service, next_auction(service, market)))
        if (today := _FIRST + timedelta(days=day - 1)).month != (today + timedelta(days=1)).month:
            invoices.append(_timed(partial(service.post, f"{market}/invoices", {"through": str(today)})))
        if day in (10, options.days):
            next_auction(service, market)
            rows.append([median(auctions[-7:]), *(_timed(read, 31) for read in reads.values())])
    print(f"| milliseconds | day 10 | day {options.days} |\n| --- | --: | --: |")
    for name, *figures in zip(["an auction", *reads], *rows, strict=True):
        print(f"| {name} | {' | '.join(f'{1000 * each:,.0f}' for each in figures)} |")
    print(f"\nA month's invoices took {min(invoices):.2f} to {max(invoices):.2f} s.")


def readings(service: Service, _: argparse.Namespace) -> None:
    """One for every allocation of the Wisconsin week, and each off by a twentieth."""
    auction = service.submit(wisconsin.case("base", wisconsin.WEEK))
    clearing = settle(service, auction)
    cleared = all_items(service, f"/v1/runs/{service.get(auction)['final_run']}/allocations")
    sent = [
        {name: row[name] for name in ("stakeholder", "bid", "period")} | {"quantity": 0.95 * row["quantity"]}
        for row in cleared
    ]
    seconds = _timed(lambda: service.post(f"{auction}/deliveries", sent))
    print(f"The week cleared in {clearing:.1f} s. Its {len(sent):,} readings were booked in {seconds:.1f} s.")


def loads(service: Service, options: argparse.Namespace) -> None:
    """Forty farms, each with a lane of its own. Every day has 120 consignments."""
    market, farms = "/v1/markets/loads", [f"f{n}" for n in range(40)]
    nodes = [{"id": name} for name in (*farms, "plant")]
    service.post("/v1/markets", {"id": "loads", "nodes": nodes, "products": [{"id": "x", "dispatch": True}]})
    service.post(f"{market}/stakeholders", [*nodes, {"id": "haulier"}])
    service.post(f"{market}/series", SERIES | {"period": "P1D"})
    card = {
        "stakeholder": "haulier",
        "kind": "rate_card",
        "products": ["x"],
        "to_nodes": ["plant"],
        "lot": 25,
    }
    bids = [card | {"id": "1", "price": 1, "capacity": 75}]
    for name, kind, price in [*((farm, "supply", 1) for farm in farms), ("plant", "demand", 9)]:
        at = {"stakeholder": name, "id": "1", "node": name, "product": "x"}
        bids.append(at | {"kind": kind, "price": price, "capacity": 75 if kind == "supply" else 5000})
    service.post(f"{market}/series/daily/bids", bids)
    auctions = []
    for day in range(1, options.days + 1):
        auctions.append(settle(service, next_auction(service, market)))
        if day in (10, options.days):
            today = str(_FIRST + timedelta(days=day - 1))
            read = partial(service.get, f"{market}/consignments", **{"from": today, "to": today})
            figures = f"{1000 * _timed(read, 31):.0f} ms. An auction: {1000 * median(auctions[-7:]):.0f} ms"
            print(f"Day {day}, {len(read()['items'])} consignments: {figures}.", flush=True)


PARTS = {"wisconsin": wisconsin_days, "year": year, "readings": readings, "loads": loads}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; default: all")
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--members", type=int, default=250)
    options = parser.parse_args()
    for part in [PARTS[name] for name in options.parts or PARTS]:
        with deployed() as service:
            service.settings["sweep_seconds"] = 0.1
            service.start_worker()
            part(service, options)
        print()


if __name__ == "__main__":
    main()
