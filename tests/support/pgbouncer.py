"""A private PgBouncer in transaction mode."""

import shutil
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg

from tests.support.needs import need
from tests.support.postgres import unprivileged
from tests.support.waiting import free_port, until

_CONFIGURATION = """\
[databases]
* = host=127.0.0.1 port={server} user=postgres
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
server_round_robin = 1
; Whatever a session has set is gone by its next transaction.
server_reset_query = DISCARD ALL
server_reset_query_always = 1
"""


@contextmanager
def pooled(postgres, url):
    """The URL of the same database through the pooler."""
    program, port = (
        need(shutil.which("pgbouncer") or shutil.which("/usr/sbin/pgbouncer"), "PgBouncer"),
        free_port(),
    )
    url = url.replace(f":{postgres.port}/", f":{port}/")

    def answers():
        with suppress(psycopg.OperationalError), psycopg.connect(url):
            return True

    with tempfile.TemporaryDirectory(prefix="isoclear-pgbouncer-") as folder:
        (file := Path(folder) / "pgbouncer.ini").write_text(
            _CONFIGURATION.format(server=postgres.port, port=port)
        )
        with subprocess.Popen([program, "--quiet", file], **unprivileged(folder)) as process:
            try:
                until(answers, "PgBouncer to start")
                yield url
            finally:
                process.kill()
