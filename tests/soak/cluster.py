"""Two APIs and two workers on one Postgres and one Redis, and the faults that they suffer."""

import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial

from tests.support.postgres import Postgres
from tests.support.processes import frozen
from tests.support.redis import Redis
from tests.support.service import Service

PATIENCE = 3
"""Seconds of a lease, and of a stalled transaction."""

_KILLED = {"api": 0.1, "worker": 0.1, "postgres": 0.25, "redis": 0.5}
"""The share of faults that are kills. Starting Python again takes seconds, and freezes take less."""
_LONG_FREEZES = 0.06
"""The share of freezes that outlast `PATIENCE`."""
_PAUSE = 0.1
"""Mean seconds between faults. One also waits for its target to be over the last."""


class Cluster:
    def __init__(self, folder, stack: ExitStack):
        self.postgres, self.redis = stack.enter_context(Postgres(durable=True)), stack.enter_context(Redis())
        settings = {
            "database_url": self.postgres.new_database(),
            "broker_url": self.redis.url,
            "operator_key": "soak-operator",
            "lease_seconds": PATIENCE,
            "stall_seconds": PATIENCE,
            "sweep_seconds": 0.3,
            "max_attempts": 20,
        }
        self.database_url, self.hosts = settings["database_url"], []
        for number in range(2):
            (folder / str(number)).mkdir()
            self.hosts.append(host := stack.enter_context(Service(folder / str(number), **settings)))
            host.worker = host.start_worker(wait=False)
            host.start_api()

    def suffer(self, count, seed, stop):
        """Faults overlap, but never on one target. Returns how many there were of each kind."""
        chance, done = random.Random(seed), Counter()
        targets = [("postgres", self.postgres), ("redis", self.redis)]
        targets += [(name, host) for host in self.hosts for name in ("api", "worker")]
        under_way = {}
        with ThreadPoolExecutor(len(targets)) as pool:
            for number in range(1, count + 1):
                if stop.is_set():
                    break
                # The seed fixes the order of faults. Where each lands in the work is up to the machine.
                name, owner = target = chance.choice(targets)
                kill, long = chance.random() < _KILLED[name], chance.random() < _LONG_FREEZES
                seconds = PATIENCE + chance.uniform(0.2, 1.5) if long else chance.uniform(0.02, 0.4)
                fault = partial(_kill, name, owner) if kill else partial(_freeze, name, owner, seconds)
                if target in under_way:
                    under_way[target].result()
                under_way[target] = pool.submit(fault)
                done[name, "kills" if kill else "long freezes" if long else "short freezes"] += 1
                time.sleep(chance.uniform(0, 2 * _PAUSE))
                if number % 50 == 0:
                    print(f"{number} faults", flush=True)
            for fault in under_way.values():
                fault.result()
        return done

    def logged(self, event):
        return [entry for host in self.hosts for process in host.processes for entry in process.events(event)]


def _kill(name, owner):
    match name:
        case "postgres":
            owner.crash()
            owner.start()
        case "redis":
            owner.kill()
            owner.start()
        case "api":
            _alive(owner.api).kill()
            _restart(owner.start_api)
        case "worker":
            _alive(owner.worker).kill()
            owner.worker = _restart(owner.start_worker)


def _restart(start):
    """As a process manager would: a process refuses to start while Postgres is down."""
    while True:
        try:
            return start()
        except AssertionError as exited:
            if not any(cause in str(exited) for cause in ("cannot use the database", "OperationalError")):
                raise


def _freeze(name, owner, seconds):
    with frozen(_alive(getattr(owner, name)) if name in ("api", "worker") else owner):
        time.sleep(seconds)


def _alive(process):
    assert process.alive, f"{process.log} ended by itself"
    return process
