"""Each bid's compiled form. Bids that are stored already have none."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("bids", sa.Column("names", sa.Text()))
    op.add_column("bids", sa.Column("figures", sa.LargeBinary()))
