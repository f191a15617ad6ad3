"""A private Postgres cluster."""

import os
import pwd
import shutil
import signal
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path

import psutil
import psycopg

from tests.support.waiting import free_port, until


def postgres_programs():
    """The folder that holds `initdb`, or None. Debian keeps it off the PATH."""
    if found := shutil.which("initdb"):
        return Path(found).resolve().parent
    return max((path.parent for path in Path("/usr/lib/postgresql").glob("*/bin/initdb")), default=None)


def unprivileged(folder):
    """Options for `Popen`, as Postgres and PgBouncer refuse to run as root. Their user gets the folder."""
    if os.geteuid() != 0:
        return {}
    nobody = pwd.getpwnam("nobody")
    os.chown(folder, nobody.pw_uid, nobody.pw_gid)
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


class Postgres:
    """Tests leave `durable` off. Benchmarks turn it on, so that a commit costs what it does in service."""

    def __init__(self, *, durable=False):
        self.programs = postgres_programs()
        self.port = free_port()
        self._durable = durable
        self._folder = Path(tempfile.mkdtemp(prefix="isoclear-postgres-"))
        self._owner = unprivileged(self._folder)

    def __enter__(self):
        options = ["--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync"]
        subprocess.run(
            [self.programs / "initdb", *options, "data"],
            cwd=self._folder,
            check=True,
            stdout=subprocess.DEVNULL,
            **self._owner,
        )
        self.start()
        return self

    def __exit__(self, *_):
        self.crash()
        shutil.rmtree(self._folder)

    @contextmanager
    def standby(self):
        """A read-only copy that follows this cluster."""
        copy = Postgres()
        command = [self.programs / "pg_basebackup", "-d", self.url(), "-D", "data", "-R", "-N", "-c", "fast"]
        subprocess.run(command, cwd=copy._folder, check=True, **self._owner)
        copy.start()
        try:
            yield copy
        finally:
            copy.__exit__()

    def start(self):
        options = ["-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", ""]
        with (self._folder / "log").open("a") as log:
            self._process = subprocess.Popen(
                [self.programs / "postgres", *options, *([] if self._durable else ["-F"])],
                cwd=self._folder,
                stdout=log,
                stderr=log,
                **self._owner,
            )
        until(self._answers, "Postgres to start")

    def crash(self):
        """Stop without a checkpoint or a word to the clients. The next start recovers from the log."""
        self._process.send_signal(signal.SIGQUIT)
        self._process.wait()

    def family(self):
        main = psutil.Process(self._process.pid)
        return [main, *main.children()]

    def url(self, database="postgres"):
        return f"postgresql://postgres@127.0.0.1:{self.port}/{database}"

    def new_database(self, options=""):
        """The URL of an empty database."""
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} {options}")
        return self.url(name)

    def _answers(self):
        assert self._process.poll() is None, (self._folder / "log").read_text()
        try:
            psycopg.connect(self.url()).close()
        except psycopg.OperationalError:
            return False
        return True
