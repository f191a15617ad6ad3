"""What queries need to know of an entry, as columns, and the version of its compiled form."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    added: list[sa.Column[Any]] = [
        *(
            sa.Column(name, sa.Boolean(), nullable=False, server_default=sa.false())
            for name in ("standing", "has_profile", "uses_limits")
        ),
        sa.Column("duration", sa.Integer(), nullable=False, server_default="0"),
        *(sa.Column(name, sa.Text()) for name in ("node", "to_node", "product")),
        sa.Column("form_version", sa.Integer()),
    ]
    for column in added:
        op.add_column("bids", column)

    names = ["auction_pk", "kind", "names", *(column.name for column in added)]
    bids = sa.table("bids", sa.column("document", sa.Text()), *map(sa.column, names))
    as_json = sa.cast if op.get_bind().dialect.name == "postgresql" else sa.type_coerce

    def field(name: str) -> sa.ColumnElement[str]:
        return sa.type_coerce(as_json(bids.c.document, sa.JSON)[name].as_string(), sa.Text)

    standing = bids.c.auction_pk.in_(sa.select(sa.table("series", sa.column("standing_pk")).c.standing_pk))
    delay = sa.cast(sa.func.coalesce(field("delay"), "0"), sa.Numeric)
    op.execute(
        bids.update().values(
            standing=standing,
            # Also true of steps that are the same in every period, which are then placed to no effect.
            has_profile=standing & bids.c.document.contains("["),
            uses_limits=field("uses").is_not(None),
            duration=sa.case((bids.c.kind == "storage", 1), else_=sa.cast(delay, sa.Integer)),
            node=sa.func.coalesce(field("node"), field("from_node")),
            to_node=field("to_node"),
            product=sa.case((field("byproducts").is_(None), field("product"))),
            form_version=sa.case((bids.c.names.is_not(None), 1)),
        )
    )
