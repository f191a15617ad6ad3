"""Bounds on bids, review before clearing, exclusions, voids, and a market's own minor digits."""

from contextlib import suppress

import iso4217
import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

INSTANT = sa.DateTime(timezone=True)
NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.add_column("markets", sa.Column("minor_digits", sa.Integer(), nullable=False, server_default="2"))
    op.add_column("markets", sa.Column("untraded_prices", sa.Text(), nullable=False, server_default="shown"))
    for name in ("price_floor", "price_cap", "min_capacity", "max_capacity"):
        op.add_column("products", sa.Column(name, sa.Double()))
    op.add_column(
        "auctions", sa.Column("clear_at_gate", sa.Boolean(), nullable=False, server_default=sa.true())
    )
    for name in ("exclusions", "exclusion_reason", "suspects", "void_reason"):
        op.add_column("runs", sa.Column(name, sa.Text()))
    op.add_column("runs", sa.Column("voided_at", INSTANT))

    binding = sa.text("final AND status <> 'failed' AND status <> 'cancelled' AND voided_at IS NULL")
    op.drop_index("ix_runs_one_final", "runs")
    op.create_index(
        "ix_runs_one_final",
        "runs",
        ["auction_pk"],
        unique=True,
        postgresql_where=binding,
        sqlite_where=binding,
    )
    op.create_table(
        "price_ranges",
        sa.Column("market_pk", sa.Integer(), nullable=False),
        sa.Column("product", NAME, nullable=False),
        sa.Column("run_pk", sa.Integer(), nullable=False),
        sa.Column("lowest", sa.Double(), nullable=False),
        sa.Column("highest", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["run_pk"], ["runs.pk"], name="fk_price_ranges_run_pk"),
        sa.PrimaryKeyConstraint("market_pk", "product", "run_pk", name="pk_price_ranges"),
    )
    op.execute(
        "INSERT INTO price_ranges (market_pk, product, run_pk, lowest, highest) "
        "SELECT auctions.market_pk, places.product, runs.pk, min(prices.price), max(prices.price) "
        "FROM runs JOIN auctions ON auctions.pk = runs.auction_pk "
        "JOIN places ON places.run_pk = runs.pk "
        "JOIN prices ON prices.run_pk = runs.pk AND prices.place = places.place "
        "WHERE runs.final AND prices.traded GROUP BY auctions.market_pk, places.product, runs.pk"
    )
    _store_minor_digits()


def _store_minor_digits() -> None:
    """As the market's settlements have them, or else by ISO 4217. A withdrawn code without any keeps 2."""
    connection = op.get_bind()
    settled = sa.text(
        "SELECT amount FROM settlements JOIN runs ON runs.pk = run_pk "
        "JOIN auctions ON auctions.pk = auction_pk WHERE market_pk = :pk LIMIT 1"
    )
    for pk, currency in connection.execute(sa.text("SELECT pk, currency FROM markets")).all():
        digits = 2
        if amount := connection.scalar(settled, {"pk": pk}):
            digits = len(amount.partition(".")[2])
        else:
            with suppress(ValueError):
                digits = iso4217.Currency(currency).exponent or 0
        store = sa.text("UPDATE markets SET minor_digits = :digits WHERE pk = :pk")
        connection.execute(store, {"digits": digits, "pk": pk})
