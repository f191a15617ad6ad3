"""Databases, brokers, disks and proxies that are not set up as ours are."""

import shutil
import socket
import subprocess
import time
from urllib.parse import urlsplit

import psycopg
import pytest
from sqlalchemy import event

from app.runner.broker import Broker
from app.settings import Settings
from app.store import health
from app.store.database import open_database
from app.store.migrate import SchemaError, upgrade
from tests.api.harness import answer, items, offer, serving
from tests.support.faults import assert_settled_once, milk_market
from tests.support.needs import need
from tests.support.pgbouncer import pooled
from tests.support.redis import Redis, redis_program
from tests.support.service import Service
from tests.support.waiting import free_port

FULL = "the database's disk is full"


def test_a_market_settles_behind_pgbouncer_on_a_database_with_other_defaults(tmp_path, postgres):
    direct = postgres.new_database("ENCODING 'SQL_ASCII' TEMPLATE template0")
    defaults = (
        "default_transaction_isolation = 'repeatable read'",
        "DateStyle = 'SQL, DMY'",
        "TimeZone = 'Asia/Kolkata'",
    )
    with psycopg.connect(direct, autocommit=True) as admin:
        for default in defaults:
            admin.execute(f"ALTER DATABASE {admin.info.dbname} SET {default}")
    with pooled(postgres, direct) as url, serving(tmp_path, database_url=url) as api:
        venue = api.open_auction(["Zoë", "bob"], start="2035-03-04T00:00Z")
        for n in range(8):  # The driver would prepare a statement at its sixth use.
            answer(venue.members["Zoë"].post(venue.bids, json=[offer(f"牛 {n}", capacity=1)]), 201)
        answer(venue.members["bob"].post(venue.bids, json=[offer(kind="demand", price=9, capacity=4)]), 201)
        settled = items(venue.operator, f"{venue.clear(final=True)}/settlements")
        assert {row["stakeholder"]: row["amount"] for row in settled} == {"Zoë": "40.00", "bob": "-40.00"}
        assert answer(venue.operator.get(venue.auction))["start"] == "2035-03-04T00:00:00Z"
        answer(api.client().get("/ready"), 200)
        with api.backend.engine.begin() as connection:
            assert connection.exec_driver_sql("SHOW transaction_isolation").scalar() == "read committed"


def test_no_schema_is_made_in_an_encoding_that_lacks_most_of_unicode(postgres):
    engine = open_database(postgres.new_database("ENCODING 'LATIN1' TEMPLATE template0"))
    with pytest.raises(SchemaError, match="encoding is LATIN1"):
        upgrade(engine)
    engine.dispose()


def test_a_standby_is_not_ready_and_a_list_of_hosts_finds_the_primary(idle_api, postgres):
    url = postgres.new_database()
    venue = idle_api(database_url=url).open_auction()
    with postgres.standby() as standby:
        misled = idle_api(database_url=url)
        misled.backend.engine.dispose()
        misled.backend.engine = open_database(standby.url(urlsplit(url).path[1:]))
        assert "read-only" in answer(misled.client().get("/ready"), 503)["detail"]
        assert "read-only" in answer(misled.operator.post(f"{venue.auction}/gate/close"), 503)["detail"]
        api = idle_api(database_url=url.replace("@", f"@127.0.0.1:{standby.port},"))
        answer(api.client().get("/ready"), 200)
        answer(api.operator.post(f"{venue.auction}/gate/close"), 200)


def test_a_full_disk_under_postgres_is_named_in_writes_in_ready_and_in_the_run(tmp_path, postgres):
    """Triggers raise the error that Postgres does when it cannot extend a file."""
    url = postgres.new_database()
    with serving(tmp_path, database_url=url) as api, psycopg.connect(url, autocommit=True) as admin:
        venue = api.submit(milk_market())
        for kind in ("trigger", "event_trigger"):
            body = "'BEGIN RAISE disk_full; END' LANGUAGE plpgsql"
            admin.execute(f"CREATE FUNCTION full_{kind}() RETURNS {kind} AS {body}")
        for table in ("bids", "tiles"):
            admin.execute(f"CREATE TRIGGER no_space BEFORE INSERT ON {table} EXECUTE FUNCTION full_trigger()")
        admin.execute(
            "CREATE EVENT TRIGGER no_space ON ddl_command_start EXECUTE FUNCTION full_event_trigger()"
        )
        bid = offer(node="town", product="milk")
        assert answer(venue.members["farm"].post(venue.bids, json=[bid]), 503)["detail"] == FULL
        assert answer(api.client().get("/ready"), 503)["detail"] == FULL
        run = answer(api.operator.get(venue.request_run(final=True), params={"wait": 60}))
        assert (run["status"], run["error"]) == ("failed", f"the result could not be stored: {FULL}")
        admin.execute("DROP EVENT TRIGGER no_space; DROP FUNCTION full_trigger CASCADE")
        answer(api.client().get("/ready"), 200)
        venue.clear(final=True)


def test_a_full_disk_under_sqlite_is_named(idle_api, monkeypatch):
    api = idle_api()
    venue = api.open_auction()
    api.backend.engine.dispose()
    event.listen(api.backend.engine, "connect", lambda driver, _: driver.execute("PRAGMA max_page_count = 1"))
    refused = venue.members["ann"].post(venue.bids, json=[offer(str(n)) for n in range(500)])
    assert answer(refused, 503)["detail"] == FULL
    usage = shutil.disk_usage(".")._replace(free=0)
    monkeypatch.setattr(health.shutil, "disk_usage", lambda _: usage)
    assert answer(api.client().get("/ready"), 503)["detail"] == FULL


def test_rediss_checks_the_certificate_and_its_name_unless_told_not_to(tmp_path):
    need(redis_program() and shutil.which("openssl"), "Redis and openssl")
    key, certificate, port = tmp_path / "key.pem", tmp_path / "certificate.pem", free_port()
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext"
    names = "subjectAltName=IP:127.0.0.1"
    subprocess.run(
        [*request.split(), names, "-keyout", key, "-out", certificate], check=True, capture_output=True
    )

    def reaches(address):
        return Broker(
            Settings(broker_url=f"rediss://{address}"), open_database("sqlite:///" + str(key))
        ).ready()

    files = ["--tls-cert-file", certificate, "--tls-key-file", key]
    with Redis("--tls-port", str(port), "--tls-auth-clients", "no", *files):
        assert not reaches(f"127.0.0.1:{port}/0")
        assert reaches(f"127.0.0.1:{port}/0?ssl_ca_certs={certificate}")
        assert not reaches(f"localhost:{port}/0?ssl_ca_certs={certificate}")
        assert reaches(f"localhost:{port}/0?ssl_cert_reqs=none")


def test_an_odd_data_folder_a_head_probe_and_a_proxys_idle_connection_all_work(tmp_path):
    folder = tmp_path / "what? 100%41 #1"
    with Service(tmp_path, data_dir=folder) as service:
        service.start_api()
        with socket.create_connection(("127.0.0.1", service.port)) as proxy:

            def probe(path):
                proxy.sendall(f"HEAD {path} HTTP/1.1\r\nHost: market\r\n\r\n".encode())
                return proxy.recv(4096)

            assert probe("/health").startswith(b"HTTP/1.1 200")
            uvicorns_default = time.monotonic() + 5.5
            assert_settled_once(service, service.request_run(service.submit(milk_market()), final=True))
            time.sleep(max(uvicorns_default - time.monotonic(), 0))
            assert probe("/ready").startswith(b"HTTP/1.1 200")
    assert list(tmp_path.rglob("isoclear.db")) == [folder / "isoclear.db"]
