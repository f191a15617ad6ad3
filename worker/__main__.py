"""The Celery worker that `isoclear worker` becomes. It clears one run at a time: to do more, start more."""

import os
import signal
from threading import Timer

from celery.worker import WorkController, state

from app import logs
from app.runner.broker import TASK, celery_for
from app.runner.supervisor import Supervisor
from app.settings import Settings
from app.store.database import open_database

log = logs.get_logger("worker")

_LAST_SECONDS = 5
"""For handing a run back. Celery would wait for ever on a Redis that has stopped answering."""


def main() -> None:
    settings = Settings()
    logs.configure(settings.log_level, settings.log_format)
    supervisor = Supervisor(settings, open_database(settings.database, stall_seconds=settings.stall_seconds))
    celery = celery_for(settings)

    @celery.task(name=TASK)
    def clear(run_id: str | None) -> None:
        supervisor.work(run_id)

    def leave() -> None:
        log.warning("stopping without the broker or the database")
        os._exit(0)  # The solver exits as its pipe closes.

    def shut_down(*_: object) -> None:
        supervisor.interrupt()
        timer = Timer(_LAST_SECONDS, leave)
        timer.daemon = True
        timer.start()
        # The exit status, which Celery's loop looks for.
        state.should_stop = 0  # type: ignore[assignment]

    worker = WorkController(
        app=celery,
        # The solo pool takes no task while it is busy, and forks nothing: the solver has its own process.
        pool_cls="solo",
        concurrency=1,
        # So it needs no prefetch limit, and one would leave it deaf if Redis died before an acknowledgement.
        prefetch_multiplier=0,
        without_gossip=True,
        without_heartbeat=True,
        without_mingle=True,
        ready_callback=lambda _: log.info("worker ready"),
    )
    signal.signal(signal.SIGINT, shut_down)
    signal.signal(signal.SIGTERM, shut_down)
    supervisor.start()
    try:
        worker.start()
    finally:
        supervisor.stop()
    raise SystemExit(worker.exitcode)


if __name__ == "__main__":
    main()
