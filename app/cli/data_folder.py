"""The embedded service's folder: its database, the operator's key, and a lock that admits one server."""

import fcntl
import os
from pathlib import Path
from typing import Self

from pydantic import SecretStr

from app.cli import startup
from app.cli.errors import CommandError
from app.service.access import new_key
from app.settings import Settings
from app.store import queue
from app.store.migrate import upgrade


class FolderInUseError(CommandError):
    def __init__(self, path: Path, url: str) -> None:
        self.url = url
        user = f"the server at {url}" if url else "another isoclear process"
        super().__init__(f"{path} is in use by {user}: stop it, or choose another --data-dir")


class DataFolder:
    """Entering takes the lock. The system drops it when the process ends, however that happens."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self.key_file = self.path / "operator.key"

    def __enter__(self) -> Self:
        if self.path.exists() and not self.path.is_dir():
            raise CommandError(f"{self.path} is not a folder")
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._lock = (self.path / "server.lock").open("a+", encoding="utf-8")
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            with self._lock:
                self._lock.seek(0)
                raise FolderInUseError(self.path, self._lock.read()) from None
        self._lock.truncate(0)
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.close()

    def announce(self, url: str) -> None:
        """Tell whoever finds the folder locked where its server is."""
        self._lock.write(url)
        self._lock.flush()

    def migrate(self, settings: Settings) -> str:
        with startup.database(settings) as engine:
            # Bids are sealed, whatever the folder's own permissions. SQLite's side files copy this mode.
            Path(str(engine.url.database)).touch(mode=0o600)
            return upgrade(engine)

    def prepare(self, settings: Settings) -> Settings:
        """Make the folder ready to serve. Returns the settings with the operator's key."""
        self.migrate(settings)
        with startup.database(settings) as engine:
            # We hold the lock, so no lease in here has a living owner to wait for.
            queue.recover(engine, settings.max_attempts, everything=True)
        if settings.operator_key is None and not self.key_file.exists():
            write_secret(self.key_file, new_key() + "\n")
        return settings.model_copy(update={"operator_key": SecretStr(self.operator_key(settings))})

    def operator_key(self, settings: Settings) -> str:
        if settings.operator_key is not None:
            return settings.operator_key.get_secret_value()
        key = self.key_file.read_text(encoding="utf-8-sig", errors="replace").strip()
        startup.check_key(key, str(self.key_file))
        return key


def write_secret(path: Path, text: str) -> None:
    """Replace a file whole, readable by its owner alone from the first byte."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    with os.fdopen(
        os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w", encoding="utf-8"
    ) as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
