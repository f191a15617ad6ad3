"""A member's further keys, and which of them the log's entry was made with."""

import sqlalchemy as sa
from alembic import op

revision = "0018"
down_revision = "0017"

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.add_column("audit_log", sa.Column("key", NAME))
    op.create_table(
        "member_keys",
        sa.Column("market_pk", sa.Integer(), nullable=False),
        sa.Column("stakeholder", NAME, nullable=False),
        sa.Column("id", NAME, nullable=False),
        sa.Column("access", sa.Text(), nullable=False),
        sa.Column("key_hash", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("last_used_at", sa.DateTime(timezone=True)),
        sa.PrimaryKeyConstraint("market_pk", "stakeholder", "id", name="pk_member_keys"),
    )
    op.create_index("ix_member_keys_hash", "member_keys", ["key_hash"], unique=True)
