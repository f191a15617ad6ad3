"""Fixtures that every test folder can use."""

import pytest

from tests.support.needs import need
from tests.support.postgres import Postgres, postgres_programs
from tests.support.redis import Redis, redis_program


@pytest.fixture(scope="session")
def postgres():
    """One cluster for the session. Each test takes a `new_database()` in it."""
    need(postgres_programs(), "Postgres")
    with Postgres() as server:
        yield server


@pytest.fixture
def redis():
    need(redis_program(), "Redis")
    with Redis() as server:
        yield server
