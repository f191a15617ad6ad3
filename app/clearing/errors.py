"""Why a book was not cleared. Whatever the cause, nothing is settled."""

from app.market.outcome import Certificate, Suspect


class ClearingError(Exception):
    """The message is fit for the operator to read."""

    def __init__(self, message: str = "") -> None:
        super().__init__(message)
        self.suspects: list[Suspect] = []
        """Bids without which the book clears, if such bids were found."""


class TimeLimitError(ClearingError):
    def __init__(self) -> None:
        super().__init__("the run reached its time limit")


class SolverError(ClearingError):
    """The solver stopped without an optimum. Every book has one, so this is a numerical fault."""

    def __init__(self, status: str) -> None:
        super().__init__(f"the solver stopped without an optimum ({status})")


class CertificateError(ClearingError):
    def __init__(self, certificate: Certificate) -> None:
        self.certificate = certificate
        failed = ", ".join(check.name for check in certificate.checks if not check.passed)
        super().__init__(f"the result failed its certificate: {failed}")
