"""The `isoclear` command as a real process."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil

from tests.support.waiting import until

ISOCLEAR = [sys.executable, "-P", "-m", "app.cli"]


def environment(**settings):
    """This process's environment, with no ISOCLEAR_ setting but those given."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("ISOCLEAR_")}
    return inherited | {f"ISOCLEAR_{name.upper()}": str(v) for name, v in settings.items() if v is not None}


def isoclear(*arguments, cwd=None, **settings):
    """Run a command to its end."""
    return subprocess.run(
        [*ISOCLEAR, *map(str, arguments)],
        env=environment(**settings),
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=300,
    )


def gone(process):
    """A zombie counts: in a container there may be no init to collect it."""
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def frozen(server):
    """Stop every process of a `Process`, a `Postgres` or a `Redis` until the block ends."""
    family = server.family()
    try:
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.suspend()
        yield
    finally:
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.resume()


class Process:
    """A command in the background, with all its output in the file `log`."""

    def __init__(self, command, log, env):
        self.log = log
        with log.open("w") as output:
            self._popen = subprocess.Popen(
                list(map(str, command)), stdout=output, stderr=output, env=env, cwd=log.parent
            )
        self.main = psutil.Process(self._popen.pid)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    @property
    def alive(self):
        return self._popen.poll() is None

    def family(self):
        """The process and its solver, as `psutil.Process`es."""
        return [self.main, *self.main.children(recursive=True)] if self.alive else []

    def output(self):
        return self.log.read_text()

    def events(self, name):
        """The log's entries for one event."""
        lines = self.output().split("\n")[:-1]
        return [e for e in (json.loads(line) for line in lines if line.startswith("{")) if e["event"] == name]

    def until(self, condition, what):
        """Wait on this process, and fail at once, with its output, if it exits."""

        def holds():
            assert self.alive, self.output()
            return condition()

        return until(holds, what)

    def until_logged(self, name):
        return self.until(lambda: self.events(name), f"{name!r} in {self.log}")

    def freeze(self):
        for process in self.family():
            process.suspend()

    def thaw(self):
        for process in self.family():
            process.resume()

    def stop(self):
        """SIGTERM. Returns the exit status."""
        self._popen.terminate()
        return self._popen.wait(60)

    def kill(self, *, family=True):
        """kill -9, of the solver too unless `family` is false."""
        for process in self.family() if family else [self.main]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self._popen.wait()
