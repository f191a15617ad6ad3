"""Whether the service is up, how it is doing, and whose key this is."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST
from pydantic import BaseModel

from app.api.dependencies import AnyCaller, BackendDep, OperatorOnly
from app.api.problems import problem, refusals
from app.service import access
from app.store import auctions

router = APIRouter(tags=["service"])

_METRICS_EXAMPLE = {"content": {"text/plain": {"example": 'isoclear_runs{status="queued"} 0.0\n'}}}


class Health(BaseModel):
    status: Literal["ok"]


@router.head("/health", include_in_schema=False)
@router.get("/health")
async def get_health() -> Health:
    """The process is alive. Needs no key."""
    return Health(status="ok")


@router.head("/ready", response_model=Health, include_in_schema=False)
@router.get("/ready", response_model=Health, responses=refusals(503))
def get_readiness(backend: BackendDep) -> Health | Response:
    """The database takes writes, and a run would reach a worker's queue. Needs no key."""
    backend.read(auctions.next_gate_time)
    obstacle = backend.obstacle_to_writing()
    if obstacle or not backend.runner.ready():
        cause = obstacle or "runs cannot be handed to a worker"
        return problem(503, "unavailable", cause, headers={"Retry-After": "2"})
    return Health(status="ok")


@router.get(
    "/metrics",
    response_class=PlainTextResponse,
    responses=refusals(401, 403, 429, 503) | {200: _METRICS_EXAMPLE},
)
def get_metrics(caller: OperatorOnly, backend: BackendDep, request: Request) -> Response:
    """Prometheus metrics. For an admin, or an auditor of every market."""
    access.require_admin(caller, reading=True)
    return Response(request.app.state.metrics.render(backend), media_type=CONTENT_TYPE_LATEST)


@router.get("/v1/me", responses=refusals(401, 429, 503))
async def get_identity(caller: AnyCaller) -> access.Identity:
    """Whose key this is."""
    return access.identity(caller)
