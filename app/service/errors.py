"""Why a well-formed request was refused. Ill-formed input raises `InvalidInputError` instead."""

from collections.abc import Sequence
from typing import ClassVar

from app.market.faults import MAX_FAULTS, Fault


class RefusalError(Exception):
    """The message is fit for the caller to read, and says nothing of anybody else's business."""

    status: ClassVar[int]
    code: ClassVar[str]

    def __init__(self, cause: str | Sequence[Fault]) -> None:
        self.faults = [] if isinstance(cause, str) else list(cause[:MAX_FAULTS])
        more = f" (and {len(cause) - 1} more)" if len(self.faults) > 1 else ""
        super().__init__(f"{self.faults[0]}{more}" if self.faults else cause)


class UnauthenticatedError(RefusalError):
    status, code = 401, "unauthenticated"


class ForbiddenError(RefusalError):
    status, code = 403, "forbidden"


class NotFoundError(RefusalError):
    """Also what the caller may not know of, in the very same words."""

    status, code = 404, "not_found"

    def __init__(self, noun: str, name: str) -> None:
        super().__init__(f"there is no {noun} {name[:200]!r}")


class ConflictError(RefusalError):
    status, code = 409, "conflict"


class GateClosedError(ConflictError):
    code = "gate_closed"

    def __init__(self) -> None:
        super().__init__("the gate is closed")


class NoResultError(ConflictError):
    code = "no_result"


class StaleError(RefusalError):
    status, code = 412, "stale"


class TooLargeError(RefusalError):
    status, code = 413, "too_large"


class TooFastError(RefusalError):
    status, code = 429, "too_fast"

    def __init__(self, cause: str, retry_after: int) -> None:
        self.retry_after = retry_after
        super().__init__(cause)
