"""`isoclear serve` with nothing but a folder."""

import socket
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from app.demo.wisconsin import VARIANTS
from tests.support.faults import Faults, assert_settled_once, milk_market
from tests.support.processes import gone, isoclear
from tests.support.service import Service
from tests.support.waiting import until
from tests.support.wisconsin import assert_week_gives_the_papers_figures, clear_wisconsin


@pytest.fixture
def faults(tmp_path):
    return Faults(tmp_path)


@pytest.fixture
def service(tmp_path, faults):
    with Service(tmp_path, env=faults.env) as service:
        yield service


def test_the_first_start_makes_a_private_key_that_later_starts_keep(service, tmp_path):
    data = service.settings["data_dir"]
    # The folder that it starts in may hold anything.
    (tmp_path / "worker.py").write_text("raise SystemExit('not ours')")
    # With no sweep for an hour, only the bell can bring a run to the solver.
    first = service.start_api(operator_key=None, sweep_seconds=3600)
    key = (data / "operator.key").read_text().strip()
    assert service.client.get("/v1/markets").status_code == 401
    service.client.headers["Authorization"] = f"Bearer {key}"
    first.until_logged("solver ready")
    run = assert_settled_once(service, service.request_run(service.submit(milk_market()), final=True))

    assert {path.stat().st_mode & 0o777 for path in (data / "operator.key", *data.glob("*.db*"))} == {0o600}
    assert not [m.path for m in first.main.memory_maps() if "highspy" in m.path or "cvxpy" in m.path]
    second = isoclear("serve", "--port", 0, "--data-dir", data)
    assert second.returncode == 1
    assert f"is in use by the server at {service.url}" in second.stderr

    family = first.family()
    assert first.stop() == 0
    assert all(map(gone, family))
    assert key not in first.output()
    service.start_api(operator_key=None)
    assert assert_settled_once(service, run["id"]) == run


def test_a_busy_port_is_one_clear_message(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = isoclear("serve", "--port", port, "--data-dir", tmp_path)
    assert done.returncode == 1
    [line] = done.stderr.splitlines()
    assert line.startswith(f"Error: port {port} on 127.0.0.1 is in use")


def test_a_run_survives_its_solver_and_its_server_being_killed_and_leaves_no_orphan(service, faults):
    # The lease is too long to wait for: neither recovery may depend on it.
    api = service.start_api(lease_seconds=3600)
    with faults.on("hold"):
        run = service.request_run(service.submit(milk_market()), final=True)
        faults.solver(1).kill()
        solver = faults.solver(2)
        api.kill(family=False)
        until(lambda: gone(solver), "the solver to follow its server")
    service.start_api()
    assert_settled_once(service, run)
    assert len(faults.solves()) == 3


def test_a_stop_uses_up_no_try_but_a_kill_does(service, faults):
    service.settings["max_attempts"] = 1
    with faults.on("hold"):
        service.start_api()
        run = service.request_run(service.submit(milk_market()))
        faults.solver(1)
        service.api.stop()
        service.start_api()
        faults.solver(2)
        service.api.kill()
    service.start_api()
    assert service.ended(run)["error"] == "gave up after 1 try: its worker died or stopped answering"


def test_the_time_limit_kills_the_solve_and_the_next_run_is_cleared(service, faults):
    service.start_api(run_time_limit=2)
    auction = service.submit(milk_market())
    with faults.on("hold"):
        run_id = service.request_run(auction, final=True)
        solver = faults.solver()
        run = service.ended(run_id)
        assert gone(solver)
    assert (run["status"], run["error"]) == ("failed", "the run reached its time limit")
    assert_settled_once(service, service.request_run(auction, final=True))


def test_a_frozen_solver_is_replaced_by_one_that_works(service, faults):
    service.start_api(lease_seconds=3)
    with faults.on("hold"):
        run = service.request_run(service.submit(milk_market()))
        solver = faults.solver()
        solver.suspend()
    assert_settled_once(service, run)
    assert gone(solver)
    clear_wisconsin(service, "base", hours=2)


def test_final_runs_go_first_and_a_cancelled_or_impossible_run_holds_nobody_up(service, faults):
    service.start_api()
    auction = service.submit(milk_market())
    absurd = {"changes": [{"select": {"kind": "demand"}, "scale_price": 1e6}] * 2}
    with faults.on("hold"):
        cancelled = service.request_run(auction)
        solver = faults.solver()
        impossible = service.request_run(auction, scenario=absurd)
        final = service.request_run(auction, final=True)
        service.post(f"/v1/runs/{cancelled}/cancel")
        until(lambda: gone(solver), "the solve to stop")
        faults.solver(2)
        assert service.get(f"/v1/runs/{impossible}")["status"] == "queued"
    assert_settled_once(service, final)
    assert service.ended(impossible)["error"].startswith(
        "the scenario makes a bad bid: bid 'buy', field 'price'"
    )


def test_a_backup_taken_while_serving_opens_and_shuts_the_gate_that_fell_due(service, tmp_path):
    service.start_api()
    closes = datetime.now(UTC) + timedelta(seconds=3)
    auction = service.submit(milk_market(gate_closes_at=closes.isoformat()))
    (restored := tmp_path / "restored").mkdir()
    with closing(sqlite3.connect(service.settings["data_dir"] / "isoclear.db")) as database:
        database.execute("VACUUM INTO ?", [str(restored / "isoclear.db")])
    service.api.kill()

    service.start_api(data_dir=restored)
    [run] = until(lambda: service.get(f"{auction}/runs")["items"], "the final run")
    assert assert_settled_once(service, run["id"])["final"]


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS)
def test_the_week_gives_the_papers_figures(service, variant):
    service.start_api()
    assert_week_gives_the_papers_figures(service, variant)
