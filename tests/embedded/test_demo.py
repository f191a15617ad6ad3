import re
import socket
import subprocess
import sys
import sysconfig
import venv
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx

from app.cli.server import DEFAULT_PORT
from tests.support.processes import ISOCLEAR, Process, environment, gone, isoclear

DEMO = ["demo", "--hours", "2"]


def printed(pattern, output):
    return re.search(pattern, output, re.MULTILINE)[1]


def test_the_demo_works_again_while_it_serves_and_after_a_stop(tmp_path):
    with ExitStack() as stack:
        with suppress(OSError):  # Or something else has taken it already.
            stack.enter_context(socket.create_server(("127.0.0.1", DEFAULT_PORT)))
        first = stack.enter_context(Process([*ISOCLEAR, *DEMO], tmp_path / "demo.log", environment()))
        first.until(lambda: re.search(r"a farm: \S+\n", first.output()), "the demo to finish")
        output = first.output()
        assert re.search(r"^consumers +-[\d,]+ +-169,019,002$", output, re.MULTILINE)
        assert "not comparable" in output

        run, farm = printed(r"^This run +(\S+)", output), printed(r"as (\S+), a farm", output)
        as_operator, as_farm = (
            {"Authorization": "Bearer " + printed(rf"{role}: (\S+)$", output)}
            for role in ("operator", "a farm")
        )
        assert httpx.get(run, headers=as_operator).json()["final"]
        amount = httpx.get(f"{run}/settlements/{farm}", headers=as_farm).json()["amount"]
        assert printed(r"^total +(\S+)", output).replace(",", "") == amount
        assert httpx.get(printed(r"^API docs +(\S+)", output)).is_success

        second = isoclear(*DEMO, "--variant", "no_storage", cwd=tmp_path)
        assert second.returncode == 0, second.stderr
        assert "Using the service that already runs" in second.stdout
        assert httpx.get(printed(r"^This run +(\S+)", second.stdout), headers=as_farm).is_success

        family = first.family()
        assert first.stop() == 0
        assert all(map(gone, family))

    (tmp_path / "isoclear-demo" / "wisconsin-keys.json").unlink()
    third = isoclear(*DEMO, "--exit", "--port", 0, cwd=tmp_path)
    assert third.returncode == 0, third.stderr
    assert printed(r"^(total .*)", third.stdout) == printed(r"^(total .*)", output)


def test_migrate_and_demo_work_from_a_wheel_outside_the_checkout(tmp_path):
    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, env=environment(), capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    run(
        sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", ".", Path(__file__).parents[2]
    )
    venv.create(tmp_path / "venv", symlinks=True)
    python, command = tmp_path / "venv/bin/python", tmp_path / "venv/bin/isoclear"
    [wheel] = tmp_path.glob("*.whl")
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", wheel)
    # Lend it our libraries. Python reads no .pth file in a folder added this way, so not the checkout's.
    [packages] = tmp_path.glob("venv/lib/*/site-packages")
    (packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))

    assert run(python, "-c", "import app; print(app.__file__)").startswith(str(packages))
    (tmp_path / "app.py").write_text("import isoclear; print(isoclear.clear(isoclear.wisconsin(hours=1)))")
    assert "Surplus" in run(python, "app.py")
    assert "is at schema" in run(command, "migrate")
    assert "Statement of" in run(command, *DEMO, "--exit", "--port", "0")


def test_the_demo_shows_a_series_in_which_the_tank_is_used(tmp_path):
    shown = isoclear("demo", "--series", "--exit", "--port", "0", cwd=tmp_path)
    assert shown.returncode == 0, shown.stderr
    assert re.search(r"^depot +[\d,.]+ ", shown.stdout, re.MULTILINE)


def test_the_haulage_demo_has_firm_and_planned_loads_and_says_that_it_is_invented(tmp_path):
    shown = isoclear("demo", "--haulage", "--exit", "--port", "0", cwd=tmp_path)
    assert shown.returncode == 0, shown.stderr
    assert "invented" in shown.stdout
    assert {*re.findall(r"^[\d-]+ +(\w+) +[1-9]\d ", shown.stdout, re.MULTILINE)} == {"firm", "planned"}
