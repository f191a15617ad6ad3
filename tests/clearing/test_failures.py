"""Whatever goes wrong in a solve, nothing is settled."""

import highspy
import numpy as np
import pytest

from app.clearing import engine
from app.clearing.deadline import Deadline
from app.clearing.engine import clear
from app.clearing.errors import CertificateError, SolverError, TimeLimitError
from app.clearing.solving import highs
from tests.clearing.books import bids_of, demand, random_book, supply

pytestmark = pytest.mark.parametrize("method", ["cvxpy", "sifting"])
BIDS = bids_of([supply(5, 10), demand(20, 4)])


def test_a_solver_stopped_by_its_time_limit_settles_nothing(method, monkeypatch):
    # The deadline itself never passes, so it is HiGHS that stops.
    monkeypatch.setattr(Deadline, "remaining", lambda _: 1e-9)
    documents, periods = random_book(1, periods=20, lanes=40)
    with pytest.raises(TimeLimitError):
        clear(bids_of(documents, periods), periods, method=method)


def test_no_solve_starts_after_the_time_limit(method):
    with pytest.raises(TimeLimitError):
        clear(BIDS, 1, method=method, time_limit=0)


@pytest.mark.parametrize("status", ["kInfeasible", "kUnbounded", "kUnknown", "kSolveError"])
def test_a_solver_that_claims_no_optimum_settles_nothing(method, status, monkeypatch):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: getattr(highspy.HighsModelStatus, status))
    with pytest.raises(SolverError, match="without an optimum"):
        clear(BIDS, 1, method=method)


def test_one_failed_attempt_is_followed_by_another(method, monkeypatch):
    true_status, lies = highspy.Highs.getModelStatus, [highspy.HighsModelStatus.kInfeasible]
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda h: lies.pop() if lies else true_status(h))
    assert clear(BIDS, 1, method=method).summary.surplus == 60
    assert not lies


def test_an_option_that_highs_refuses_is_an_error(method, monkeypatch):
    monkeypatch.setitem(highs.ATTEMPTS[0], "no_such_option", 1)
    with pytest.raises(SolverError, match="no_such_option"):
        clear(bids_of([supply(5, 10), demand(20, 10)]), 1, method=method)


def test_a_result_that_fails_its_certificate_settles_nothing(method, monkeypatch):
    monkeypatch.setattr(engine, "middle_prices", lambda *_: np.array([6.0]))
    with pytest.raises(CertificateError, match="equilibrium") as failure:
        clear(BIDS, 1, method=method)
    assert not failure.value.certificate.passed
