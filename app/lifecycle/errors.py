"""Why a well-formed request was refused. Ill-formed input raises `InvalidInputError` instead."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import ClassVar

from app.market.faults import MAX_FAULTS, Fault


class RefusalError(Exception):
    """The message is fit for the caller to read, and says nothing of anybody else's business."""

    status: ClassVar[int]
    code: ClassVar[str]
    figures: Mapping[str, str] = MappingProxyType({})
    """What the message says in numbers, for a program."""

    def __init__(self, cause: str | Sequence[Fault]) -> None:
        self.faults = [] if isinstance(cause, str) else list(cause[:MAX_FAULTS])
        self.omitted = len(cause) - len(self.faults) if self.faults else 0
        more = f" (and {len(cause) - 1} more)" if len(self.faults) > 1 else ""
        super().__init__(f"{self.faults[0]}{more}" if self.faults else cause)


class ConflictError(RefusalError):
    status, code = 409, "conflict"


class TooLargeError(RefusalError):
    status, code = 413, "too_large"
