"""A small client of the API, whose failures are messages for the command's user."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import Any, Self
from urllib.parse import quote

import httpx

from app.cli.errors import CommandError
from app.cli.terminal import progress
from app.market.faults import Fault
from app.market.runs import UNFINISHED

_PAGE = 10_000
_TIMEOUT = httpx.Timeout(300, connect=10)


class RefusedError(CommandError):
    """The service answered with a problem document."""

    def __init__(self, response: httpx.Response) -> None:
        self.status = response.status_code
        try:
            problem = response.json()
            cause = problem.get("detail") or problem["title"]
            names = [field.name for field in fields(Fault)]
            faults = [
                Fault(**{name: found.get(name) for name in names}) for found in problem.get("errors", ())
            ]
            omitted = int(problem.get("errors_omitted", 0))
        except (ValueError, KeyError, TypeError, AttributeError):
            cause, faults, omitted = f"{response.url} does not answer as isoclear does", [], 0
        details = [str(fault) for fault in faults] if len(faults) > 1 else []
        if details:
            cause = f"the request has {len(faults) + omitted} faults"
            details += [f"and {omitted} more"] * (omitted > 0)
        super().__init__(f"{cause} (HTTP {self.status})", details)


def route(*parts: str) -> str:
    """A path under /v1. Each part is one segment, whatever characters it has.

    >>> route("markets", "north #1", "auctions")
    '/v1/markets/north%20%231/auctions'
    """
    for part in parts:
        if part in ("", ".", "..") or "/" in part:
            raise CommandError(f"{part!r} is not an id")
    return "/v1/" + "/".join(quote(part, safe="", errors="replace") for part in parts)


class Client:
    """Paths come from `route`. Keyword arguments are the query, in which None is left out."""

    def __init__(self, url: str, key: str) -> None:
        key = key.strip()
        if not (key and key.isascii() and key.isprintable()):
            raise CommandError("the key is empty, or has characters that no key has")
        try:
            self._http = httpx.Client(
                base_url=url, headers={"Authorization": f"Bearer {key}"}, timeout=_TIMEOUT
            )
        except httpx.InvalidURL as error:
            raise CommandError(f"{url!r} is not a URL: {error}") from None
        if not 0 < (self._http.base_url.port or 80) < 2**16:
            raise CommandError(f"{url!r} is not a URL: no port has that number")
        if self._http.base_url.scheme not in ("http", "https"):
            raise CommandError(f"the service's address should start with http:// or https://, unlike {url!r}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()

    def get(self, path: str, /, **query: Any) -> Any:
        return self.send("GET", path, None, **query)

    def post(self, path: str, body: Any = None, /, **query: Any) -> Any:
        return self.send("POST", path, body, **query)

    def send(self, method: str, path: str, body: Any = None, /, **query: Any) -> Any:
        """Send bytes as they are and anything else as JSON. The answer's JSON, if it has a body."""
        with self._answer(method, path, body, query) as response:
            try:
                return response.json() if response.read() else None
            except ValueError:
                raise RefusedError(response) from None

    def items(self, path: str, /, **query: Any) -> Iterator[dict[str, Any]]:
        """Every item of a list, page after page."""
        cursor = None
        while True:
            page = self.get(path, **query, limit=_PAGE, cursor=cursor)
            yield from page["items"]
            if (cursor := page["next_cursor"]) is None:
                return

    def chunks(self, path: str, /, **query: Any) -> Iterator[bytes]:
        """A download, as it arrives."""
        with self._answer("GET", path, None, query) as response:
            yield from response.iter_bytes()

    def wait(self, run: dict[str, Any]) -> dict[str, Any]:
        """Follow a run to its end, showing its stages. Raises unless it succeeded."""
        with progress("Clearing") as show:
            shown = None
            while run["status"] in UNFINISHED:
                if (stage := run.get("stage") or run["status"]) != shown:
                    show(shown := stage)
                run = self.get(route("runs", run["id"]), wait=1)
        if run["status"] != "succeeded":
            ending = f"failed: {run.get('error')}" if run["status"] == "failed" else f"was {run['status']}"
            suspects = [f"suspect: {each['stakeholder']}/{each['bid']}" for each in run.get("suspects") or ()]
            raise CommandError(f"run {run['id']} {ending}", suspects)
        return run

    @contextmanager
    def _answer(self, method: str, path: str, body: Any, query: dict[str, Any]) -> Iterator[httpx.Response]:
        params = {name: value for name, value in query.items() if value is not None}
        content, document = (body, None) if isinstance(body, bytes) else (None, body)
        try:
            with self._http.stream(method, path, params=params, content=content, json=document) as response:
                if not response.is_success:
                    response.read()
                    raise RefusedError(response)
                yield response
        except (UnicodeError, httpx.InvalidURL) as error:
            raise CommandError(f"this cannot be sent: {error}") from None
        except httpx.RequestError as error:
            cause = str(error) or type(error).__name__
            raise CommandError(f"no answer from the service at {self._http.base_url}: {cause}") from None
