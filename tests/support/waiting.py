"""Waiting for a condition, never for a fixed time."""

import random
import socket
import time


def until(condition, what, seconds=90):
    """The first true value of `condition()`. The deadline is only there to end a test that has failed."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.05)
    return found


def free_port():
    """A port below the kernel's own range, so that no client takes it while its server is restarting."""
    while True:
        port = random.SystemRandom().randrange(20_000, 32_000)
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        return port
