"""What has been used of a long limit is carried as a sum."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.create_table(
        "limits_spent",
        sa.Column("run_pk", sa.Integer(), nullable=False),
        sa.Column("stakeholder", NAME, nullable=False),
        sa.Column("bid", NAME, nullable=False),
        sa.Column("period", sa.Integer(), nullable=False),
        sa.Column("amount", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("run_pk", "stakeholder", "bid", "period", name="pk_limits_spent"),
        sqlite_with_rowid=False,
    )
