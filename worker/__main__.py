"""The Celery worker that `isoclear worker` becomes. It clears one run at a time: to do more, start more."""

from celery import signals

from app import logs
from app.runner.broker import TASK, celery_for
from app.runner.supervisor import Supervisor
from app.settings import Settings
from app.store.database import open_database

log = logs.get_logger("worker")


def main() -> None:
    settings = Settings()
    supervisor = Supervisor(settings, open_database(settings.database))
    celery = celery_for(settings)

    @celery.task(name=TASK)
    def clear(run_id: str) -> None:
        supervisor.work(run_id)

    logs.configure(settings.log_level, settings.log_format)
    # Celery leaves logging alone once anything listens to this signal.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_ready.connect(lambda **_: log.info("worker ready"), weak=False)
    signals.worker_shutting_down.connect(lambda **_: supervisor.interrupt(), weak=False)

    # The solo pool takes no bell while it is busy, and forks nothing: the solver has its own process.
    worker = celery.Worker(
        pool="solo",
        concurrency=1,
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_heartbeat=True,
        without_mingle=True,
    )
    supervisor.start()
    try:
        worker.start()
    finally:
        supervisor.stop()
    raise SystemExit(worker.exitcode)


if __name__ == "__main__":
    main()
