"""How a command gives up."""

from collections.abc import Sequence


class CommandError(Exception):
    """Something the user can mend. `main` prints it, with a line per detail, and exits with 1."""

    def __init__(self, message: str, details: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.details = details
