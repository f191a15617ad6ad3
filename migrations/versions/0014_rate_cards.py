"""Rate cards: distances, the geography that a run saw, and which lane a line of a result is."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"

_NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.create_table(
        "distances",
        sa.Column("market_pk", sa.Integer(), sa.ForeignKey("markets.pk"), primary_key=True),
        sa.Column("from_node", _NAME, primary_key=True),
        sa.Column("to_node", _NAME, primary_key=True),
        sa.Column("km", sa.Double(), nullable=False),
    )
    op.create_table(
        "geographies",
        sa.Column("pk", sa.Integer(), primary_key=True),
        sa.Column("market_pk", sa.Integer(), sa.ForeignKey("markets.pk"), nullable=False),
        sa.Column("document", sa.Text(), nullable=False),
    )
    op.add_column("markets", sa.Column("detour", sa.Double()))
    for table in ("markets", "runs"):
        op.add_column(table, sa.Column("geography_pk", sa.Integer()))
    for table in ("settlement_lines", "holdings"):
        for name in ("card", "from_node", "to_node"):
            op.add_column(table, sa.Column(name, _NAME))
        op.add_column(table, sa.Column("km", sa.Double()))
    cards = sa.text("kind = 'rate_card' AND superseded_in IS NULL")
    op.create_index("ix_bids_cards", "bids", ["auction_pk"], postgresql_where=cards, sqlite_where=cards)
