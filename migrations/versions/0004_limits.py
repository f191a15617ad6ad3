"""The use and the rents of members' limits, and the memory that each book is expected to need."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.create_table(
        "limit_lines",
        *(sa.Column(name, sa.Integer(), nullable=False) for name in ("run_pk", "line")),
        *(sa.Column(name, NAME, nullable=False) for name in ("stakeholder", "bid", "rule")),
        sa.PrimaryKeyConstraint("run_pk", "line", name="pk_limit_lines"),
        sa.UniqueConstraint(
            "run_pk", "stakeholder", "bid", "rule", name="uq_limit_lines_run_pk_stakeholder_bid_rule"
        ),
    )
    op.create_table(
        "limit_uses",
        *(sa.Column(name, sa.Integer(), nullable=False) for name in ("run_pk", "line", "period", "periods")),
        *(sa.Column(name, sa.Double(), nullable=False) for name in ("used", "capacity", "rent")),
        sa.Column("traded", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("run_pk", "line", "period", name="pk_limit_uses"),
        sqlite_with_rowid=False,
    )
    for table in ("auctions", "book_shares", "bids"):
        op.add_column(table, sa.Column("memory_bytes", sa.BigInteger(), nullable=False, server_default="0"))
    # A stored bid is taken to have two terms.
    op.execute(
        "UPDATE bids SET memory_bytes = column_count * CASE kind WHEN 'transport' THEN 10 ELSE 920 END"
    )
    live = "SELECT coalesce(sum(memory_bytes), 0) FROM bids WHERE superseded_in IS NULL"
    op.execute(f"UPDATE auctions SET memory_bytes = ({live} AND auction_pk = auctions.pk)")
    own = "auction_pk = book_shares.auction_pk AND stakeholder = book_shares.stakeholder"
    op.execute(f"UPDATE book_shares SET memory_bytes = ({live} AND {own})")
