"""JSON on standard output, and files that appear whole or not at all."""

import json
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from app.cli.errors import CommandError


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2))


def print_bytes(chunks: Iterable[bytes]) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.writelines(chunks)
    sys.stdout.flush()


def save(path: Path, chunks: Iterable[bytes]) -> None:
    """A download that breaks off must not pass for a short table, nor replace a good one."""
    if path.is_dir() or not path.parent.is_dir():
        raise CommandError(
            f"cannot write {path}: " + ("it is a folder" if path.is_dir() else "no such folder")
        )
    if path.exists() and not path.is_file():
        with path.open("wb") as device:
            return device.writelines(chunks)
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        with draft.open("wb") as file:
            file.writelines(chunks)
        draft.replace(target)
    except OSError as error:
        raise CommandError(f"cannot write {path}: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)
