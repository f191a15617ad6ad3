"""Screening by member, failing steps, clearing again without suspects, and invoices after a restore."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.add_column("credit", sa.Column("changes", sa.BigInteger(), nullable=False, server_default="0"))
    op.add_column(
        "auctions", sa.Column("screened_entry", sa.BigInteger(), nullable=False, server_default="0")
    )
    op.add_column(
        "auctions", sa.Column("exclude_suspects", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    op.add_column("markets", sa.Column("skipped_invoices", sa.Text()))
    op.create_index("ix_ledger_market", "ledger", ["market_pk", "pk"])
    op.create_table(
        "failing_steps",
        sa.Column("market_pk", sa.Integer(), nullable=False),
        sa.Column("step", NAME, nullable=False),
        sa.Column("since", sa.DateTime(timezone=True), nullable=False),
        sa.Column("error", sa.Text(), nullable=False),
        sa.Column("reported", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("market_pk", "step", name="pk_failing_steps"),
    )
