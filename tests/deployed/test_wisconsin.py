from collections import defaultdict
from decimal import Decimal

import pytest

from app.cli.client import Client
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
        service.start_worker()
        service.start_api()
        run = assert_week_gives_the_papers_figures(service, variant)

        # Every allocation was stored, under its own bid: together they make up the settlements.
        earned = defaultdict(float)
        with Client(service.url, service.settings["operator_key"]) as client:
            for item in client.items(f"/v1/runs/{run['id']}/allocations"):
                earned[item["stakeholder"]] += item["revenue"]
            settled = {
                s["stakeholder"]: s["amount"] for s in client.items(f"/v1/runs/{run['id']}/settlements")
            }
    assert sum(map(Decimal, settled.values())) == 0
    assert earned == pytest.approx({name: float(amount) for name, amount in settled.items()}, abs=0.011)
    assert {"queued", "loading", "solving", "storing"} <= run["timings"].keys()
