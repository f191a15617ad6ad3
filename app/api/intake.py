"""Group commit for small submissions.

Bids queue for their auction's lock, which is held until the commit is on disk. One commit for all
who are waiting lets intake grow with the load, and each is still answered only once its bids are safe.
"""

from collections.abc import Sequence

import psycopg
from sqlalchemy.exc import IntegrityError

from app.service import bids
from app.service.backend import Backend
from app.service.bids import Receipt, Submission
from app.service.errors import TooLargeError

LARGEST_BODY = 4096
"""Bytes. A group this light never has enough rows to make anybody wait long."""


def store(
    backend: Backend, auction: tuple[str, str], submissions: Sequence[Submission]
) -> Sequence[Receipt | Exception]:
    try:
        return backend.write(bids.submit_together, *auction, submissions, backend.settings)
    except (IntegrityError, psycopg.IntegrityError, TooLargeError):
        # Somebody's id is taken, or somebody is past a limit. Nobody else may suffer for it.
        return [_alone(backend, auction, each) for each in submissions]


def _alone(backend: Backend, auction: tuple[str, str], submission: Submission) -> Receipt | Exception:
    caller, documents, stakeholder = submission
    try:
        return backend.write(
            bids.submit, caller, *auction, documents, backend.settings, stakeholder=stakeholder
        )
    except Exception as error:  # Those before it are committed, and must hear so whatever happens here.
        return error
