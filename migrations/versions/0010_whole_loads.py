"""Whole loads: a book's number of counts, a run's effort and search, and lots in results."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    for table in ("auctions", "book_shares", "bids"):
        op.add_column(table, sa.Column("decision_count", sa.BigInteger(), nullable=False, server_default="0"))
    op.add_column("runs", sa.Column("effort", sa.Double(), nullable=False, server_default="1"))
    op.add_column("runs", sa.Column("search", sa.Text()))
    for table in ("allocations", "positions"):
        op.add_column(table, sa.Column("lots", sa.BigInteger()))
