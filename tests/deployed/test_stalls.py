"""One process that stalls does not stall the rest."""

import time
from contextlib import ExitStack, suppress
from datetime import UTC, datetime

import psycopg
import pytest
from sqlalchemy import text

from app.runner.sweep import Sweep
from app.store import queue
from app.store.database import DATABASE_FAULTS, open_database, reading
from app.store.health import cause_of
from app.store.postgres import end_stalled
from app.store.queries import driver_cursor
from tests.api.harness import answer, offer
from tests.support.pgbouncer import pooled
from tests.support.processes import frozen
from tests.support.waiting import until


@pytest.fixture(params=["direct", "pgbouncer"])
def url(request, postgres):
    if request.param == "direct":
        yield postgres.new_database()
    else:
        with pooled(postgres, postgres.new_database()) as through:
            yield through


@pytest.mark.parametrize("during", ["a pause", "COPY"])
def test_a_bid_outlasts_a_process_that_froze_with_its_book_locked(idle_api, url, during):
    api = idle_api(database_url=url, stall_seconds=1, sweep_seconds=0.1)
    venue, sweep = api.open_auction(), Sweep(api.backend.settings, api.backend.engine, print)
    with suppress(*DATABASE_FAULTS), ExitStack() as stalled:
        connection = stalled.enter_context(api.backend.engine.begin())
        connection.execute(text("UPDATE auctions SET periods = 9"))
        if during == "COPY":
            stalled.enter_context(
                stalled.enter_context(driver_cursor(connection)).copy("COPY bids FROM STDIN")
            )
            sweep.start()
            stalled.callback(sweep.stop)
        until(lambda: venue.members["ann"].post(venue.bids, json=[offer()]).is_success, "the bid", seconds=20)
    state = answer(venue.operator.get(venue.auction))
    assert (state["bids"], state["periods"]) == (1, 2)


def test_a_copy_is_ended_only_once_it_stops_sending(url):
    engine, seen = open_database(url), {}

    def ended():
        with reading(engine) as sweeper:
            return end_stalled(sweeper, 0.5, seen)

    with suppress(*DATABASE_FAULTS), engine.begin() as writer:
        writer.execute(text("CREATE TABLE lines (line text)"))
        with driver_cursor(writer) as cursor, cursor.copy("COPY lines FROM STDIN") as copy:
            for _ in range(12):
                copy.write("x" * 70_000 + "\n")
                time.sleep(0.1)
                assert ended() == 0
            until(ended, "the end of the silent COPY", seconds=20)
    with reading(engine) as connection:
        assert connection.scalar(text("SELECT to_regclass('lines')")) is None
    engine.dispose()


def test_the_databases_own_timeout_spares_long_work_and_is_named_elsewhere(postgres):
    engine = open_database(postgres.new_database())
    with engine.begin() as connection:
        connection.execute(text(f'ALTER DATABASE "{engine.url.database}" SET statement_timeout = 300'))
    engine.dispose()
    slow = text("SELECT pg_sleep(0.4)")
    with engine.begin() as publisher:
        queue.sign(publisher, queue.Lease("run", "token"))
        publisher.execute(slow)
    with pytest.raises(DATABASE_FAULTS) as cancelled, engine.begin() as request:
        request.execute(slow)
    assert "statement_timeout" in cause_of(cancelled.value)
    engine.dispose()


def test_a_publisher_may_pause_for_longer_and_no_other_may(url):
    engine = open_database(url, stall_seconds=0.2)
    with engine.begin() as publisher, engine.connect() as other:
        queue.sign(publisher, queue.Lease("run", "token"))
        other.execute(text("CREATE TEMPORARY TABLE results (n int)"))
        publisher.execute(text("CREATE TABLE results (n int)"))
        time.sleep(0.5)
        with driver_cursor(publisher) as cursor, cursor.copy("COPY results FROM STDIN") as copy:
            with engine.connect() as sweeper:
                assert end_stalled(sweeper, 0) == 0
            copy.write_row([1])
        assert publisher.scalar(text("SELECT n FROM results")) == 1
        with pytest.raises(DATABASE_FAULTS):
            other.execute(text("SELECT 1"))
    engine.dispose()


def test_a_lock_that_stays_is_named_and_the_sweep_goes_on_to_other_markets(idle_api, url, tmp_path):
    beat = tmp_path / "heartbeat"
    api = idle_api(
        database_url=url, stall_seconds=1, sweep_seconds=0.1, gate_wait_seconds=0, heartbeat_file=beat
    )
    locked, free = api.open_auction(), api.open_auction()
    sweep = Sweep(api.backend.settings, api.backend.engine, print)

    def final_run(venue):
        return answer(venue.operator.get(venue.auction))["final_run"]

    with ExitStack() as stack, psycopg.connect(url) as outsider:
        stack.callback(sweep.stop)
        outsider.execute("UPDATE auctions SET gate_closes_at = %s WHERE pk = 2", [datetime.now(UTC)])
        outsider.commit()
        outsider.execute("SELECT 1 FROM auctions WHERE pk = 1 FOR UPDATE")
        assert "held a lock" in answer(locked.members["ann"].post(locked.bids, json=[offer()]), 503)["detail"]
        outsider.execute("UPDATE auctions SET gate_closes_at = now() WHERE pk = 1")
        outsider.commit()
        outsider.execute("SELECT 1 FROM auctions WHERE pk = 1 FOR UPDATE")
        sweep.start()
        until(lambda: final_run(free) and beat.exists(), "the other gate, and a heartbeat", seconds=20)
        assert final_run(locked) is None
        outsider.rollback()
        until(lambda: final_run(locked), "the gate that was locked")


def test_a_worker_obeys_sigterm_while_redis_is_frozen(stack):
    with frozen(stack.redis):
        assert stack.workers[0].stop() == 0
