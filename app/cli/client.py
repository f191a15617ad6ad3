"""`isoclear.Client`, with a run's stages shown on the terminal."""

from typing import Any

import isoclear
from app.cli.terminal import progress
from isoclear import RefusedError
from isoclear.transport import route

__all__ = ["Client", "RefusedError", "route"]


class Client(isoclear.Client):
    def wait(self, run: dict[str, Any], **options: Any) -> dict[str, Any]:
        with progress("Clearing") as show:
            options.setdefault("progress", show)
            return super().wait(run, **options)
