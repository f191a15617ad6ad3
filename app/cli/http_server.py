"""The API on a socket."""

import errno
import gc
import signal
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Thread

import uvicorn

from app import logs
from app.cli.errors import CommandError
from app.settings import Settings

log = logs.get_logger(__name__)

_LAST_REQUESTS = 5
"""Seconds that requests in flight get to finish, once the server is told to stop."""
_KEEP_ALIVE = 130
"""Seconds. Longer than a proxy keeps an idle connection, or it could send a request as we close."""
_YOUNG_OBJECTS = 20_000
"""More than a crowd of requests holds. Under that, the collector walks the objects of every open request."""


class PortInUseError(CommandError):
    def __init__(self, host: str, port: int) -> None:
        super().__init__(
            f"port {port} on {host} is in use: stop what listens there, or choose another --port"
        )


class HttpServer:
    def __init__(self, settings: Settings, host: str, port: int) -> None:
        self._socket = _bind(host, port)
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{self._socket.getsockname()[1]}"
        from app.api.main import create_app  # Slow, so a mistake is reported first.

        key = settings.operator_key
        logs.configure(settings.log_level, settings.log_format, [key.get_secret_value()] if key else [])
        config = uvicorn.Config(
            create_app(settings),
            lifespan="on",
            ws="none",
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_keep_alive=_KEEP_ALIVE,
            timeout_graceful_shutdown=_LAST_REQUESTS,
        )
        self._server = uvicorn.Server(config)
        self._socket.listen()  # Whoever is told the address can connect at once.

    def run(self) -> None:
        """Serve until told to stop: in the main thread, by SIGINT or SIGTERM."""
        gc.freeze()  # Later collections skip the libraries' objects, and so pause requests for less.
        gc.set_threshold(_YOUNG_OBJECTS)
        log.info("serving", url=self.url)
        self._server.run(sockets=[self._socket])

    @contextmanager
    def in_background(self) -> Iterator[None]:
        thread = Thread(target=self.run, name="http", daemon=True)
        thread.start()
        try:
            while not self._server.started:
                if not thread.is_alive():
                    raise CommandError("the service did not start")
                time.sleep(0.02)
            yield
        finally:
            self._server.should_exit = True
            thread.join()


@contextmanager
def until_stopped() -> Iterator[None]:
    """SIGINT or SIGTERM ends the block, as the ordinary way to stop a server and not as an error."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        yield


def _bind(host: str, port: int) -> socket.socket:
    """Take the port here, as uvicorn would answer a failure with a log entry and an exit."""
    try:
        family, kind, protocol, _, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        listener = socket.socket(family, kind, protocol)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            listener.bind(address)
        except OSError:
            listener.close()
            raise
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise PortInUseError(host, port) from None
        raise CommandError(f"cannot listen on {host}:{port}: {getattr(error, 'strerror', error)}") from None
    return listener
