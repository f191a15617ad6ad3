"""Entries by the day of delivery, a deviation's position, and how and when to pay."""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    for table in ("markets", "runs"):
        op.add_column(table, sa.Column("ledger_dates", sa.Text(), nullable=False, server_default="auction"))
    op.add_column("markets", sa.Column("payment_days", sa.Integer(), nullable=False, server_default="14"))
    op.add_column("markets", sa.Column("payment_instructions", sa.Text()))
    op.add_column("ledger", sa.Column("position", sa.Double()))
    payments = sa.text("kind = 'payment'")
    op.create_index(
        "ix_ledger_payments",
        "ledger",
        ["market_pk", "stakeholder", "number"],
        postgresql_where=payments,
        sqlite_where=payments,
    )
