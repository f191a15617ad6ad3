"""What can go wrong, and the libraries that may be missing."""

import importlib
from collections.abc import Sequence
from typing import Any, Protocol


class Fault(Protocol):
    """One thing that is wrong. `index` counts from 0 in a batch; `row` and `column` are a sheet's."""

    @property
    def message(self) -> str: ...
    @property
    def field(self) -> str | None: ...
    @property
    def bid(self) -> str | None: ...
    @property
    def index(self) -> int | None: ...
    @property
    def row(self) -> int | None: ...
    @property
    def column(self) -> str | None: ...


class Error(Exception):
    """Something the user can mend. `details` has a line for each part of it."""

    def __init__(self, message: str, details: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.details = details
        for line in details:
            self.add_note(line)


class InputError(Error, ValueError):
    """Bids, options or a scenario that were refused in this process."""

    def __init__(self, message: str, faults: Sequence[Fault] = (), omitted: int = 0) -> None:
        super().__init__(*_listed("input", message, faults, omitted))
        self.faults = faults


class RefusedError(Error):
    """The service answered with a problem. `code` names its kind, as docs/api.md lists them."""

    def __init__(
        self,
        message: str,
        status: int = 0,
        code: str | None = None,
        faults: Sequence[Fault] = (),
        omitted: int = 0,
    ) -> None:
        message, details = _listed("request", message, faults, omitted)
        super().__init__(f"{message} (HTTP {status})" if status else message, details)
        self.status, self.code, self.faults = status, code, faults


class RunError(Error):
    """Clearing ended without a result. From a service, `run` is the run as the API gives it."""

    def __init__(self, message: str, details: Sequence[str] = (), run: dict[str, Any] | None = None) -> None:
        super().__init__(message, details)
        self.run = run


def _listed(noun: str, message: str, faults: Sequence[Fault], omitted: int) -> tuple[str, list[str]]:
    if len(faults) < 2:
        return message, []
    lines = [*map(str, faults), *[f"and {omitted} more"] * (omitted > 0)]
    return f"the {noun} has {len(faults) + omitted} faults", lines


def extra(module: str) -> Any:
    """A library of the extra `notebook`."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        name = module.partition(".")[0]
        raise ImportError(f"this needs {name}: pip install 'isoclear[notebook]'", name=name) from error
