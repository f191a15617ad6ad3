"""The bid book: immutable versions of bids, and the counters that limits are checked against."""

from sqlalchemy import ColumnElement, Connection, or_, select

from app.store.tables import bids


def _at(auction_pk: int, revision: int) -> ColumnElement[bool]:
    later = or_(bids.c.superseded_in.is_(None), bids.c.superseded_in > revision)
    return (bids.c.auction_pk == auction_pk) & (bids.c.added_in <= revision) & later


def documents_at(connection: Connection, auction_pk: int, revision: int) -> list[str]:
    """The JSON of each bid that the book held at a revision, by stakeholder and id."""
    query = select(bids.c.document).where(_at(auction_pk, revision)).order_by(bids.c.stakeholder, bids.c.id)
    return list(connection.scalars(query))
