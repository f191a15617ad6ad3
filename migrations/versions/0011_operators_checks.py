"""A run can be built on another, and traded prices that a slip may have set are marked."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.add_column("runs", sa.Column("built_on", sa.Text()))
    op.add_column(
        "price_ranges", sa.Column("doubtful", sa.Boolean(), nullable=False, server_default=sa.false())
    )
