"""Getting queued runs cleared. The run's row is the truth: a bell only spares it the wait for a sweep."""

from typing import Protocol

from sqlalchemy import Engine

from app.runner.supervisor import Supervisor
from app.settings import Settings


class Runner(Protocol):
    def start(self) -> None: ...

    def stop(self) -> None: ...

    def ring(self, run_id: str) -> None:
        """Announce a run whose row is committed. Never blocks and never raises."""

    def ready(self) -> bool:
        """Whether a run that is rung now would be heard."""


def runner_for(settings: Settings, engine: Engine) -> Runner:
    """Celery workers if there is a broker, and otherwise a child of this process."""
    if settings.broker_url is None:
        return Supervisor(settings, engine)
    from app.runner.broker import Broker  # Celery is slow to import.

    return Broker(settings, engine)
