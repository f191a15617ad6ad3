"""A client of a running service. `call` reaches every operation, and the common ones have a method."""

import re
import sys
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from functools import cached_property
from os import PathLike
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Any

from isoclear import engine
from isoclear.errors import Error, InputError, RunError
from isoclear.result import Item, Result
from isoclear.sweeps import Sweep, json_ready, print_progress
from isoclear.tables import frame, is_frame, records
from isoclear.transport import Transport, route, segment

if TYPE_CHECKING:
    from pandas import DataFrame

Progress = Callable[[str], None] | None
_UNFINISHED = ("queued", "running")


def _print_stage(stage: str) -> None:
    print(f"Clearing: {stage}", file=sys.stderr)


class Client(Transport):
    """`Client(url, key)`. Where a method takes an `auction`, `series/ID` names a series' standing bids."""

    @cached_property
    def operations(self) -> dict[str, tuple[str, str]]:
        """The method and path of each operation, by its id in the service's own OpenAPI document."""
        return {
            operation["operationId"]: (method.upper(), path)
            for path, methods in self.get("/openapi.json")["paths"].items()
            for method, operation in methods.items()
        }

    def call(self, operation: str, body: Any = None, /, **parameters: Any) -> Any:
        """Any operation, with its path's and its query's parameters by name (`from_` for `from`).

        A list comes back whole unless `limit` asks for one page, and a file as bytes.
        """
        if operation not in self.operations:
            raise Error(f"the service has no operation {operation!r}: `operations` lists them")
        method, template = self.operations[operation]
        query = {name.removesuffix("_"): value for name, value in parameters.items()}
        if missing := [name for name in re.findall(r"{(\w+)}", template) if query.get(name) is None]:
            raise TypeError(f"{operation} needs {', '.join(missing)}")
        path = re.sub(r"{(\w+)}", lambda found: segment(str(query.pop(found[1]))), template)
        response = self.request(method, path, body, **query)
        if "json" not in response.headers.get("Content-Type", "") or not response.content:
            return response.content or None
        answer = response.json()
        if not (isinstance(answer, dict) and answer.keys() == {"items", "next_cursor"}) or "limit" in query:
            return answer
        cursor = answer["next_cursor"]
        return answer["items"] + (list(self.items(path, **query | {"cursor": cursor})) if cursor else [])

    def table(self, operation: str, /, **parameters: Any) -> "DataFrame":
        """A list as a table, with timestamps in the market's zone and money as numbers."""
        items, run = self.call(operation, **parameters), parameters.get("run")
        market = parameters.get("market") or (run and self.get(route("runs", run))["market"])
        zone = self.get(route("markets", market))["timezone"] if market else "UTC"
        return frame(items if isinstance(items, list) else items["items"], zone)

    def bids(self, market: str, auction: str, *, stakeholder: str | None = None) -> "DataFrame":
        """The book, as `submit` takes it. A member gets its own bids."""
        return frame(self.items(book_route(market, auction, "bids"), stakeholder=stakeholder), "UTC")

    def schedule(
        self,
        market: str,
        stakeholder: str | None = None,
        *,
        first: date | str | None = None,
        last: date | str | None = None,
    ) -> "DataFrame":
        """What must be delivered on the days from `first` to `last`. By default your own, or everybody's."""
        days = {"from": first and str(first), "to": last and str(last)}
        items = self.items(self.schedule_route(market, stakeholder), **days)
        columns = ["stakeholder", "bid", "kind", "product", "node", "to_node", "start", "end", "quantity"]
        return frame(items, self.get(route("markets", market))["timezone"], columns)

    def schedule_route(self, market: str, stakeholder: str | None) -> str:
        owner = stakeholder or self.get(route("me"))["stakeholder"]
        return route("markets", market, *(("stakeholders", owner) if owner else ()), "schedule")

    def consignments(
        self, market: str, *, first: date | str | None = None, last: date | str | None = None
    ) -> "DataFrame":
        """The loads that leave on the days from `first` to `last`. A member gets its own."""
        days = {"from": first and str(first), "to": last and str(last)}
        items = self.items(route("markets", market, "consignments"), **days)
        columns = ["id", "start", "product", "quantity", "haulier", "from_node", "to_node", "firm"]
        return frame(items, self.get(route("markets", market))["timezone"], columns)

    def weigh(self, market: str, consignment: str, quantity: float, ticket: str) -> Item:
        """Send a load's weight. A receiver confirms the haulier's by sending the same."""
        path = route("markets", market, "consignments", consignment, "weight")
        load: Item = self.send("PUT", path, {"quantity": float(quantity), "ticket": ticket})
        return load

    def submit(
        self,
        market: str,
        auction: str,
        bids: "DataFrame | Iterable[Mapping[str, Any]] | str | PathLike[str]",
        **options: Any,
    ) -> Item:
        """Store a table, a list of dicts or a sheet's file: all of its bids, or none.

        The options are a sheet's, such as `dry_run`, `replace` and `stakeholder`.
        """
        if isinstance(bids, str | PathLike):
            sheet = Path(bids).read_bytes()
        else:
            table = records(bids if is_frame(bids) else list(bids))
            try:
                sheet = engine.filled.sheet_of_values(*table)
            except ValueError as error:
                raise InputError(str(error)) from None
            options = {"decimal": "point"} | options
        receipt: Item = self.post(book_route(market, auction, "sheet"), sheet, **options)
        return receipt

    def withdraw(self, market: str, auction: str, bid: str, *, stakeholder: str | None = None) -> None:
        self.send("DELETE", book_route(market, auction, "bids", bid), stakeholder=stakeholder)

    def clear(
        self, market: str, auction: str, *, progress: Progress = _print_stage, **request: Any
    ) -> Result:
        """Request a run, with `final=True`, a `scenario`, `base`, `method` or `effort`, and wait for it."""
        run = self.post(route("markets", market, "auctions", auction, "runs"), request)
        return self.result(run["id"], progress=progress)

    def sweep(
        self, market: str, auction: str, *, progress: Progress = print_progress, **request: Any
    ) -> Sweep:
        """Run a sweep on the service's workers, and wait for it. It takes the fields of the API's request."""
        table = self.post(route("markets", market, "auctions", auction, "sweeps"), json_ready(request))
        shown = None
        while not table["ended"]:
            table = self.get(route("sweeps", table["id"]), wait=2)
            done = sum(row["status"] not in _UNFINISHED for row in table["rows"])
            if progress and done != shown:
                progress(f"cleared {(shown := done)} of {len(table['rows'])}")
        return Sweep(table["rows"], self.get(route("markets", market))["currency"])

    def result(self, run: str, *, progress: Progress = _print_stage) -> Result:
        """A run's result, or the final one of `MARKET/AUCTION`. Its tables are fetched when first used."""
        market, slash, auction = run.partition("/")
        if slash and not (run := self.get(route("markets", market, "auctions", auction))["final_run"]):
            raise Error(f"the auction {auction!r} has no final run yet")
        found = self.wait(self.get(route("runs", run)), progress=progress)
        return Result(_Run(self, run), found, self.get(route("markets", found["market"])))

    def wait(self, run: Item, *, progress: Progress = _print_stage, timeout: float | None = None) -> Item:
        """Follow a run to its end, passing each stage to `progress`. Raises unless it succeeded."""
        shown, began = None, monotonic()
        while run["status"] in _UNFINISHED:
            stage = run.get("stage") or run["status"]
            if search := run.get("search"):
                stage += ": best surplus {surplus:z,.2f}, bound {bound:z,.2f}".format(**search)
            if stage != shown and progress:
                progress(shown := stage)
            if timeout is not None and monotonic() - began >= timeout:
                raise TimeoutError(f"run {run['id']} is still {run['status']}")
            run = self.get(route("runs", run["id"]), wait=1)
        if run["status"] != "succeeded":
            ending = f"failed: {run.get('error')}" if run["status"] == "failed" else f"was {run['status']}"
            suspects = [f"suspect: {each['stakeholder']}/{each['bid']}" for each in run.get("suspects") or ()]
            raise RunError(f"run {run['id']} {ending}", suspects, run)
        return run


def book_route(market: str, book: str, *parts: str) -> str:
    place = ("series", book.removeprefix("series/")) if book.startswith("series/") else ("auctions", book)
    return route("markets", market, *place, *parts)


class _Run:
    def __init__(self, client: Client, run: str) -> None:
        self._client, self._run = client, run

    def items(self, name: str) -> Iterable[Item]:
        return self._client.items(route("runs", self._run, name))

    def explain(self, stakeholder: str, bid: str, /, **lane: str | None) -> Iterable[Item]:
        return self._client.items(
            route("runs", self._run, "bids", bid, "explanation"), stakeholder=stakeholder, **lane
        )

    def export(self) -> Iterable[bytes]:
        return self._client.chunks(route("runs", self._run, "export"))
