"""What routes ask for: the backend, an authenticated caller, the body, and the ids in the path."""

import hashlib
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Concatenate, ParamSpec, TypeVar

from fastapi import APIRouter, Depends, Header, Path, Request
from fastapi.security import HTTPBearer
from pydantic import BaseModel, TypeAdapter, ValidationError
from sqlalchemy import Connection

from app.api.bodies import read_json
from app.api.parameters import check_query
from app.api.problems import refusals
from app.market.fields import Id
from app.service import access
from app.service.access import Caller, Operator
from app.service.backend import Backend
from app.service.errors import ConflictError, UnauthenticatedError
from app.service.requests import retries
from app.settings import Settings

P = ParamSpec("P")
M = TypeVar("M", bound=BaseModel)

_TRUSTED_SECONDS = 1.0
_LONGEST_IDEMPOTENCY_KEY = 255
_IDS = TypeAdapter(dict[str, Id])

MarketId = Annotated[Id, Path(examples=["dairy"])]
AuctionId = Annotated[Id, Path(examples=["monday"])]
SeriesId = Annotated[Id, Path(examples=["daily"])]
StakeholderId = Annotated[Id, Path(examples=["farm"])]
BidId = Annotated[Id, Path(examples=["morning"])]
NodeId = Annotated[Id, Path(examples=["valley"])]
ProductId = Annotated[Id, Path(examples=["milk"])]
StaffId = Annotated[Id, Path(examples=["night-desk"])]
KeyId = Annotated[Id, Path(examples=["herd-software"])]
InvoiceNumber = Annotated[int, Path(ge=1, lt=2**31, examples=[1])]
RunId = Annotated[Id, Path(examples=["0b6f1c0e-5d0a-4c8e-9a57-3f2f6f1d7c44"])]


def keyed_router(prefix: str, tag: str) -> APIRouter:
    """A router under /v1, with the problems that any route with a key can have."""
    return APIRouter(prefix=f"/v1{prefix}", tags=[tag], responses=refusals(401, 403, 404, 422, 429, 503))


async def backend_of(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


async def _identify(request: Request) -> Caller:
    scheme, _, key = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not key.strip():
        raise UnauthenticatedError("send a key, as 'Authorization: Bearer KEY'")
    key_hash = access.hash_key(key.encode("latin-1").decode(errors="replace").strip())
    state = request.app.state
    caller: Caller | None = (
        Operator() if state.backend.is_operator(key_hash) else await state.identify(None, key_hash)
    )
    if caller is None:
        raise UnauthenticatedError("the key is unknown, or has been revoked")
    request.state.caller, request.state.identified_at = caller, time.monotonic()
    return caller


async def confirm_key(request: Request) -> None:
    """Check the key again if the request has been open for long: it may have been revoked since."""
    if time.monotonic() - request.state.identified_at > _TRUSTED_SECONDS:
        await _identify(request)


class _Key(HTTPBearer):
    async def __call__(self, request: Request) -> Caller:  # type: ignore[override]
        caller = await _identify(request)
        request.app.state.backend.admit(caller)
        return caller


_key = _Key(scheme_name="key", description="The operator's key, or that of a member or of staff.")
_Keyed = Annotated[Caller, Depends(_key)]


async def _key_holder(caller: _Keyed, request: Request) -> Caller:
    check_query(request)
    return caller


async def _any_caller(caller: _Keyed, request: Request) -> Caller:
    if request.method != "GET":
        access.require_writer(caller)
    return await _key_holder(caller, request)


async def _operator(caller: _Keyed, request: Request) -> Caller:
    access.require_operator(caller)
    return await _any_caller(caller, request)


BackendDep = Annotated[Backend, Depends(backend_of)]
AnyCaller = Annotated[Caller, Depends(_any_caller)]
KeyHolder = Annotated[Caller, Depends(_key_holder)]
"""For the one change that an auditor may make: to its own key."""
OperatorOnly = Annotated[Caller, Depends(_operator)]


@dataclass(frozen=True)
class WriteRequest:
    """A request that changes something. `commit` blocks, and so does reading a large body."""

    request: Request
    backend: Backend
    body: bytes
    idempotency_key: str | None = None

    @property
    def settings(self) -> Settings:
        return self.backend.settings

    def json(self) -> Any:
        return read_json(self.body, self.settings)

    def attempt(self) -> retries.Attempt | None:
        if self.idempotency_key is None:
            return None
        digest = hashlib.sha256(
            ascii((self.request.scope["path"], self.request.scope["query_string"])).encode()
        )
        digest.update(self.body)
        caller = self.request.state.caller
        return retries.Attempt(caller, self.idempotency_key, digest.hexdigest(), self.backend.secret)

    def commit(
        self,
        shape: type[M],
        use_case: Callable[Concatenate[Connection, P], M],
        *args: P.args,
        **kwargs: P.kwargs,
    ) -> M:
        """Run a use case that answers with a `shape`, or repeat its answer to the same Idempotency-Key."""
        return self.backend.write(
            retries.once,
            self.attempt(),
            shape,
            lambda connection: use_case(connection, *args, **kwargs),
            self.settings,
        )


async def _put(request: Request) -> WriteRequest:
    assert hasattr(request.state, "caller"), (
        "a route names its caller first, so that no stranger's body is read"
    )
    caller, body = request.state.caller, await request.body()
    await confirm_key(request)
    if request.state.caller != caller:
        raise ConflictError("your permissions changed while the request was arriving: send it again")
    return WriteRequest(request, request.app.state.backend, body)


async def _post(
    request: Request,
    key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            min_length=1,
            max_length=_LONGEST_IDEMPOTENCY_KEY,
            description="Makes a retry safe: the same key and request get the first answer again.",
        ),
    ] = None,
) -> WriteRequest:
    put = await _put(request)
    return WriteRequest(request, put.backend, put.body, key)


async def plain_post(request: Request) -> tuple[Caller, WriteRequest] | None:
    """`AnyCaller` and `Post`, without FastAPI's search for them. None if it has any parameter to judge."""
    key = request.headers.get("idempotency-key")
    if request.scope["query_string"] or not (key is None or 0 < len(key) <= _LONGEST_IDEMPOTENCY_KEY):
        return None
    try:
        _IDS.validate_python(request.path_params)
    except ValidationError:
        return None
    return await _any_caller(await _key(request), request), await _post(request, key)


Put = Annotated[WriteRequest, Depends(_put)]
Post = Annotated[WriteRequest, Depends(_post)]
