import pytest

from app.demo.wisconsin import VARIANTS
from tests.support.service import Service
from tests.support.wisconsin import assert_week_gives_the_papers_figures


@pytest.mark.parametrize(
    "variant", [pytest.param(v, marks=[] if v == "base" else pytest.mark.slow) for v in VARIANTS]
)
def test_the_week_gives_the_papers_figures_through_postgres_and_celery(tmp_path, postgres, redis, variant):
    # With no sweep for an hour, only the task can bring the run to the worker.
    with Service(
        tmp_path, database_url=postgres.new_database(), broker_url=redis.url, sweep_seconds=3600
    ) as service:
        service.start_worker(wait=False)
        service.start_api()
        assert_week_gives_the_papers_figures(service, variant)
