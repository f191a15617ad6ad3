"""Auctions that follow one another, series with standing bids, events and mail."""

from datetime import timedelta
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

INSTANT = sa.DateTime(timezone=True)
NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def _needed(name: str, kind: Any, default: Any = None) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, server_default=default)


def _where(condition: str) -> dict[str, Any]:
    return {"postgresql_where": sa.text(condition), "sqlite_where": sa.text(condition)}


def upgrade() -> None:
    added: dict[str, list[sa.Column[Any]]] = {
        "markets": [
            sa.Column("email", sa.Text()),
            sa.Column("keep_indicative_days", sa.Integer()),
            _needed("revision", sa.BigInteger(), "0"),
        ],
        "stakeholders": [sa.Column("email", sa.Text())],
        "auctions": [
            sa.Column("period", sa.Text()),
            sa.Column("follows", NAME),
            sa.Column("chain_pk", sa.Integer()),
            _needed("first_period", sa.BigInteger(), "0"),
            sa.Column("ends_at", INSTANT),
            sa.Column("skipped_at", INSTANT),
            sa.Column("skip_reason", sa.Text()),
            sa.Column("remind_at", INSTANT),
            sa.Column("series", NAME),
            _needed("standing", sa.Boolean(), sa.false()),
            sa.Column("standing_pk", sa.Integer()),
            sa.Column("standing_revision", sa.BigInteger()),
            sa.Column("screened_in", sa.BigInteger()),
        ],
        "bids": [sa.Column("superseded_at", INSTANT)],
        "runs": [
            sa.Column("requested_by", sa.Text()),
            sa.Column("standing_revision", sa.BigInteger()),
            sa.Column("base_pk", sa.Integer()),
            _needed("waiting", sa.Boolean(), sa.false()),
            _needed("unreported", sa.Boolean(), sa.false()),
        ],
        "allocations": [sa.Column("position", sa.Double())],
    }
    for table, columns in added.items():
        for column in columns:
            op.add_column(table, column)
    op.create_index("ix_auctions_follows", "auctions", ["market_pk", "follows"], unique=True)
    op.create_index("ix_auctions_ends", "auctions", ["market_pk", "ends_at"])
    op.create_index("ix_auctions_open", "auctions", ["market_pk"], **_where("gate_closed_at IS NULL"))
    op.create_index("ix_runs_base", "runs", ["base_pk"])
    op.create_index("ix_runs_unreported", "runs", ["status"], **_where("unreported"))
    _create_positions()
    _create_series()
    _create_events()
    _store_ends()


def _create_positions() -> None:
    op.create_table(
        "holdings",
        _needed("run_pk", sa.Integer()),
        _needed("line", sa.Integer()),
        _needed("stakeholder", NAME),
        _needed("bid", NAME),
        _needed("nth", sa.Integer()),
        _needed("kind", sa.Text()),
        _needed("product", NAME),
        _needed("duration", sa.Integer()),
        _needed("version_pk", sa.BigInteger()),
        sa.PrimaryKeyConstraint("run_pk", "line", name="pk_holdings"),
        sa.UniqueConstraint(
            "run_pk", "stakeholder", "bid", "nth", name="uq_holdings_run_pk_stakeholder_bid_nth"
        ),
    )
    op.create_table(
        "positions",
        *(_needed(name, sa.Integer()) for name in ("run_pk", "line", "period")),
        _needed("quantity", sa.Double()),
        sa.PrimaryKeyConstraint("run_pk", "line", "period", name="pk_positions"),
        sqlite_with_rowid=False,
    )


def _create_series() -> None:
    op.create_table(
        "series",
        _needed("pk", sa.Integer()),
        _needed("market_pk", sa.Integer()),
        _needed("id", NAME),
        _needed("standing_pk", sa.Integer()),
        _needed("state", sa.Text()),
        _needed("plan", sa.Text()),
        _needed("number", sa.Integer()),
        _needed("open_auctions", sa.Integer()),
        sa.Column("last_auction", NAME),
        sa.Column("next_terms", sa.Text()),
        sa.Column("next_terms_from", INSTANT),
        sa.Column("error", sa.Text()),
        sa.ForeignKeyConstraint(["market_pk"], ["markets.pk"], name="fk_series_market_pk"),
        sa.ForeignKeyConstraint(["standing_pk"], ["auctions.pk"], name="fk_series_standing_pk"),
        sa.PrimaryKeyConstraint("pk", name="pk_series"),
        sa.UniqueConstraint("market_pk", "id", name="uq_series_market_pk_id"),
    )
    op.create_table(
        "left_out",
        _needed("auction_pk", sa.Integer()),
        _needed("version_pk", sa.BigInteger()),
        _needed("added_in", sa.BigInteger()),
        sa.Column("superseded_in", sa.BigInteger()),
        _needed("reason", sa.Text()),
        sa.ForeignKeyConstraint(["auction_pk"], ["auctions.pk"], name="fk_left_out_auction_pk"),
        sa.PrimaryKeyConstraint("auction_pk", "version_pk", "added_in", name="pk_left_out"),
    )


def _create_events() -> None:
    op.create_table(
        "events",
        _needed("pk", SERIAL),
        _needed("id", NAME),
        _needed("market_pk", sa.Integer()),
        _needed("at", INSTANT),
        _needed("kind", sa.Text()),
        _needed("public", sa.Boolean()),
        *(sa.Column(name, NAME) for name in ("stakeholder", "auction", "run", "bid")),
        _needed("message", sa.Text()),
        sa.PrimaryKeyConstraint("pk", name="pk_events"),
        sa.UniqueConstraint("id", name="uq_events_id"),
    )
    op.create_index("ix_events_market", "events", ["market_pk", "pk"])
    op.create_table(
        "outbox",
        _needed("pk", SERIAL),
        _needed("event_pk", SERIAL),
        sa.Column("stakeholder", NAME),
        _needed("due_at", INSTANT),
        _needed("attempts", sa.Integer()),
        sa.ForeignKeyConstraint(["event_pk"], ["events.pk"], name="fk_outbox_event_pk"),
        sa.PrimaryKeyConstraint("pk", name="pk_outbox"),
    )
    op.create_index("ix_outbox_due", "outbox", ["due_at"])


def _store_ends() -> None:
    auctions = sa.table(
        "auctions",
        *(sa.column(name, sa.Integer()) for name in ("pk", "periods", "period_minutes")),
        *(sa.column(name, INSTANT) for name in ("start", "ends_at")),
    )
    connection = op.get_bind()
    for row in connection.execute(sa.select(auctions).where(auctions.c.start.is_not(None))).all():
        end = row.start + timedelta(minutes=row.periods * row.period_minutes)
        connection.execute(auctions.update().where(auctions.c.pk == row.pk).values(ends_at=end))
