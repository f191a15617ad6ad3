"""Which bids a run's scenario changed, and the sweep that a run is part of."""

import sqlalchemy as sa
from alembic import op

revision = "0016"
down_revision = "0015"


def upgrade() -> None:
    op.add_column("runs", sa.Column("changed", sa.Text()))
    op.add_column("runs", sa.Column("sweep", sa.Text()))
    op.add_column("runs", sa.Column("sweep_value", sa.Double()))
    op.create_index("ix_runs_sweep", "runs", ["sweep"])
