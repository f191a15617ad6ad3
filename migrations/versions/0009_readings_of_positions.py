"""A reading is of a position, which has terms. A run records the fees that it refunded at other rates."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.add_column("runs", sa.Column("refunds", sa.Text()))
    added: list[sa.Column[Any]] = [
        sa.Column("terms", NAME, nullable=False, server_default=""),
        sa.Column("duration", sa.Integer(), nullable=False, server_default="0"),
    ]
    with op.batch_alter_table("readings") as readings:
        for column in added:
            readings.add_column(column)
        readings.drop_constraint("pk_readings", type_="primary")
        readings.create_primary_key(
            "pk_readings", ["chain_pk", "stakeholder", "bid", "chain_period", "terms"]
        )
