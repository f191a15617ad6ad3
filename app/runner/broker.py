"""Ringing Celery workers through Redis."""

import os
from contextlib import suppress
from queue import Full, Queue
from threading import Thread
from urllib.parse import parse_qsl, urlencode, urlsplit

from celery import Celery
from sqlalchemy import Engine

from app.logs import get_logger
from app.runner.sweep import Sweep
from app.settings import Settings

log = get_logger(__name__)

TASK = "isoclear.clear"
"""Takes a run's id, or None for the next run in the queue."""

_PATIENCE = 2
"""Seconds that the API waits for Redis."""
_OVERRIDES = [
    f"CELERY_{name}"
    for name in (
        "BROKER_URL",
        "BROKER_READ_URL",
        "BROKER_WRITE_URL",
        "RESULT_BACKEND",
        "CONFIG_MODULE",
        "LOADER",
    )
]
"""Celery puts these before its arguments. They are meant for another application on the machine."""


def celery_for(settings: Settings) -> Celery:
    """What the API and the workers must agree on."""
    for name in _OVERRIDES:
        if os.environ.pop(name, None):
            log.warning("variable ignored: the broker is ISOCLEAR_BROKER_URL", variable=name)
    celery = Celery("isoclear", broker=_verifying(settings.broker_url), set_as_current=False)
    celery.conf.update(
        task_default_queue="isoclear",
        task_ignore_result=True,
        task_publish_retry=False,
        broker_transport_options={"socket_keepalive": True},
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=True,
    )
    return celery


def _verifying(url: str | None) -> str | None:
    """Kombu checks no certificate unless the URL says so."""
    if url is None or (address := urlsplit(url)).scheme != "rediss":
        return url
    options = {"ssl_cert_reqs": "required"} | dict(parse_qsl(address.query))
    return address._replace(query=urlencode(options)).geturl()


class Broker:
    """Sends tasks from a thread, so that no request waits for Redis. Workers also poll for runs."""

    def __init__(self, settings: Settings, engine: Engine) -> None:
        self._celery = celery_for(settings)
        self._celery.conf.broker_transport_options |= {
            "socket_timeout": _PATIENCE,
            "socket_connect_timeout": _PATIENCE,
            "max_retries": 0,
        }
        self._sweep = Sweep(settings, engine, self.ring)
        self._run_ids: Queue[str | None] = Queue(maxsize=1000)
        self._thread = Thread(target=self._send_all, name="broker", daemon=True)

    def start(self) -> None:
        self._thread.start()
        self._sweep.start()

    def stop(self) -> None:
        self._sweep.stop()
        with suppress(Full):
            self._run_ids.put_nowait(None)
        self._thread.join(timeout=_PATIENCE)

    def ring(self, run_id: str) -> None:
        with suppress(Full):
            self._run_ids.put_nowait(run_id)

    def ready(self) -> bool:
        try:
            with self._celery.connection_for_write() as connection:
                connection.ensure_connection(max_retries=0)
        except Exception as error:
            log.warning("broker unavailable", cause=str(error))
            return False
        return True

    def _send_all(self) -> None:
        # The last process may have died before it rang. This also connects before any run is waiting.
        self._send(None)
        while run_id := self._run_ids.get():
            self._send(run_id)
        self._celery.close()

    def _send(self, run_id: str | None) -> None:
        try:
            self._celery.send_task(TASK, [run_id], ignore_result=True)
        except Exception as error:
            log.warning("broker unavailable", run_id=run_id, cause=str(error))
