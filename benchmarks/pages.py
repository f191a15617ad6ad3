"""Every page of the console on the Wisconsin week, in headless Chromium, for the operator and two members.

    python -m benchmarks.pages [--postgres] [--hours 168] [--repeats 3]

A page's time runs from the request until its last chart is drawn, with the scripts in the browser's cache.
The first chart that a browser ever shows also fetches and compiles plotly, and is reported by itself.
It fails if a page's median is over a second, if its data is over 1 MB, or if the browser logs an error.
"""

import argparse
import shutil
import statistics
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from app.demo import wisconsin
from tests.support.postgres import Postgres
from tests.support.service import Service

MOST_SECONDS, MOST_BYTES = 1.0, 1_000_000
_MARKET = "/markets/wisconsin"
_OPEN = f"{_MARKET}/auctions/open"

# Milliseconds from the start of the navigation to the first frame with every chart in it.
_DRAWN = """async () => {
  const frame = () => new Promise(requestAnimationFrame);
  while (document.querySelector("[data-chart]:not([data-drawn])")) await frame();
  await frame();
  return performance.now();
}"""
_TRANSFERRED = """() => ["navigation", "resource"]
  .flatMap((type) => performance.getEntriesByType(type))
  .reduce((bytes, entry) => bytes + entry.transferSize, 0)"""


def _operators_pages(auction: str, run: str, scenario: str, period: int) -> Iterator[str]:
    yield from ("/", "/new-market", _MARKET, f"{_MARKET}/members", f"{_MARKET}/new-auction")
    yield from (auction, f"{auction}?search=CAFO245-", f"{auction}?search=nothing", f"{auction}/runs")
    yield from (f"{_OPEN}/final", f"{_OPEN}/new-bid?kind=transport", f"{_OPEN}/upload")
    yield from (run, f"{run}/settlements", f"{run}/scenario", f"{run}/storage")
    for product in ("power", "waste"):
        yield from (f"{run}/{picture}?product={product}" for picture in ("prices", "heat-map", "production"))
        yield from (f"{run}/{picture}?product={product}&period={period}" for picture in ("flows", "steps"))
    yield f"{scenario}/comparison"


def _members_pages(auction: str, run: str, member: str, bid: str) -> Iterator[str]:
    yield from (_MARKET, f"{_MARKET}/members/{member}", auction, f"{auction}/bids/{member}/{bid}")
    yield from (f"{_OPEN}/new-bid", f"{_OPEN}/upload", run, f"{run}/prices", f"{run}/heat-map?product=waste")
    yield from (f"{run}/members/{member}/{page}" for page in ("schedule", "statement", f"bids/{bid}"))


def _visit(page: Page, address: str) -> tuple[float, int]:
    """Seconds, and bytes of the page with its data."""
    response = page.goto(address)
    assert response is not None
    assert response.ok, f"{address} answered {response.status}"
    return page.evaluate(_DRAWN) / 1000, len(response.body())


def _sign_in(page: Page, key: str) -> None:
    page.goto("/sign-in")
    page.fill("#key", key)
    page.keyboard.press("Enter")
    page.wait_for_selector(".who")


def _prepare(service: Service, hours: int) -> tuple[str, str, dict[str, tuple[str, list[str]]]]:
    """The addresses of the final run and of a scenario, and each role's key and pages."""
    auction = service.submit(wisconsin.case("base", hours))
    service.post(f"/v1{_MARKET}/auctions", {"id": "open", "periods": hours})
    no_storage = {"changes": [{"select": {"kind": "storage"}, "drop": True}]}
    run, scenario = (
        f"/runs/{service.ended(service.request_run(auction, **request))['id']}"
        for request in ({"final": True}, {"scenario": no_storage})
    )
    auction = auction.removeprefix("/v1")
    pages = _operators_pages(auction, run, scenario, min(17, hours - 1))
    roles = {"operator": (service.settings["operator_key"], list(pages))}
    # A farm, and the member with the most bids.
    for wanted in ({"bid": "digester"}, {"stakeholder": "haulier"}):
        [cleared] = service.get(f"/v1{run}/allocations", limit=1, **wanted)["items"]
        member = cleared["stakeholder"]
        roles[member] = service.keys[member], list(_members_pages(auction, run, member, cleared["bid"]))
    return run, scenario, roles


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--postgres", action="store_true", help="use a Postgres of its own, not SQLite")
    parser.add_argument("--hours", type=int, default=wisconsin.WEEK)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    faults: list[str] = []
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        settings = (
            {"database_url": stack.enter_context(Postgres()).new_database()} if options.postgres else {}
        )
        service = stack.enter_context(Service(folder, **settings))
        service.start_api()
        run, scenario, roles = _prepare(service, options.hours)
        # A profile on disk, like a user's: only such a one keeps compiled scripts.
        browser = stack.enter_context(sync_playwright()).chromium.launch_persistent_context(
            folder / "profile", executable_path=shutil.which("chromium"), base_url=service.url
        )
        stack.callback(browser.close)
        page = browser.new_page()
        page.on("console", lambda message: faults.append(message.text) if message.type == "error" else None)
        page.on("pageerror", lambda error: faults.append(str(error)))

        _sign_in(page, roles["operator"][0])
        seconds, _ = _visit(page, run)
        print(
            f"First chart, with empty caches: {seconds:.2f} s, {page.evaluate(_TRANSFERRED) / 1000:,.0f} kB\n"
        )
        print("| role | page | median s | slowest s | kB |\n| --- | --- | --- | --- | --- |")
        for role, (key, addresses) in roles.items():
            _sign_in(page, key)
            for address in addresses:
                times, sizes = zip(*(_visit(page, address) for _ in range(options.repeats)), strict=True)
                median, name = (
                    statistics.median(times),
                    address.replace(run, "RUN").replace(scenario, "SCENARIO"),
                )
                print(f"| {role} | `{name}` | {median:.2f} | {max(times):.2f} | {max(sizes) / 1000:,.0f} |")
                if median > MOST_SECONDS or max(sizes) > MOST_BYTES:
                    faults.append(f"{name} misses its target for {role}")
    print(*faults, sep="\n", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
