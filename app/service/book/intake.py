"""Group commit for small submissions.

Bids queue for their auction's lock, which is held until the commit is on disk. One commit for all
who are waiting lets intake grow with the load, and each is still answered only once its bids are safe.
"""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

import psycopg
from sqlalchemy import Connection
from sqlalchemy.exc import IntegrityError

from app.market.faults import InvalidInputError
from app.service.access import BookId, Caller, find_book, works_in
from app.service.backend import Backend
from app.service.book import bids, vetting
from app.service.book.bids import Receipt
from app.service.book.limits import LimitInUseError, UnknownLimitError
from app.service.errors import OverCreditError, RefusalError, TooLargeError
from app.service.requests import retries
from app.service.setup.auctions import lock_open, require_open
from app.settings import Settings
from app.store import arrivals, book
from app.store.book import Edit
from app.store.markets import price_guides
from app.store.types import now

Address = tuple[str, BookId]
"""A market's id, and one of its books."""
ReceiptOrError = Receipt | Exception

_MISFITS = (TooLargeError, UnknownLimitError, LimitInUseError, OverCreditError)
_REFUSALS = (InvalidInputError, RefusalError)


class Submission(NamedTuple):
    caller: Caller
    documents: Any
    stakeholder: str | None = None
    attempt: retries.Attempt | None = None
    arrived: datetime | None = None
    """Those of a group are stored outside their own requests, so each carries its time."""


def store(backend: Backend, address: Address, group: Sequence[Submission]) -> list[ReceiptOrError]:
    """For each submission from inside the market, what `store_alone` would have returned or raised."""
    try:
        outcomes = backend.write(_store_together, address, group, backend.settings)
    except (IntegrityError, psycopg.IntegrityError, *_MISFITS):
        # Somebody has used an id or an Idempotency-Key before, or does not fit the book. Find out who.
        if half := len(group) // 2:
            return store(backend, address, group[:half]) + store(backend, address, group[half:])
        return [_outcome_alone(backend, address, group[0])]
    except Exception as error:
        outcomes = [error] * len(group)
    # What is refused now may be the retry of something that was accepted, say before the gate closed.
    return [
        _outcome_alone(backend, address, each) if each.attempt and isinstance(outcome, _REFUSALS) else outcome
        for each, outcome in zip(group, outcomes, strict=True)
    ]


def store_alone(backend: Backend, address: Address, submission: Submission) -> Receipt:
    (caller, documents, owner, attempt, _), settings = submission, backend.settings
    batch = retries.precomputed(lambda: backend.read(bids.vet, caller, *address, documents, settings, owner))
    return backend.write(
        retries.once, attempt, Receipt, lambda connection: bids.store(connection, batch(), settings), settings
    )


def _outcome_alone(backend: Backend, address: Address, submission: Submission) -> ReceiptOrError:
    try:
        with arrivals.handling(arrivals.Arrival(at=submission.arrived)):
            return store_alone(backend, address, submission)
    except Exception as error:  # Others of its group are committed, and must hear so whatever happens here.
        return error


def _store_together(
    connection: Connection, address: Address, group: Sequence[Submission], settings: Settings
) -> list[ReceiptOrError]:
    assert all(works_in(each.caller, address[0]) for each in group)
    auction = find_book(connection, group[0].caller, *address)
    guides = price_guides(connection, auction.market_pk)
    outcomes: list[ReceiptOrError] = []
    edits: list[Edit] = []
    answers, times = [], []
    for caller, documents, owner, attempt, arrived in group:
        try:
            require_open(auction, time := arrived or now())
            vetted = vetting.vet(connection, caller, auction, documents, owner, settings, guides)
        except _REFUSALS as refusal:
            outcomes.append(refusal)
            continue
        times.append(time)
        outcomes.append(receipt := Receipt.of(vetted))
        edits += (Edit(caller.actor, version) for version in vetted.versions)
        if attempt:
            answers.append((attempt, receipt))
    # Keys before the auction, as everywhere, so that two transactions never wait for each other.
    retries.remember(connection, answers, settings)
    if edits:
        with arrivals.handling(arrivals.Arrival(at=max(times))):
            auction = lock_open(connection, auction)
            vetting.check_edits(connection, auction, edits, settings)
            book.revise(connection, auction, edits)
    return outcomes
