"""Prometheus metrics: this process's requests, and the state of the queue as the database has it."""

from contextlib import suppress
from typing import Any, get_args

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, generate_latest

from app.market.runs import Status
from app.service.backend import Backend
from app.store import auctions, runs
from app.store.daily import events, failing
from app.store.database import DATABASE_FAULTS
from app.store.types import now

_METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE")


class Metrics:
    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
        ours: dict[str, Any] = {"namespace": "isoclear", "registry": self._registry}
        by_route = ["method", "route"]
        self._requests = Counter("http_requests", "Requests answered.", [*by_route, "status"], **ours)
        self._seconds = Histogram("http_request_duration_seconds", "Time to answer.", by_route, **ours)
        self._database_up = Gauge("database_up", "Whether the gauges below could be read.", **ours)
        self._runs = Gauge("runs", "Runs, by status.", ["status"], **ours)
        self._queue_age = Gauge("queue_age_seconds", "How long the oldest queued run has waited.", **ours)
        self._auctions = Gauge("open_auctions", "Auctions whose gate is open.", **ours)
        self._bids = Gauge("open_bids", "Bids in those auctions.", **ours)
        self._stuck = Gauge("stuck_letters", "Letters whose last attempt failed.", **ours)
        self._failing = Gauge("failing_steps", "Steps that are due and keep failing.", **ours)

    def observe(self, method: str, route: str, status: int, seconds: float) -> None:
        method = method if method in _METHODS else "other"
        self._requests.labels(method, route, status).inc()
        self._seconds.labels(method, route).observe(seconds)

    def render(self, backend: Backend) -> bytes:
        self._database_up.set(0)
        with suppress(*DATABASE_FAULTS):
            counts, since = backend.read(runs.count_by_status), backend.read(runs.queued_since)
            for status in get_args(Status):
                self._runs.labels(status).set(counts.get(status, 0))
            self._queue_age.set((now() - since).total_seconds() if since else 0)
            books = backend.read(auctions.open_books)
            self._auctions.set(books.auctions)
            self._bids.set(books.bids)
            self._stuck.set(backend.read(events.count_stuck))
            self._failing.set(len(backend.read(failing.steps)))
            self._database_up.set(1)
        return generate_latest(self._registry)
