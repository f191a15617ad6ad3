"""The paper's table as the judge of a running service."""

import pytest

from app.demo import wisconsin


def assert_week_gives_the_papers_figures(service, variant):
    run = service.ended(service.request_run(service.submit(wisconsin.case(variant)), final=True), seconds=900)
    assert (run["status"], run["error"]) == ("succeeded", None)
    assert run["certificate"]["passed"]
    published = wisconsin.published_revenue(variant) | {"transport_spatiotemporal": 0}
    assert run["summary"]["revenue"] == pytest.approx(published, abs=1)
    return run
