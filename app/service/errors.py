"""Every refusal that a use case can raise: those of `app.lifecycle`, and those about the caller."""

from app.lifecycle.errors import ConflictError as ConflictError
from app.lifecycle.errors import RefusalError as RefusalError
from app.lifecycle.errors import TooLargeError as TooLargeError
from app.lifecycle.money.credit import OverCreditError as OverCreditError


class UnauthenticatedError(RefusalError):
    status, code = 401, "unauthenticated"


class ForbiddenError(RefusalError):
    status, code = 403, "forbidden"


class NotFoundError(RefusalError):
    """Also what the caller may not know of, in the very same words."""

    status, code = 404, "not_found"

    def __init__(self, noun: str, name: str) -> None:
        super().__init__(f"there is no {noun} {name[:200]!r}")


class GateClosedError(ConflictError):
    code = "gate_closed"

    def __init__(self) -> None:
        super().__init__("the gate is closed")


class NoResultError(ConflictError):
    code = "no_result"


class StaleError(RefusalError):
    status, code = 412, "stale"


class TooFastError(RefusalError):
    status, code = 429, "too_fast"

    def __init__(self, cause: str, retry_after: int) -> None:
        self.retry_after = retry_after
        super().__init__(cause)
