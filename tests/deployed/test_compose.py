"""No Docker engine is needed: the file is validated, and its commands are run here as it lists them."""

import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import psycopg
import yaml

from tests.support.faults import assert_settled_once, milk_market
from tests.support.needs import need
from tests.support.processes import Process, environment
from tests.support.service import Service
from tests.support.waiting import free_port

ROOT = Path(__file__).parents[2]
COMPOSE = ROOT / "docker-compose.yml"


def test_the_file_fits_the_compose_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE]
    done = subprocess.run(check, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_only_the_api_is_published_and_no_secret_has_a_default():
    services = yaml.safe_load(COMPOSE.read_text())["services"]
    assert {name: s["ports"] for name, s in services.items() if "ports" in s} == {
        "api": ["127.0.0.1:8000:8000"]
    }
    assert "container_name" not in services["worker"], "it would stop --scale"
    assert all(service["logging"]["options"]["max-size"] for service in services.values())
    required = set(re.findall(r"\$\{(\w+)(?!\w|:-\})(..)", COMPOSE.read_text()))
    assert required == {("POSTGRES_PASSWORD", ":?"), ("ISOCLEAR_OPERATOR_KEY", ":?")}


def made_secrets(folder):
    """The .env that the manual's line makes."""
    need(shutil.which("openssl"), "openssl")
    [line] = re.findall(r"^.*> \.env.*$", (ROOT / "docs" / "operating.md").read_text(), re.MULTILINE)
    subprocess.run(line, shell=True, check=True, cwd=folder)
    assert (folder / ".env").stat().st_mode & 0o777 == 0o600
    assert subprocess.run(line, shell=True, cwd=folder, capture_output=True).returncode, (
        "it must not overwrite"
    )
    return dict(entry.split("=") for entry in (folder / ".env").read_text().split())


def test_its_commands_environment_and_health_checks_make_a_working_service(tmp_path, postgres):
    need(shutil.which("redis-server"), "Redis")
    secrets = made_secrets(tmp_path)
    service, redis_port = Service(tmp_path, operator_key=secrets["ISOCLEAR_OPERATOR_KEY"]), str(free_port())
    # Only addresses change, as all the containers here share one loopback and one /tmp.
    addresses = {
        "@postgres:": "@127.0.0.1:",
        "//redis:": "//127.0.0.1:",
        "0.0.0.0": "127.0.0.1",
        "5432": str(postgres.port),
        "6379": redis_port,
        "8000": str(service.port),
        "/tmp/": f"{tmp_path}/",
    }
    text = re.sub("|".join(map(re.escape, addresses)), lambda found: addresses[found[0]], COMPOSE.read_text())
    text = re.sub(r"\$\{(\w+):[?-].*?\}", lambda found: secrets.get(found[1], '""'), text)
    services = yaml.safe_load(text)["services"]
    services["redis"]["command"] += ["--bind", "127.0.0.1", "--port", redis_port]

    def env(name):
        path = f"{Path(sys.executable).parent}:{postgres.programs}:{environment()['PATH']}"
        return environment() | services[name].get("environment", {}) | {"PATH": path}

    def healthy(name):
        form, *test = services[name]["healthcheck"]["test"]
        return not subprocess.run(
            test, shell=form == "CMD-SHELL", env=env(name), capture_output=True
        ).returncode

    def up(name):
        assert not healthy(name)
        process = running.enter_context(
            Process(services[name]["command"], tmp_path / f"{name}.log", env(name))
        )
        process.until(lambda: healthy(name), f"{name} to be healthy")

    # What the Postgres image does with its environment.
    given = services["postgres"]["environment"]
    with psycopg.connect(postgres.url(), autocommit=True) as connection:
        connection.execute("CREATE ROLE {POSTGRES_USER} LOGIN PASSWORD '{POSTGRES_PASSWORD}'".format(**given))
        connection.execute("CREATE DATABASE {POSTGRES_DB} OWNER {POSTGRES_USER}".format(**given))
    assert healthy("postgres")

    with service, ExitStack() as running:
        up("redis")
        subprocess.run(services["migrate"]["command"], env=env("migrate"), check=True)
        up("worker")
        up("api")
        assert_settled_once(service, service.request_run(service.submit(milk_market()), final=True))
