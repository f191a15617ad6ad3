"""Python imports this at start in each process of a service with `Faults`. It patches from outside."""

import os
import signal
import sys
import time
from pathlib import Path

SWITCHES = Path(os.environ["FAULT_SWITCHES"])


def die_if(switch):
    if (SWITCHES / switch).exists():
        os.kill(os.getpid(), signal.SIGKILL)


def patch_solver():
    from app.clearing import engine

    real_clear = engine.clear

    def clear(bids, periods, **options):
        if "on_stage" in options:  # Not the warm-up.
            options["on_stage"]("solving")
            with (SWITCHES / "solves").open("a") as solves:
                print(os.getpid(), file=solves)
            die_if("poison")
            while (SWITCHES / "hold").exists():
                time.sleep(0.02)
        return real_clear(bids, periods, **options)

    engine.clear = clear


def patch_api():
    from app.runner.broker import Broker

    real_ring = Broker.ring

    def ring(self, run_id):
        die_if("die-before-ringing")
        real_ring(self, run_id)

    Broker.ring = ring


if "worker.solver" in sys.orig_argv:
    patch_solver()
elif "serve" in sys.orig_argv and "ISOCLEAR_BROKER_URL" in os.environ:
    patch_api()
