"""The log keeps what a setting was before its change."""

import sqlalchemy as sa
from alembic import op

revision = "0017"
down_revision = "0016"


def upgrade() -> None:
    op.add_column("audit_log", sa.Column("before", sa.Text()))
