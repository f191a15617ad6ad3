"""The one way by which new entries reach a book, whether from JSON, a sheet or the console's form.

A submission is first vetted, which only reads, and then stored under its book's lock. That lock is held
until the commit is on disk, so small submissions that wait for it together share one commit.
"""

from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

import psycopg
from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import Connection
from sqlalchemy.exc import IntegrityError

from app.market.faults import Fault, InvalidInputError
from app.market.fields import Id, omitted_if_none
from app.service.access import BookId, Caller, find_book, note_reading, whose, works_in
from app.service.backend import Backend
from app.service.book import edits, in_force, vetting
from app.service.book.in_force import BookEntry
from app.service.book.replacing import Changes, replace_bids
from app.service.book.vetting import Vetted
from app.service.errors import RefusalError
from app.service.requests import retries
from app.service.setup.auctions import require_open
from app.settings import Settings
from app.store import arrivals, auctions
from app.store.book import Edit
from app.store.markets import PriceGuides, price_guides
from app.store.records import AuctionRecord
from app.store.transactions import PostponedError, Prepared

Address = tuple[str, BookId]
"""A market's id, and one of its books."""

_REFUSALS = (InvalidInputError, RefusalError)
_CAUSED_BY_ONE = (*_REFUSALS, PostponedError, IntegrityError, psycopg.IntegrityError)
"""An integrity error means that an id or an Idempotency-Key has been used before."""


class Submission(NamedTuple):
    """Entries that are stored all or none."""

    caller: Caller
    documents: Any
    stakeholder: str | None = None
    """The owner of the entries that name none."""
    attempt: retries.Attempt | None = None
    arrived: datetime | None = None
    """The time by which the gate judges it. Default: when the request that is being handled arrived."""
    dry_run: bool = False
    """Make every check, and store nothing."""
    replace: bool = False
    """Make these the stakeholder's only entries in the book."""
    based_on: str | None = None
    """From the dry run of a replacement: refuse it if the stakeholder's entries have changed since."""
    standing: bool = False
    """In a replacement: the entries take the place of the stakeholder's standing ones in the auction too."""


class SubmissionQuery(BaseModel):
    """How bids are to be taken, whether they come as JSON or as a sheet."""

    # A misspelt `dry_run` must not store bids.
    model_config = ConfigDict(extra="forbid")

    dry_run: bool = Field(False, description="Make every check, and store nothing.")
    stakeholder: Id | None = Field(None, description="The owner of the bids that name none.")
    replace: bool = Field(False, description="Make these the stakeholder's bids: add, change and withdraw.")
    based_on: str | None = Field(
        None, description="From a dry run: replace only if the bids are as it saw them."
    )
    standing: bool = Field(
        False, description="With `replace`: a standing bid that these lack gets a capacity of 0 here."
    )
    allow_empty: bool = Field(False, description="With `replace`: sending no bid withdraws them all.")

    def check(self, caller: Caller) -> None:
        if self.replace:
            owner_of(caller, self.stakeholder)
        elif needless := [name for name in ("based_on", "standing", "allow_empty") if getattr(self, name)]:
            raise InvalidInputError([Fault("needs `replace`", name) for name in needless])

    def submission(self, caller: Caller, documents: Any, attempt: retries.Attempt | None) -> Submission:
        if self.replace and documents == [] and not self.allow_empty:
            raise InvalidInputError(
                [Fault("this would withdraw every bid: add `allow_empty` if you mean it")]
            )
        return Submission(
            caller,
            documents,
            self.stakeholder,
            attempt,
            arrivals.time(),
            dry_run=self.dry_run,
            replace=self.replace,
            based_on=self.based_on,
            standing=self.standing,
        )


class Receipt(BaseModel):
    count: int = Field(description="How many bids were accepted.")
    columns: int = Field(description="How many LP columns they become.")
    warnings: list[str] = Field(
        default_factory=list,
        description="Bids ten times away from the last traded prices. Left out if there are none.",
        exclude_if=lambda warnings: not warnings,
    )
    dry_run: bool | None = omitted_if_none("True for a dry run, which stored nothing.")
    changes: Changes | None = omitted_if_none("With `replace`.")
    book: list[BookEntry] | None = omitted_if_none(
        "In a dry run for a series' auction: the entries of their owners that would then be in force."
    )


class _Batch(NamedTuple):
    """A submission that has been vetted."""

    submission: Submission
    auction: AuctionRecord
    arrived: datetime
    vetted: Vetted

    def taken(self, changes: Changes | None = None, book: list[BookEntry] | None = None) -> Receipt:
        versions, warnings = self.vetted
        columns = sum(version.column_count for version in versions)
        return Receipt(
            count=len(versions),
            columns=columns,
            warnings=warnings,
            dry_run=self.submission.dry_run or None,
            changes=changes,
            book=book,
        )


_Vetting = Callable[[], _Batch]
"""Gives the batch, or raises its refusal. It is not called for the retry of a request that was accepted."""


def submit(backend: Backend, address: Address, submission: Submission) -> Receipt:
    [vetted] = _vetted(backend, address, [submission])
    take = backend.read if submission.dry_run else backend.write
    return take(_store_once, submission, vetted, backend.settings)


def submit_together(
    backend: Backend, address: Address, group: Sequence[Submission]
) -> list[Receipt | Exception]:
    """What `submit` would return or raise for each. All only add entries, and come from inside the market.

    One whose checks would keep the others waiting gets a `PostponedError`, and is for `submit` to take.
    """
    assert all(works_in(each.caller, address[0]) and not (each.dry_run or each.replace) for each in group)
    return _store_group(backend, group, _vetted(backend, address, group))


def warnings_about(
    connection: Connection,
    caller: Caller,
    market_id: str,
    book_id: BookId,
    documents: Any,
    stakeholder: str | None,
    settings: Settings,
) -> list[str]:
    """What the receipt for these entries would warn of, whether they are new or amendments."""
    [vetted] = _vet_each(
        connection, (market_id, book_id), [Submission(caller, documents, stakeholder)], settings
    )
    return vetted().vetted.warnings


def owner_of(caller: Caller, named: str | None) -> str:
    """The one member whose entries are meant."""
    if (owner := whose(caller, named)) is None:
        raise InvalidInputError([Fault("say whose bids these are", "stakeholder")])
    return owner


def _vetted(backend: Backend, address: Address, group: Sequence[Submission]) -> list[_Vetting]:
    try:
        return backend.read(_vet_each, address, group, backend.settings)
    except _REFUSALS as refusal:  # There is no such book.
        return [retries.refused(refusal)] * len(group)


def _vet_each(
    connection: Connection, address: Address, group: Sequence[Submission], settings: Settings
) -> list[_Vetting]:
    auction = find_book(connection, group[0].caller, *address)
    guides = price_guides(connection, auction.market_pk)
    return [retries.precomputed(partial(_vet, connection, auction, guides, each, settings)) for each in group]


def _vet(
    connection: Connection,
    auction: AuctionRecord,
    guides: PriceGuides,
    submission: Submission,
    settings: Settings,
) -> _Batch:
    require_open(auction, arrived := submission.arrived or arrivals.time())
    caller, documents, owner = submission.caller, submission.documents, submission.stakeholder
    vetted = vetting.vet(connection, caller, auction, documents, owner, settings, guides)
    return _Batch(submission, auction, arrived, vetted)


def _store_once(
    connection: Connection, submission: Submission, vetted: _Vetting, settings: Settings
) -> Receipt:
    def store(connection: Connection) -> Receipt:
        return _store(connection, [vetted()], settings)[0]

    return retries.once(
        connection, None if submission.dry_run else submission.attempt, Receipt, store, settings
    )


def _store_group(
    backend: Backend, group: Sequence[Submission], vetted: Sequence[_Vetting]
) -> list[Receipt | Exception]:
    """Try one commit for all. If any of them is refused, try each half, down to the one at fault."""
    half = len(group) // 2
    try:
        with Prepared().transaction(backend.engine) as connection:
            if not half:
                return [_store_once(connection, group[0], vetted[0], backend.settings)]
            return list(_store_first_attempts(connection, [each() for each in vetted], backend.settings))
    except Exception as error:  # It is returned, since the other half may be committed and needs its answer.
        if not (half and isinstance(error, _CAUSED_BY_ONE)):
            return [error] * len(group)
    parts = slice(half), slice(half, None)
    return [outcome for part in parts for outcome in _store_group(backend, group[part], vetted[part])]


def _store_first_attempts(
    connection: Connection, batches: Sequence[_Batch], settings: Settings
) -> list[Receipt]:
    # Every transaction locks its Idempotency-Keys before its book, so that no two can deadlock.
    answers = [(attempt, each.taken()) for each in batches if (attempt := each.submission.attempt)]
    retries.remember(connection, answers, settings)
    return _store(connection, batches, settings)


def _store(connection: Connection, batches: Sequence[_Batch], settings: Settings) -> list[Receipt]:
    """Make one revision of the book from all of the batches. Only a lone one can replace or be a dry run."""
    first, arrived = batches[0], max(each.arrived for each in batches)
    asked, auction, versions = first.submission, first.auction, first.vetted.versions
    if not asked.dry_run:
        auction = require_open(auctions.lock(connection, auction), arrived)
    changes, owners = None, {version.stakeholder for version in versions}
    with arrivals.handling(arrivals.Arrival(at=arrived)):
        if asked.replace:
            owners.add(owner := owner_of(asked.caller, asked.stakeholder))
            changes, made = replace_bids(
                connection,
                auction,
                asked.caller.actor,
                versions,
                owner,
                settings,
                dry_run=asked.dry_run,
                based_on=asked.based_on,
                standing=asked.standing,
            )
        else:
            if len(batches) == 1:  # In a group, the unique index finds a used id at no extra cost.
                edits.check_ids_are_free(connection, auction, versions)
            made = [
                Edit(each.submission.caller.actor, new) for each in batches for new in each.vetted.versions
            ]
            edits.apply(connection, auction, made, settings, dry_run=asked.dry_run)
    book = (
        in_force.after(connection, auction, owners, made) if asked.dry_run and auction.standing_pk else None
    )
    if changes or book:
        note_reading(connection, asked.caller, auction)
    return [each.taken(changes, book) for each in batches]
