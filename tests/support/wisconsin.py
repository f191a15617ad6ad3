"""The Wisconsin market as the judge of a running service."""

from collections import defaultdict
from decimal import Decimal

import pytest

from app.cli.client import Client
from app.demo import wisconsin


def clear_wisconsin(service, variant, hours=wisconsin.WEEK):
    """The final run, after checking that its stored allocations make up its settlements."""
    auction = service.submit(wisconsin.case(variant, hours))
    run = service.ended(service.request_run(auction, final=True), seconds=900)
    assert (run["status"], run["error"]) == ("succeeded", None)
    assert {"queued", "loading", "solving", "storing"} <= run["timings"].keys()

    earned, path = defaultdict(float), f"/v1/runs/{run['id']}"
    with Client(service.url, service.settings["operator_key"]) as client:
        for item in client.items(f"{path}/allocations"):
            earned[item["stakeholder"]] += item["revenue"]
        settled = {s["stakeholder"]: Decimal(s["amount"]) for s in client.items(f"{path}/settlements")}
    assert sum(settled.values()) == 0
    assert earned == pytest.approx({name: float(amount) for name, amount in settled.items()}, abs=0.011)
    return run


def assert_week_gives_the_papers_figures(service, variant):
    published = wisconsin.published_revenue(variant) | {"transport_spatiotemporal": 0}
    assert clear_wisconsin(service, variant)["summary"]["revenue"] == pytest.approx(published, abs=1)
