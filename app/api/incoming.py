"""A request's body on its way in: its limits, its time of arrival, and its turn."""

import asyncio
import re
from contextlib import AsyncExitStack

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import Message, Receive, Scope

from app.service.access import Caller, Member, works_in
from app.service.requests.admission import SMALL_BODY, Admission
from app.settings import Settings
from app.store.arrivals import Arrival
from app.store.types import now

_BOOK = re.compile(r"/markets/([^/]+)/(?:auctions|series)/")
_SHEETS = ("/sheet", "/upload", "/deliveries")
"""A small sheet can unpack to a large book."""
_SLOWEST = 20_000
"""Bytes a second. A body that comes more slowly would keep its room from others for too long."""


class Incoming:
    """Stands between the server and the routes. Whoever reads the body waits for the request's turn."""

    def __init__(self, scope: Scope, receive: Receive, admission: Admission, settings: Settings) -> None:
        self._scope, self._receive, self._admission, self._settings = scope, receive, admission, settings
        headers = Headers(scope=scope)
        self._declared = None if "transfer-encoding" in headers else int(headers.get("content-length", 0))
        self._held = AsyncExitStack()
        self._early: asyncio.Task[bytes] | None = None
        self._delivered = False
        book = None if scope["method"] in ("GET", "HEAD") else _BOOK.search(scope["path"])
        self.arrival = Arrival(book[1] if book else None, now() if self._declared == 0 else None)
        if book and 0 < (self._declared or 0) <= min(SMALL_BODY, settings.max_body_bytes):
            # Checking the key takes a trip to the database, which must not make a bid late.
            self._early = asyncio.create_task(self._read(SMALL_BODY))

    async def receive(self) -> Message:
        if self._delivered or self._declared == 0:
            return await self._receive()
        self._delivered = True
        caller: Caller | None = self._scope.get("state", {}).get("caller")
        if not (caller and works_in(caller, self.arrival.market or "")):
            self.arrival.market = None
        sender = (caller.market_pk, caller.id) if isinstance(caller, Member) else caller
        # Only the form that signs in is read without a caller.
        largest = self._settings.max_body_bytes if caller else min(SMALL_BODY, self._settings.max_body_bytes)
        _check_size(self._declared or 0, largest)
        with self._admission.room(sender, self._declared or largest):
            body = await (self._early or self._read(largest))
        await self._wait_for_turn(caller, sender, len(body))
        return {"type": "http.request", "body": body, "more_body": False}

    async def release(self) -> None:
        """Call it as the answer begins, so that a client that reads slowly holds nobody up."""
        self.arrival.market = None
        if self._early and not self._early.cancel() and not self._early.cancelled():
            self._early.exception()  # Or asyncio would log it.
        await self._held.aclose()

    async def _wait_for_turn(self, caller: Caller | None, sender: object, size: int) -> None:
        # A body of no declared length has held room for the largest until now.
        self._held.enter_context(self._admission.room(sender, size))
        heavy = size > SMALL_BODY or self._scope["path"].endswith(_SHEETS)
        if heavy or isinstance(caller, Member):
            await self._held.enter_async_context(self._admission.turn(sender, heavy=heavy))

    async def _read(self, largest: int) -> bytes:
        parts, size, more = [], 0, True
        deadline = asyncio.get_running_loop().time() + self._settings.stall_seconds
        while more:
            try:
                async with asyncio.timeout_at(deadline + size / _SLOWEST):
                    message = await self._receive()
            except TimeoutError:
                raise HTTPException(408, "the body came too slowly", {"Connection": "close"}) from None
            if message["type"] == "http.disconnect":
                raise ClientDisconnect
            parts.append(message.get("body", b""))
            size, more = size + len(parts[-1]), message.get("more_body", False)
            _check_size(size, largest)
        self.arrival.at = now()
        return b"".join(parts)


def _check_size(size: int, largest: int) -> None:
    if size > largest:
        raise HTTPException(413, f"a body can have {largest:,} bytes at most")
