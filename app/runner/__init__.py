"""Getting queued runs cleared, and doing what is due by the clock.

The queue is the `runs` table, which workers poll. To `ring` a run wakes a worker before its next poll.

supervisor  claims runs, and watches the solver's process
solver      starts that process, and talks to it
memory      fails a run that outgrows that process's memory
broker      rings Celery workers through Redis
sweep       a thread in every process, which takes back lost runs, shuts gates and opens auctions
steps       takes each of the sweep's steps, and tells the operator of one that keeps failing
announcer   a thread of the API, which tells other processes' sweeps of the bids that it has yet to store
mail        a thread beside the sweep, which sends the outbox
"""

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
        """Whether a run that is queued now can be handed to a worker."""


def runner_for(settings: Settings, engine: Engine) -> Runner:
    """Celery workers if there is a broker, and otherwise a child of this process."""
    if settings.broker_url is None:
        return Supervisor(settings, engine)
    from app.runner.broker import Broker  # Celery is slow to import.

    return Broker(settings, engine)
