"""Probes, metrics, logs and the schema."""

import asyncio

import psycopg
import pytest
from alembic import command
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import inspect, text
from structlog.contextvars import get_contextvars

from app.api import middleware
from app.api.main import create_app
from app.settings import Settings
from app.store.database import open_database
from app.store.migrate import SchemaError, alembic_config, upgrade
from app.store.tables import metadata
from tests.api.harness import IdleRunner, answer, offer
from tests.support.waiting import until


def test_ready_needs_the_runner_and_health_does_not(idle_api):
    api = idle_api()
    answer(api.client().get("/ready"), 200)
    api.backend.runner.up = False
    answer(api.client().get("/ready"), 503)
    answer(api.client().get("/health"), 200)


def test_metrics_count_requests_by_route_and_runs_by_status(idle_api, database_url):
    api = idle_api(database_url=database_url)
    venue = api.open_auction()
    venue.members["ann"].post(venue.bids, json=[offer()])
    venue.request_run()
    page = api.operator.get("/metrics").text
    samples = {
        (s.name, *s.labels.values()): s.value for f in text_string_to_metric_families(page) for s in f.samples
    }
    assert (
        samples["isoclear_http_requests_total", "POST", "/v1/markets/{market}/auctions/{auction}/bids", "201"]
        == 1
    )
    assert samples["isoclear_runs", "queued"] == samples["isoclear_open_bids",] == 1
    assert samples["isoclear_queue_age_seconds",] > 0
    assert venue.market_id not in page


def test_without_its_database_the_service_says_so_and_then_recovers(idle_api, postgres):
    api = idle_api(database_url=postgres.new_database())
    venue, name = api.open_auction(), api.backend.engine.url.database
    ann = venue.members["ann"]

    def cut_off(*, lasting):
        with psycopg.connect(postgres.url(), autocommit=True) as admin:
            admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS {not lasting}")
            admin.execute(
                "SELECT pg_terminate_backend(pid, 30000) FROM pg_stat_activity WHERE datname = %s", [name]
            )

    cut_off(lasting=False)
    answer(ann.post(venue.bids, json=[offer("1")]), 201)
    cut_off(lasting=True)
    answer(ann.post(venue.bids, json=[offer("2")]), 503)
    answer(ann.get("/ready"), 503)
    assert "isoclear_database_up 0" in api.operator.get("/metrics").text
    cut_off(lasting=False)
    answer(ann.post(venue.bids, json=[offer("2")]), 201)


def test_a_request_is_logged_with_its_id_and_its_run_and_never_a_key(idle_api, monkeypatch):
    api, lines = idle_api(), []
    monkeypatch.setattr(
        middleware.log, "info", lambda _, **event: lines.append(event | get_contextvars()), raising=False
    )
    venue = api.open_auction()
    ann = venue.members["ann"]
    ann.get(f"/v1/markets/{ann.key}", params={"key": ann.key})
    response = venue.operator.post(f"{venue.auction}/runs", headers={"X-Request-ID": "trace-7"})
    assert response.headers["X-Request-ID"] == "trace-7"
    [line] = until(lambda: [line for line in lines if line["request_id"] == "trace-7"], "the line")
    assert (line["run_id"], line["status"], line["caller"]) == (answer(response)["id"], 202, "operator")
    assert len({line["request_id"] for line in lines}) == len(lines) == 5
    assert ann.key not in str(lines)
    assert api.operator.key not in str(lines)


def test_a_crash_is_a_problem_document_that_keeps_its_cause_to_the_log(sqlite_api, monkeypatch):
    monkeypatch.setattr("app.service.setup.markets.page", lambda *_: 1 / 0)
    response = sqlite_api.operator.get("/v1/markets")
    assert response.headers["X-Request-ID"] in answer(response, 500)["detail"]
    assert "division" not in response.text


def test_the_service_needs_a_key_and_a_schema_that_it_knows(tmp_path):
    with pytest.raises(ValueError, match="ISOCLEAR_OPERATOR_KEY"):
        create_app(Settings(operator_key=None, data_dir=tmp_path))
    app = create_app(Settings(operator_key="k", data_dir=tmp_path, database_url=None), IdleRunner())
    upgrade(app.state.backend.engine)
    app.state.backend.write(lambda c: c.execute(text("UPDATE alembic_version SET version_num = 'later'")))
    with pytest.raises(SchemaError, match="does not know"):
        asyncio.run(app.router.lifespan_context(app).__aenter__())


def test_the_migrations_build_the_tables_that_the_code_declares(database_url):
    engine = open_database(database_url)
    with engine.connect() as connection:
        metadata.create_all(connection)
        declared = _described(connection)
        connection.rollback()
    upgrade(engine)
    with engine.begin() as connection:
        command.check(alembic_config(connection))
        assert _described(connection) == declared
    engine.dispose()


def _described(connection):
    """What Alembic's own check leaves out too: collations, primary keys and the conditions of indexes."""
    found = inspect(connection)
    return {
        name: (
            [
                (c["name"], c["type"].compile(connection.dialect), c["nullable"])
                for c in found.get_columns(name)
            ],
            found.get_pk_constraint(name),
            found.get_table_options(name),
            [
                (i["name"], i["unique"], [*map(str, i.get("dialect_options", {}).values())])
                for i in found.get_indexes(name)
            ],
        )
        for name in metadata.tables
    }
