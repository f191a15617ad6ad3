"""The solver's process: leases in on standard input, reports out. `app.runner.solver` is the other end."""

import json
import os
import signal
import sys
from queue import SimpleQueue
from threading import Thread
from typing import Any


def main() -> None:
    # A signal to the whole process group is for the supervisor, which hands the run back and then ends us.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    leases: SimpleQueue[dict[str, str]] = SimpleQueue()
    Thread(target=_listen, args=[leases], daemon=True).start()

    # Whatever a library prints must not pass for a report.
    reports = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    def report(message: dict[str, Any]) -> None:
        os.write(reports, json.dumps(message).encode() + b"\n")

    # Only small products reach BLAS. Its idle threads would spin on the cores that the solves need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    import app.clearing.solving.whole  # noqa: F401  # Now, so that no run waits for CVXPY to load.
    from worker.job import serve  # Takes seconds, during which the above must already hold.

    try:
        serve(leases.get, report)
    finally:
        os._exit(1)  # A normal exit would wait for the thread that reads standard input.


def _listen(leases: SimpleQueue[dict[str, str]]) -> None:
    for line in sys.stdin:
        leases.put(json.loads(line))
    # The pipe closes however the supervisor dies, so no solve outlives it.
    os._exit(0)


if __name__ == "__main__":
    main()
