"""The first schema."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

INSTANT = sa.DateTime(timezone=True)
NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "allocations",
        sa.Column("run_pk", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("period", sa.Integer(), nullable=False),
        sa.Column("quantity", sa.Double(), nullable=False),
        sa.Column("price", sa.Double(), nullable=False),
        sa.Column("revenue", sa.Double(), nullable=False),
        sa.Column("profit", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("run_pk", "line", "period", name="pk_allocations"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "audit_log",
        sa.Column("pk", SERIAL, nullable=False),
        sa.Column("market_pk", sa.Integer(), nullable=False),
        sa.Column("at", INSTANT, nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("actor", NAME, nullable=True),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("stakeholder", NAME, nullable=True),
        sa.Column("auction", NAME, nullable=True),
        sa.Column("bid", NAME, nullable=True),
        sa.Column("bid_revision", sa.BigInteger(), nullable=True),
        sa.Column("detail", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("pk", name="pk_audit_log"),
    )
    op.create_index("ix_audit_log_market", "audit_log", ["market_pk", "at", "pk"])
    op.create_index("ix_audit_log_stakeholder", "audit_log", ["market_pk", "stakeholder", "at", "pk"])
    op.create_table(
        "markets",
        sa.Column("pk", sa.Integer(), nullable=False),
        sa.Column("id", NAME, nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("currency", sa.Text(), nullable=False),
        sa.Column("timezone", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("pk", name="pk_markets"),
        sa.UniqueConstraint("id", name="uq_markets_id"),
    )
    op.create_table(
        "prices",
        sa.Column("run_pk", sa.Integer(), nullable=False),
        sa.Column("place", sa.Integer(), nullable=False),
        sa.Column("period", sa.Integer(), nullable=False),
        sa.Column("traded", sa.Boolean(), nullable=False),
        sa.Column("price", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("run_pk", "place", "period", name="pk_prices"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "replies",
        sa.Column("key_hash", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("created_at", INSTANT, nullable=False),
        sa.Column("sealed", sa.LargeBinary(), nullable=True),
        sa.PrimaryKeyConstraint("key_hash", name="pk_replies"),
    )
    op.create_index("ix_replies_created_at", "replies", ["created_at"])
    op.create_table(
        "sessions",
        sa.Column("token_hash", sa.Text(), nullable=False),
        sa.Column("key_hash", sa.Text(), nullable=True),
        sa.Column("expires_at", INSTANT, nullable=False),
        sa.PrimaryKeyConstraint("token_hash", name="pk_sessions"),
    )
    op.create_index("ix_sessions_expires_at", "sessions", ["expires_at"])
    op.create_table(
        "settlement_lines",
        sa.Column("run_pk", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("stakeholder", NAME, nullable=False),
        sa.Column("bid", NAME, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("product", NAME, nullable=False),
        sa.Column("quantity", sa.Double(), nullable=False),
        sa.Column("amount", sa.Text(), nullable=False),
        sa.Column("profit", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("run_pk", "line", name="pk_settlement_lines"),
        sa.UniqueConstraint(
            "run_pk", "stakeholder", "bid", name="uq_settlement_lines_run_pk_stakeholder_bid"
        ),
    )
    op.create_table(
        "auctions",
        sa.Column("pk", sa.Integer(), nullable=False),
        sa.Column("market_pk", sa.Integer(), nullable=False),
        sa.Column("id", NAME, nullable=False),
        sa.Column("periods", sa.Integer(), nullable=False),
        sa.Column("start", INSTANT, nullable=True),
        sa.Column("period_minutes", sa.Integer(), nullable=False),
        sa.Column("gate_closes_at", INSTANT, nullable=True),
        sa.Column("gate_closed_at", INSTANT, nullable=True),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("bid_count", sa.BigInteger(), nullable=False),
        sa.Column("column_count", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["market_pk"], ["markets.pk"], name="fk_auctions_market_pk"),
        sa.PrimaryKeyConstraint("pk", name="pk_auctions"),
        sa.UniqueConstraint("market_pk", "id", name="uq_auctions_market_pk_id"),
    )
    op.create_table(
        "nodes",
        sa.Column("market_pk", sa.Integer(), nullable=False),
        sa.Column("id", NAME, nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("latitude", sa.Double(), nullable=True),
        sa.Column("longitude", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["market_pk"], ["markets.pk"], name="fk_nodes_market_pk"),
        sa.PrimaryKeyConstraint("market_pk", "id", name="pk_nodes"),
    )
    op.create_table(
        "products",
        sa.Column("market_pk", sa.Integer(), nullable=False),
        sa.Column("id", NAME, nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("unit", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["market_pk"], ["markets.pk"], name="fk_products_market_pk"),
        sa.PrimaryKeyConstraint("market_pk", "id", name="pk_products"),
    )
    op.create_table(
        "stakeholders",
        sa.Column("market_pk", sa.Integer(), nullable=False),
        sa.Column("id", NAME, nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("key_hash", sa.Text(), nullable=True),
        sa.Column("permissions", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["market_pk"], ["markets.pk"], name="fk_stakeholders_market_pk"),
        sa.PrimaryKeyConstraint("market_pk", "id", name="pk_stakeholders"),
        sa.UniqueConstraint("key_hash", name="uq_stakeholders_key_hash"),
    )
    op.create_table(
        "bids",
        sa.Column("pk", SERIAL, nullable=False),
        sa.Column("auction_pk", sa.Integer(), nullable=False),
        sa.Column("stakeholder", NAME, nullable=False),
        sa.Column("id", NAME, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("document", sa.Text(), nullable=False),
        sa.Column("column_count", sa.BigInteger(), nullable=False),
        sa.Column("added_at", INSTANT, nullable=False),
        sa.Column("added_in", sa.BigInteger(), nullable=False),
        sa.Column("superseded_in", sa.BigInteger(), nullable=True),
        sa.ForeignKeyConstraint(["auction_pk"], ["auctions.pk"], name="fk_bids_auction_pk"),
        sa.PrimaryKeyConstraint("pk", name="pk_bids"),
    )
    op.create_index(
        "ix_bids_live",
        "bids",
        ["auction_pk", "stakeholder", "id"],
        unique=True,
        postgresql_where=sa.text("superseded_in IS NULL"),
        sqlite_where=sa.text("superseded_in IS NULL"),
    )
    op.create_index("ix_bids_versions", "bids", ["auction_pk", "stakeholder", "id", "added_in"])
    op.create_table(
        "book_shares",
        sa.Column("auction_pk", sa.Integer(), nullable=False),
        sa.Column("stakeholder", NAME, nullable=False),
        sa.Column("bid_count", sa.BigInteger(), nullable=False),
        sa.Column("column_count", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["auction_pk"], ["auctions.pk"], name="fk_book_shares_auction_pk"),
        sa.PrimaryKeyConstraint("auction_pk", "stakeholder", name="pk_book_shares"),
    )
    op.create_table(
        "runs",
        sa.Column("pk", sa.Integer(), nullable=False),
        sa.Column("id", NAME, nullable=False),
        sa.Column("auction_pk", sa.Integer(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("final", sa.Boolean(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("scenario", sa.Text(), nullable=True),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("stage", sa.Text(), nullable=True),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("lease_token", sa.Text(), nullable=True),
        sa.Column("lease_expires_at", INSTANT, nullable=True),
        sa.Column("requested_at", INSTANT, nullable=False),
        sa.Column("started_at", INSTANT, nullable=True),
        sa.Column("finished_at", INSTANT, nullable=True),
        sa.Column("timings", sa.Text(), nullable=True),
        sa.Column("error", sa.Text(), nullable=True),
        sa.Column("method_used", sa.Text(), nullable=True),
        sa.Column("summary", sa.Text(), nullable=True),
        sa.Column("certificate", sa.Text(), nullable=True),
        sa.Column("warnings", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["auction_pk"], ["auctions.pk"], name="fk_runs_auction_pk"),
        sa.PrimaryKeyConstraint("pk", name="pk_runs"),
        sa.UniqueConstraint("id", name="uq_runs_id"),
    )
    op.create_index("ix_runs_auction", "runs", ["auction_pk", "requested_at"])
    op.create_index(
        "ix_runs_one_final",
        "runs",
        ["auction_pk"],
        unique=True,
        postgresql_where=sa.text("final AND status <> 'failed' AND status <> 'cancelled'"),
        sqlite_where=sa.text("final AND status <> 'failed' AND status <> 'cancelled'"),
    )
    op.create_index("ix_runs_status", "runs", ["status"])
    op.create_table(
        "places",
        sa.Column("run_pk", sa.Integer(), nullable=False),
        sa.Column("place", sa.Integer(), nullable=False),
        sa.Column("node", NAME, nullable=False),
        sa.Column("product", NAME, nullable=False),
        sa.ForeignKeyConstraint(["run_pk"], ["runs.pk"], name="fk_places_run_pk"),
        sa.PrimaryKeyConstraint("run_pk", "place", name="pk_places"),
        sa.UniqueConstraint("run_pk", "node", "product", name="uq_places_run_pk_node_product"),
    )
    op.create_table(
        "product_reports",
        sa.Column("run_pk", sa.Integer(), nullable=False),
        sa.Column("product", NAME, nullable=False),
        sa.Column("document", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["run_pk"], ["runs.pk"], name="fk_product_reports_run_pk"),
        sa.PrimaryKeyConstraint("run_pk", "product", name="pk_product_reports"),
    )
    op.create_table(
        "settlements",
        sa.Column("run_pk", sa.Integer(), nullable=False),
        sa.Column("stakeholder", NAME, nullable=False),
        sa.Column("amount", sa.Text(), nullable=False),
        sa.Column("profit", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["run_pk"], ["runs.pk"], name="fk_settlements_run_pk"),
        sa.PrimaryKeyConstraint("run_pk", "stakeholder", name="pk_settlements"),
    )
    _make_audit_log_append_only()


def _make_audit_log_append_only() -> None:
    refusal = "'the audit log is append-only'"
    if op.get_bind().dialect.name == "sqlite":
        for change in ("update", "delete"):
            op.execute(
                f"CREATE TRIGGER audit_log_no_{change} BEFORE {change} ON audit_log "
                f"BEGIN SELECT RAISE(ABORT, {refusal}); END"
            )
    else:
        op.execute(
            "CREATE FUNCTION refuse_audit_change() RETURNS trigger LANGUAGE plpgsql "
            f"AS $$ BEGIN RAISE EXCEPTION {refusal}; END $$"
        )
        op.execute(
            "CREATE TRIGGER audit_log_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON audit_log "
            "EXECUTE FUNCTION refuse_audit_change()"
        )
