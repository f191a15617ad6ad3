"""The API, for any test that needs one. `tests/api/harness.py` describes what these fixtures give."""

import gc
from contextlib import ExitStack

import pytest

from tests.api.harness import IdleRunner, serving

pytest_plugins = ["tests.support.fixtures"]

_NEVER = 2**31 - 1
_YOUNG_COLLECTIONS = 500


def pytest_runtest_setup():
    """Collect old objects only between tests.

    Late in the suite that stops every thread for over a second. The API runs in one of them, and would lose
    its transaction in a test that gives it a short timeout.
    """
    gc.set_threshold(*gc.get_threshold()[:2], _NEVER)
    if gc.get_count()[2] > _YOUNG_COLLECTIONS:
        gc.collect()


@pytest.fixture(scope="session")
def sqlite_api(tmp_path_factory):
    """One service for the session, with a real solver. Each test works in a market of its own."""
    with serving(tmp_path_factory.mktemp("api")) as api:
        yield api


@pytest.fixture(scope="session")
def postgres_api(tmp_path_factory, postgres):
    with serving(tmp_path_factory.mktemp("api"), database_url=postgres.new_database()) as api:
        yield api


@pytest.fixture(params=["sqlite", "postgres"])
def database(request):
    return request.param


@pytest.fixture
def api(request, database):
    """Each of the two shared services in turn."""
    return request.getfixturevalue(f"{database}_api")


@pytest.fixture
def database_url(request, database, tmp_path):
    """An empty database of each kind in turn."""
    if database == "postgres":
        return request.getfixturevalue("postgres").new_database()
    return f"sqlite:///{tmp_path / 'isoclear.db'}"


@pytest.fixture
def idle_api(tmp_path):
    """Makes a service of the test's own, with any settings, in which runs stay queued."""
    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(serving(tmp_path, IdleRunner(), **settings))
