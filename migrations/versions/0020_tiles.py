"""A run's figures by period, packed in tiles. Those of earlier runs stay in their rows."""

import sqlalchemy as sa
from alembic import op

revision = "0020"
down_revision = "0019"


def upgrade() -> None:
    op.create_table(
        "tiles",
        sa.Column("run_pk", sa.Integer(), primary_key=True),
        sa.Column("listing", sa.Text(), primary_key=True),
        sa.Column("band", sa.Integer(), primary_key=True),
        sa.Column("stretch", sa.Integer(), primary_key=True),
        sa.Column("fields", sa.Text(), nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
    )
    if op.get_bind().dialect.name == "postgresql":
        # Postgres would try to compress every tile again.
        op.execute("ALTER TABLE tiles ALTER COLUMN data SET STORAGE EXTERNAL")
    op.add_column("places", sa.Column("traded", sa.Boolean()))
