"""Consignments and their weights, members' phones and nodes' addresses."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0019"
down_revision = "0018"

_NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
_INSTANT = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.add_column("nodes", sa.Column("address", sa.Text()))
    op.add_column("products", sa.Column("dispatch", sa.Boolean()))
    op.add_column("stakeholders", sa.Column("phone", sa.Text()))
    op.add_column("ledger", sa.Column("consignment", _NAME))
    required: dict[Any, tuple[str, ...]] = {
        sa.Integer(): ("chain_pk", "nth", "auction_pk"),
        sa.BigInteger(): ("chain_period", "arrival_period"),
        _NAME: ("haulier", "bid", "terms", "product", "from_node", "to_node"),
        _INSTANT: ("start", "ends_at"),
        sa.Double(): ("quantity",),
        sa.Text(): ("senders", "receivers"),
    }
    op.create_table(
        "consignments",
        sa.Column("market_pk", sa.Integer(), primary_key=True),
        sa.Column("id", _NAME, primary_key=True),
        *(sa.Column(name, kind, nullable=False) for kind, names in required.items() for name in names),
        sa.Column("arrives", _INSTANT),
        *(sa.Column(name, sa.Text()) for name in ("weight", "unconfirmed_weight", "booked")),
    )
    op.create_index("ix_consignments_chain", "consignments", ["chain_pk", "arrival_period"])
    op.create_index("ix_consignments_start", "consignments", ["market_pk", "start"])
    op.create_index("ix_consignments_end", "consignments", ["market_pk", "ends_at"])
    op.create_table(
        "consignment_parties",
        sa.Column("market_pk", sa.Integer(), primary_key=True),
        sa.Column("consignment", _NAME, primary_key=True),
        sa.Column("stakeholder", _NAME, primary_key=True),
    )
