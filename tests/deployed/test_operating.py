"""What docs/operating.md tells an operator to do, and to expect."""

import json
import re
import subprocess
from pathlib import Path

import psycopg
import pytest

from app.settings import Settings
from tests.support.faults import Faults, assert_settled_once, milk_market
from tests.support.processes import environment, isoclear
from tests.support.service import Service, until_warm
from tests.support.waiting import free_port

DOCS = Path(__file__).parents[2] / "docs"
MANUAL = (DOCS / "operating.md").read_text(encoding="utf-8")


def refusal(*arguments, **settings):
    done = isoclear(*arguments, **settings)
    assert done.returncode == 1
    [line] = done.stderr.splitlines()
    return line


def test_the_manual_lists_every_setting_and_no_other():
    pages = MANUAL + (DOCS / "api.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"`ISOCLEAR_(\w+)`", pages))
    # URL and KEY are the client's.
    assert listed - {"URL", "KEY"} == {name.upper() for name in Settings.model_fields}


def test_nothing_starts_without_a_key_or_on_a_schema_that_it_does_not_know(postgres, redis):
    deployed = {"database_url": postgres.new_database(), "broker_url": redis.url}
    assert "run `isoclear migrate`" in refusal("serve", operator_key="key", **deployed)
    assert isoclear("migrate", **deployed).returncode == 0
    assert "set ISOCLEAR_OPERATOR_KEY" in refusal("serve", **deployed)

    with psycopg.connect(deployed["database_url"]) as connection:
        connection.execute("UPDATE alembic_version SET version_num = 'newer'")
    for command in ("serve", "worker", "migrate"):
        assert "schema 'newer', which this version" in refusal(command, operator_key="key", **deployed)


@pytest.mark.parametrize(
    ("command", "settings", "message"),
    [
        ("worker", {}, "a worker needs ISOCLEAR_DATABASE_URL and ISOCLEAR_BROKER_URL"),
        ("migrate", {"broker_url": "redis://127.0.0.1"}, "ISOCLEAR_BROKER_URL needs ISOCLEAR_DATABASE_URL"),
        ("migrate", {"database_url": "postgresql:/me:hunter2@db"}, "ISOCLEAR_DATABASE_URL should look like"),
        (
            "migrate",
            {"database_url": "postgresql://me:hunter2@127.0.0.1:{port}/db"},
            "cannot use the database",
        ),
        ("migrate", {"lease_seconds": "soon"}, "ISOCLEAR_LEASE_SECONDS: should be a valid number"),
        ("migrate", {"operator_key": "hunter2 "}, "ISOCLEAR_OPERATOR_KEY should hold printable ASCII"),
    ],
)
def test_a_bad_setting_is_one_message_that_quotes_no_secret(tmp_path, command, settings, message):
    line = refusal(
        command, cwd=tmp_path, **{name: v.format(port=free_port()) for name, v in settings.items()}
    )
    assert message in line
    assert "hunter2" not in line
    assert not any(tmp_path.iterdir())


def test_a_backup_restores_results_keys_and_the_runs_that_were_waiting(tmp_path, postgres, redis):
    def as_the_manual_says(program, database_url):
        [line] = re.findall(rf"^{program} .*", MANUAL, re.MULTILINE)
        env = environment(database_url=database_url)
        subprocess.run(line, shell=True, check=True, cwd=tmp_path, env=env | {"PATH": str(postgres.programs)})

    original, copy = postgres.new_database(), postgres.new_database()
    with Service(tmp_path, database_url=original, broker_url=redis.url) as service:
        worker = service.start_worker(wait=False)
        service.start_api()
        settled = assert_settled_once(service, service.request_run(service.submit(milk_market()), final=True))
        farm_key = service.keys["farm"]
        worker.kill()
        waiting = service.request_run(service.submit(milk_market()), final=True)
        as_the_manual_says("pg_dump", original)
        service.api.kill()
        redis.kill()

        as_the_manual_says("pg_restore", copy)
        moved_on = isoclear("restored", cwd=tmp_path, database_url=copy)
        assert (moved_on.returncode, "is number 10001." in moved_on.stdout) == (0, True), moved_on
        redis.start()
        service.start_worker(wait=False, database_url=copy)
        service.start_api(database_url=copy)
        assert assert_settled_once(service, settled["id"]) == settled
        with service.client_for(farm_key) as farm:
            assert farm.get(f"/v1/runs/{settled['id']}/settlements/farm").json()["amount"] == "20.00"
        assert_settled_once(service, waiting)
        assert_settled_once(service, service.request_run(service.submit(milk_market())))


def test_the_bell_rings_again_after_redis_restarts_and_the_logs_tell_the_story(tmp_path, postgres, redis):
    database_url = postgres.new_database().replace("postgres@", "postgres:hunter2@")
    faults = Faults(tmp_path)
    # With no sweep for an hour, only the task can bring a run to the worker.
    settings = {"database_url": database_url, "broker_url": redis.url, "sweep_seconds": 3600}
    with Service(tmp_path, env=faults.env, **settings) as service:
        worker = service.start_worker(wait=False)
        api = service.start_api()
        until_warm(worker)
        auction = service.submit(milk_market())
        with faults.on("hold"):
            under_way = service.request_run(auction)
            faults.solver()
            redis.kill()
        assert_settled_once(service, under_way)
        redis.start()
        response = service.client.post(f"{auction}/runs", json={"final": True})
        run = assert_settled_once(service, response.json()["id"])["id"]

        keys = [service.settings["operator_key"], *service.keys.values()]
        for key in keys:  # Where a confused client might put one.
            service.client.get(f"/v1/markets/{key}", params={"key": key})
        worker.until(lambda: len(worker.events("run succeeded")) == 2, "the log entry")
        api.stop()
        assert worker.stop() == 0

    api_log, worker_log = ([json.loads(line) for line in p.output().splitlines()] for p in (api, worker))
    assert any(e.get("request_id") == response.headers["X-Request-Id"] and run in str(e) for e in api_log)
    assert [e["event"] for e in worker_log if e.get("run_id") == run] == ["run claimed", "run succeeded"]
    assert [secret for secret in (*keys, "hunter2") if secret in api.output() + worker.output()] == []
