import psycopg
import pytest

from tests.support.faults import Faults
from tests.support.needs import need
from tests.support.postgres import Postgres, postgres_programs
from tests.support.redis import Redis, redis_program
from tests.support.service import Service, until_warm


class Stack(Service):
    """An API and two workers, on servers of their own, with leases short enough to wait for."""

    lease_seconds = 3

    def __init__(self, folder, postgres, redis):
        self.postgres, self.redis, self.faults, self.workers = postgres, redis, Faults(folder), []
        super().__init__(
            folder,
            env=self.faults.env,
            database_url=postgres.new_database(),
            broker_url=redis.url,
            lease_seconds=self.lease_seconds,
            sweep_seconds=0.2,
            max_attempts=2,
        )

    def heal(self):
        """Start again whatever the last test killed: that is quicker than a new stack for each."""
        self.workers = [worker for worker in self.workers if worker.alive]
        self.workers += [self.start_worker(wait=False) for _ in range(2 - len(self.workers))]
        if not self.answers():
            self.start_api()
        for worker in self.workers:
            until_warm(worker)
        self.faults.forget_solves()

    def worker_of(self, solver):
        return next(worker for worker in self.workers if solver in worker.family())

    def connect(self):
        return psycopg.connect(self.settings["database_url"])

    def sql(self, query, *values):
        with self.connect() as connection:
            return connection.execute(query, values).fetchall()


@pytest.fixture(scope="package")
def _stack(tmp_path_factory):
    need(postgres_programs(), "Postgres")
    need(redis_program(), "Redis")
    folder = tmp_path_factory.mktemp("stack")
    with Postgres() as postgres, Redis() as redis, Stack(folder, postgres, redis) as stack:
        yield stack


@pytest.fixture
def stack(_stack):
    _stack.heal()
    return _stack
