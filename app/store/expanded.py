"""A book's bids in the form that is cleared. Results name these, and not the entries that they came from."""

from collections.abc import Iterable

from sqlalchemy import ColumnElement, Connection, func, select

from app.market.bids import Bid
from app.market.entries import bids_in
from app.market.rules import ENTRY
from app.market.runs import without
from app.market.scenario import Scenario
from app.store import entries, tables
from app.store.records import BookRevision, RunRecord


def bid(connection: Connection, book: BookRevision, stakeholder: str, bid_id: str) -> Bid | None:
    """The bid that a result would list under this id."""
    version = entries.version(connection, book, stakeholder, bid_id)
    return next(iter(ENTRY.validate_json(version.document).bids()), None) if version else None


def of_versions(connection: Connection, versions: Iterable[int]) -> list[Bid]:
    """The bid of each of these stored versions, each of which holds a position."""
    listed = list(versions)
    documents = entries.documents(connection, listed)
    return list(bids_in(ENTRY.validate_json(documents[version]) for version in listed))


def cleared_by(connection: Connection, run: RunRecord, *conditions: ColumnElement[bool]) -> list[Bid]:
    """The bids of the entries that meet the conditions, after the run's exclusions and its scenario."""
    documents = entries.documents_in(connection, run.book, *conditions)
    kept = without([ENTRY.validate_json(document) for document in documents], run.excluded)
    if run.scenario:
        kept = list(Scenario.model_validate(run.scenario).apply(kept, run.auction.periods)[0].values())
    return list(bids_in(kept))


def goods_bids(connection: Connection, run: RunRecord, product: str, most: int) -> list[Bid]:
    """A sample of a run's supply and demand bids for a product: one of each kind for some of its members."""
    bids = tables.bids.c
    sample: list[int] = []
    for kind in ("supply", "demand"):
        firsts = select(func.min(bids.pk)).where(
            entries.held_in(run.book), bids.kind == kind, bids.product == product
        )
        sample += connection.scalars(
            firsts.group_by(bids.stakeholder).order_by(bids.stakeholder).limit(most)
        ).all()
    return cleared_by(connection, run, bids.pk.in_(sample))
