"""Requests to a service: by path, with pages followed and safe retries."""

import json
import secrets
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import fields
from datetime import UTC, date, datetime
from decimal import Decimal
from email.utils import parsedate_to_datetime
from time import sleep
from typing import TYPE_CHECKING, Any, Self
from urllib.parse import quote

from isoclear import engine
from isoclear.errors import Error, RefusedError
from isoclear.proxies import proxy_for

if TYPE_CHECKING:
    import httpx

_PAGE = 10_000
_FIRST_PAUSE = 0.25
_LONGEST_PAUSE = 120
_UNAVAILABLE = (502, 503, 504)
_HEADERS = {"idempotency_key": "Idempotency-Key", "if_match": "If-Match"}


def route(*parts: str) -> str:
    """A path under /v1. Each part is one segment, whatever characters it has.

    >>> route("markets", "north #1", "auctions")
    '/v1/markets/north%20%231/auctions'
    """
    return "/v1/" + "/".join(map(segment, parts))


def segment(part: str) -> str:
    if part in ("", ".", "..") or "/" in part:
        raise Error(f"{part!r} is not an id")
    return quote(part, safe="", errors="replace")


class Transport:
    """Keyword arguments are the query, without None, but `idempotency_key` and `if_match` are headers."""

    def __init__(self, url: str, key: str, *, retries: int = 3, timeout: float = 300) -> None:
        import httpx

        key = (key or "").strip()
        if not (key and key.isascii() and key.isprintable()):
            raise Error("the key is empty, or has characters that no key has")
        try:
            address = httpx.URL(url)
        except httpx.InvalidURL as error:
            raise Error(f"{url!r} is not a URL: {error}") from None
        if not 0 < (address.port or 80) < 2**16:
            raise Error(f"{url!r} is not a URL: no port has that number")
        if address.scheme not in ("http", "https"):
            raise Error(f"the service's address should start with http:// or https://, unlike {url!r}")
        proxy = proxy_for(address.scheme, address.host, address.port)
        self._way = " through the environment's proxy" if proxy else ""
        try:
            transport = httpx.HTTPTransport(proxy=proxy)
        except (ImportError, ValueError, httpx.InvalidURL):
            # The proxy's URL may hold a password, so is not quoted.
            raise Error(
                f"the proxy in {address.scheme.upper()}_PROXY or ALL_PROXY cannot be used. "
                "It should be http://, https://, or socks5:// after `pip install socksio`. "
                f"To go without, add {address.host} to NO_PROXY"
            ) from None
        self._http = httpx.Client(
            base_url=address,
            headers={"Authorization": f"Bearer {key}"},
            timeout=httpx.Timeout(timeout, connect=10),
            transport=transport,
        )
        self._retries = retries

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def get(self, path: str, /, **query: Any) -> Any:
        return self.send("GET", path, None, **query)

    def post(self, path: str, body: Any = None, /, **query: Any) -> Any:
        return self.send("POST", path, body, **query)

    def send(self, method: str, path: str, body: Any = None, /, **query: Any) -> Any:
        """Send bytes as they are and anything else as JSON. The answer's JSON, if it has a body."""
        response = self.request(method, path, body, **query)
        try:
            return response.json() if response.content else None
        except ValueError:
            raise _refusal(response) from None

    def request(self, method: str, path: str, body: Any = None, /, **query: Any) -> "httpx.Response":
        """The whole answer, with its headers."""
        with self._failing():
            return self._answer(method, path, body, query, stream=False)

    def items(self, path: str, /, **query: Any) -> Iterator[dict[str, Any]]:
        """Every item of a list, page after page."""
        query = {"limit": _PAGE} | query
        while True:
            page = self.get(path, **query)
            yield from page["items"]
            if (cursor := page.get("next_cursor")) is None:
                return
            query["cursor"] = cursor

    def chunks(self, path: str, /, **query: Any) -> Iterator[bytes]:
        """A download, as it arrives."""
        with self._failing(), closing(self._answer("GET", path, None, query, stream=True)) as response:
            yield from response.iter_bytes()

    def _answer(
        self, method: str, path: str, body: Any, query: Mapping[str, Any], stream: bool
    ) -> "httpx.Response":
        import httpx

        given = {name: value for name, value in query.items() if value is not None}
        if method == "POST":
            given.setdefault("idempotency_key", secrets.token_urlsafe(24))
        headers = {header: given.pop(name) for name, header in _HEADERS.items() if name in given}
        if not (body is None or isinstance(body, bytes)):
            body = json.dumps(body, default=_as_text, allow_nan=False).encode()
            headers["Content-Type"] = "application/json"
        request = self._http.build_request(method, path, params=given or None, headers=headers, content=body)
        # Had the first attempt been carried out, a second of these would be refused as if none had been.
        repeatable = method != "DELETE" and "If-Match" not in headers
        attempt = 0
        while True:
            pause, last = _FIRST_PAUSE * 2**attempt, attempt >= self._retries
            try:
                response = self._http.send(request, stream=stream)
            except httpx.TransportError as error:
                if last or not (repeatable or isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)):
                    raise
            else:
                if response.is_success:
                    return response
                response.read()
                status, pause = response.status_code, _pause_asked(response, pause)
                if (
                    last
                    or pause > _LONGEST_PAUSE
                    or not (status == 429 or (repeatable and status in _UNAVAILABLE))
                ):
                    raise _refusal(response)
            sleep(pause)
            attempt += 1

    @contextmanager
    def _failing(self) -> Iterator[None]:
        import httpx

        try:
            yield
        except (UnicodeError, httpx.InvalidURL) as error:
            raise Error(f"this cannot be sent: {error}") from None
        except httpx.RequestError as error:
            cause = str(error) or type(error).__name__
            raise Error(f"no answer from the service at {self._http.base_url}{self._way}: {cause}") from None


def _pause_asked(response: "httpx.Response", default: float) -> float:
    """`Retry-After` has seconds or a date, which counts by the server's clock if that is given."""

    def instant(header: str) -> datetime:
        when = parsedate_to_datetime(response.headers.get(header, ""))
        return when if when.tzinfo else when.replace(tzinfo=UTC)

    now, asked = datetime.now(UTC), response.headers.get("Retry-After", "")
    with suppress(ValueError, OverflowError):
        now = instant("Date")
    with suppress(ValueError, OverflowError):
        return (
            int(asked) if asked.isdecimal() else max((instant("Retry-After") - now).total_seconds(), default)
        )
    return default


def _refusal(response: "httpx.Response") -> RefusedError:
    fault = engine.faults.Fault
    try:
        problem = response.json()
        faults = [
            fault(**{field.name: found.get(field.name) for field in fields(fault)})
            for found in problem.get("errors", ())
        ]
        cause, omitted = problem.get("detail") or problem["title"], int(problem.get("errors_omitted", 0))
    except (ValueError, KeyError, TypeError, AttributeError):
        return RefusedError(f"{response.url} does not answer as isoclear does", response.status_code)
    return RefusedError(cause, response.status_code, problem.get("code"), faults, omitted)


def _as_text(value: object) -> str:
    """Money and dates, as the API takes them."""
    if isinstance(value, Decimal | date):
        return value.isoformat() if isinstance(value, date) else f"{value:f}"
    raise Error(f"a {type(value).__name__} cannot be sent as JSON")
