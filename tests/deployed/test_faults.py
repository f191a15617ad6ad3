"""Whatever dies, and whenever, a run ends in exactly one published result."""

import time
from contextlib import contextmanager

import httpx
import pytest
from kombu import Connection
from redis import Redis

from app.runner.broker import TASK, celery_for
from app.settings import Settings
from tests.support.faults import assert_settled_once, milk_market
from tests.support.processes import gone
from tests.support.waiting import until


def final_run(stack):
    return stack.request_run(stack.submit(milk_market()), final=True)


@contextmanager
def halfway_through_publishing(stack):
    """A run whose prices are written, and whose settlements wait on a lock until the block ends."""
    connection = stack.connect()
    try:
        connection.execute("LOCK TABLE settlements IN EXCLUSIVE MODE")
        run = final_run(stack)
        until(lambda: stack.sql("SELECT 1 FROM pg_locks WHERE NOT granted"), "the worker to reach the lock")
        yield run
    finally:
        connection.close()


def test_a_killed_worker_leaves_no_orphan_and_another_takes_over(stack):
    with stack.faults.on("hold"):
        run = final_run(stack)
        solver = stack.faults.solver()
        stack.worker_of(solver).kill(family=False)
        until(lambda: gone(solver), "the solver to follow its worker")
        stack.faults.solver(2)
    assert assert_settled_once(stack, run)["attempts"] == 2


def test_a_stopped_worker_hands_its_run_back_without_using_up_a_try(stack):
    with stack.faults.on("hold"):
        run = final_run(stack)
        solver = stack.faults.solver()
        assert stack.worker_of(solver).stop() == 0
        assert gone(solver)
        stack.faults.solver(2)
    assert assert_settled_once(stack, run)["attempts"] == 1


def test_runs_are_cleared_while_redis_is_dead(stack):
    with stack.faults.on("hold"):
        under_way = final_run(stack)
        stack.faults.solver()
        stack.redis.kill()
    try:
        assert stack.client.get("/ready").status_code == 503
        assert_settled_once(stack, final_run(stack))
        assert_settled_once(stack, under_way)
    finally:
        stack.redis.start()
    assert len(stack.faults.solves()) == 2
    until(lambda: stack.client.get("/ready").is_success, "the API to be ready again")


def test_a_run_is_cleared_though_the_api_died_between_commit_and_bell(stack):
    auction = stack.submit(milk_market())
    with stack.faults.on("die-before-ringing"), pytest.raises(httpx.TransportError):
        stack.request_run(auction, final=True)
    stack.faults.solver()
    stack.start_api()
    [run] = stack.get(f"{auction}/runs")["items"]
    assert_settled_once(stack, run["id"])
    assert len(stack.faults.solves()) == 1


def test_postgres_may_crash_for_longer_than_a_lease_during_a_solve(stack):
    with stack.faults.on("hold"):
        run = final_run(stack)
        stack.faults.solver()
        stack.postgres.crash()
        try:
            assert stack.client.get("/ready").status_code == 503
            time.sleep(stack.lease_seconds + 0.5)
        finally:
            stack.postgres.start()
    assert_settled_once(stack, run)
    assert len(stack.faults.solves()) == 1


def test_postgres_may_crash_while_a_result_is_being_stored(stack):
    with halfway_through_publishing(stack) as run:
        stack.postgres.crash()
        stack.postgres.start()
    assert_settled_once(stack, run)
    assert len(stack.faults.solves()) == 1


def test_a_task_delivered_again_and_again_is_solved_once(stack):
    def deliver(run):
        with (
            celery_for(Settings(broker_url=stack.redis.url)) as celery,
            Redis(port=stack.redis.port) as redis,
        ):
            for _ in range(3):
                celery.send_task(TASK, [run])
            until(lambda: not redis.exists("isoclear"), "the workers to take the tasks")

    with stack.faults.on("hold"):
        run = final_run(stack)
        stack.faults.solver()
        deliver(run)
    published = assert_settled_once(stack, run)
    deliver(run)
    assert assert_settled_once(stack, run) == published
    assert len(stack.faults.solves()) == 1


def test_a_solve_that_outlasts_its_lease_and_the_visibility_timeout_is_not_run_twice(stack):
    with stack.faults.on("hold"):
        run = final_run(stack)
        stack.faults.solver()
        # Do now what Celery does after an hour: put back every task that is not yet acknowledged.
        with Connection(stack.redis.url, transport_options={"visibility_timeout": 0}) as connection:
            connection.default_channel.qos.restore_visible(interval=1)
        time.sleep(stack.lease_seconds + 1.5)
        seen = stack.get(f"/v1/runs/{run}")
        assert (seen["status"], seen["stage"]) == ("running", "solving")
    assert_settled_once(stack, run)
    assert len(stack.faults.solves()) == 1


def test_a_stalled_worker_that_wakes_after_its_lease_passed_on_publishes_nothing(stack):
    with stack.faults.on("hold"):
        run = final_run(stack)
        solver = stack.faults.solver()
        stalled = stack.worker_of(solver)
        stalled.freeze()
    try:
        published = assert_settled_once(stack, run)
        # The solver wakes first, so that its supervisor cannot stop it and only the fence does.
        solver.resume()
        stalled.until_logged("result dropped, as the lease was lost")
    finally:
        stalled.thaw()
    assert assert_settled_once(stack, run) == published


def test_a_worker_that_stalls_while_publishing_does_not_block_the_next(stack):
    with halfway_through_publishing(stack) as run:
        stalled = stack.worker_of(stack.faults.solver())
        stalled.freeze()
    try:
        published = assert_settled_once(stack, run)
    finally:
        stalled.thaw()
    assert published["attempts"] == 2
    assert assert_settled_once(stack, run) == published


def test_a_run_that_keeps_killing_its_solver_fails_and_can_be_requested_again(stack):
    auction = stack.submit(milk_market())
    with stack.faults.on("poison"):
        run = stack.ended(stack.request_run(auction, final=True))
    assert run["status"] == "failed"
    assert run["error"] == "gave up after 2 tries: the solver was killed, perhaps for lack of memory"
    assert len(stack.faults.solves()) == 2
    assert_settled_once(stack, stack.request_run(auction, final=True))


def test_cancelling_kills_the_solve_and_frees_the_worker(stack):
    with stack.faults.on("hold"):
        runs = [final_run(stack), final_run(stack)]
        solvers = [stack.faults.solver(1), stack.faults.solver(2)]
        for run in runs:
            stack.post(f"/v1/runs/{run}/cancel")
        until(lambda: all(map(gone, solvers)), "the solves to stop")
    assert_settled_once(stack, final_run(stack))
    assert [stack.ended(run)["status"] for run in runs] == ["cancelled", "cancelled"]


def test_a_run_cancelled_while_publishing_leaves_no_row(stack):
    with halfway_through_publishing(stack) as run:
        solver = stack.faults.solver()
        worker = stack.worker_of(solver)
        dropped = len(worker.events("result dropped, as the lease was lost"))
        worker.main.suspend()  # Or it would kill the solver before that reached the fence.
        stack.post(f"/v1/runs/{run}/cancel")
    try:
        until(lambda: len(worker.events("result dropped, as the lease was lost")) > dropped, "the fence")
    finally:
        worker.thaw()
    assert stack.ended(run)["status"] == "cancelled"
    assert stack.sql("SELECT 1 FROM tiles JOIN runs ON pk = run_pk WHERE id = %s", run) == []


def test_a_worker_and_its_solver_share_no_database_connection(stack):
    def ports(process):
        return {c.laddr.port for c in process.net_connections() if c.raddr[1:] == (stack.postgres.port,)}

    with stack.faults.on("hold"):
        run = final_run(stack)
        solver = stack.faults.solver()
        own, its_workers = ports(solver), ports(stack.worker_of(solver).main)
    assert own
    assert its_workers
    assert own.isdisjoint(its_workers)
    assert_settled_once(stack, run)
