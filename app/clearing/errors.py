"""Why a book was not cleared. Whatever the cause, nothing is settled."""

from collections.abc import Sequence

from app.market.entries import Clearable
from app.market.outcome import Certificate, Suspect

_MOST_NAMED = 5


class ClearingError(Exception):
    """The message is fit for the operator to read."""

    def __init__(self, message: str = "") -> None:
        super().__init__(message)
        self.suspects: list[Suspect] = []
        """Bids without which the book clears, if such bids were found."""

    def __str__(self) -> str:
        if not self.suspects:
            return super().__str__()
        named = [f"bid {s.bid!r} of {s.stakeholder!r}" for s in self.suspects[:_MOST_NAMED]]
        more = len(self.suspects) - len(named)
        return f"{super().__str__()}; the book clears without {', '.join(named)}" + f" and {more} more" * (
            more > 0
        )


class TimeLimitError(ClearingError):
    def __init__(self) -> None:
        super().__init__("the run reached its time limit")


class NumericalError(ClearingError):
    """Floating point was not enough for this book, as it was put to the solver."""

    part: Sequence[Clearable] = ()
    """The bids of the connected part of the book that failed, if that is known."""


class SolverError(NumericalError):
    """The solver stopped without an optimum. Every book has one, so this is a numerical fault."""

    def __init__(self, status: str) -> None:
        super().__init__(f"the solver stopped without an optimum ({status})")


class CertificateError(NumericalError):
    def __init__(self, certificate: Certificate) -> None:
        self.certificate = certificate
        failed = ", ".join(check.name for check in certificate.checks if not check.passed)
        super().__init__(f"the result failed its certificate: {failed}")
