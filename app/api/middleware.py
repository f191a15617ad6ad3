"""What happens around every request: an id, the limits on its body, a line in the log, and its metrics."""

import re
import secrets
import time
from collections.abc import Sequence

from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.incoming import Incoming
from app.api.metrics import Metrics
from app.api.problems import problem
from app.logs import bound, get_logger
from app.service.access import Member
from app.service.requests.admission import Admission
from app.settings import Settings
from app.store import arrivals

_REQUEST_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)
_PROBES = ("/health", "/ready")
_CLIENT_LEFT = 499

log = get_logger(__name__)


class Envelope:
    def __init__(self, app: ASGIApp, *, settings: Settings, metrics: Metrics) -> None:
        self._app, self._settings, self._metrics = app, settings, metrics
        self._admission = Admission(max(settings.max_bytes_in_flight, 2 * settings.max_body_bytes))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        began, headers = time.perf_counter(), Headers(scope=scope)
        request_id = headers.get("x-request-id", "")
        if not _REQUEST_ID.fullmatch(request_id):
            request_id = secrets.token_hex(8)
        status, incoming = None, Incoming(scope, receive, self._admission, self._settings)

        async def stamped(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                await incoming.release()
                answer = MutableHeaders(scope=message)
                answer["X-Request-ID"] = request_id
                answer["X-Content-Type-Options"] = "nosniff"
                answer.setdefault("Cache-Control", "no-store")
            await send(message)

        with bound(request_id=request_id), arrivals.handling(incoming.arrival):
            try:
                await self._app(scope, incoming.receive, stamped)
            except ClientDisconnect:
                pass
            except Exception:
                if status is not None:
                    raise  # Too late for a problem document: the connection has to break.
                log.exception("request failed")
                detail = f"the service failed; its log has the cause under the request id {request_id}"
                await problem(500, "internal", detail)(scope, receive, stamped)
            finally:
                await incoming.release()
                self._report(scope, status or _CLIENT_LEFT, time.perf_counter() - began)
        return None

    def _report(self, scope: Scope, status: int, seconds: float) -> None:
        # The route's pattern, not the URL: a client might have put its key there.
        route = getattr(scope.get("route"), "path", "unrouted")
        self._metrics.observe(scope["method"], route, status, seconds)
        state = scope.get("state", {})
        about = {"run_id": state["run_id"]} if "run_id" in state else {}
        if caller := state.get("caller"):
            about["caller"] = (
                "/".join(filter(None, (caller.market, caller.id, caller.key)))
                if isinstance(caller, Member)
                else " ".join(filter(None, ("operator", caller.id)))
            )
        write = log.debug if route in _PROBES and status == 200 else log.info
        write(
            "request", method=scope["method"], route=route, status=status, seconds=round(seconds, 4), **about
        )


class ApiCors:
    """Lets pages of the listed origins call the API with a key. The console stays closed to them."""

    def __init__(self, app: ASGIApp, *, origins: Sequence[str]) -> None:
        self._app = app
        self._cors = CORSMiddleware(
            app,
            allow_origins=origins,
            allow_methods=("GET", "POST", "PUT", "PATCH", "DELETE"),
            allow_headers=("Authorization", "Idempotency-Key", "If-Match", "X-Request-ID"),
            expose_headers=("Content-Disposition", "ETag", "Retry-After", "X-Request-ID", "X-Warnings"),
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope.get("path", "").removeprefix(scope.get("root_path", ""))
        is_api = path.startswith("/v1/") or path == "/openapi.json"
        await (self._cors if is_api else self._app)(scope, receive, send)
