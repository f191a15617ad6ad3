"""The ledger with the final runs so far, readings, invoices, credit limits and named staff."""

from datetime import UTC, datetime
from decimal import MAX_PREC, Context, Decimal
from typing import Any

import sqlalchemy as sa
from alembic import op

from app.market.zones import zone

revision = "0005"
down_revision = "0004"

INSTANT = sa.DateTime(timezone=True)
NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def _needed(name: str, kind: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, **options)


def _where(condition: str) -> dict[str, Any]:
    return {"postgresql_where": sa.text(condition), "sqlite_where": sa.text(condition)}


def upgrade() -> None:
    for table, names in {
        "markets": ("tariff", "issuer", "address"),
        "stakeholders": ("address",),
        "runs": ("tariff",),
    }.items():
        for name in names:
            op.add_column(table, sa.Column(name, sa.Text()))
    op.add_column("audit_log", sa.Column("staff", NAME))
    op.add_column("series", sa.Column("invoice_at", INSTANT))
    op.create_table(
        "staff",
        _needed("id", NAME),
        _needed("role", sa.Text()),
        sa.Column("markets", sa.Text()),
        sa.Column("key_hash", sa.Text()),
        sa.PrimaryKeyConstraint("id", name="pk_staff"),
        sa.UniqueConstraint("key_hash", name="uq_staff_key_hash"),
    )
    op.create_table(
        "credit",
        _needed("market_pk", sa.Integer()),
        _needed("stakeholder", NAME),
        _needed("credit_limit", sa.Text()),
        sa.Column("reserved", sa.Text()),
        sa.Column("reserved_in", sa.BigInteger()),
        sa.PrimaryKeyConstraint("market_pk", "stakeholder", name="pk_credit"),
    )
    _create_readings()
    _create_invoices()
    _book_final_runs(_create_ledger())
    _make_append_only("ledger", "invoices", "invoiced")


def _create_ledger() -> sa.Table:
    ledger = op.create_table(
        "ledger",
        _needed("pk", SERIAL),
        _needed("market_pk", sa.Integer()),
        _needed("stakeholder", NAME),
        _needed("number", sa.BigInteger()),
        _needed("at", INSTANT),
        _needed("date", sa.Date()),
        *(_needed(name, sa.Text()) for name in ("kind", "account", "amount", "balance")),
        sa.Column("reverses", sa.BigInteger()),
        *(sa.Column(name, NAME) for name in ("run", "auction", "bid")),
        sa.Column("period", sa.Integer()),
        sa.Column("product", NAME),
        *(sa.Column(name, sa.Double()) for name in ("quantity", "price", "margin")),
        sa.Column("reference", sa.Text()),
        sa.CheckConstraint(
            "account = CASE kind WHEN 'settlement' THEN 'clearing' ELSE 'operator' END",
            name="ck_ledger_account",
        ),
        sa.PrimaryKeyConstraint("pk", name="pk_ledger"),
        sa.UniqueConstraint(
            "market_pk", "stakeholder", "number", name="uq_ledger_market_pk_stakeholder_number"
        ),
    )
    reversed_once = ["market_pk", "stakeholder", "reverses"]
    op.create_index(
        "ix_ledger_reverses", "ledger", reversed_once, unique=True, **_where("reverses IS NOT NULL")
    )
    op.create_index("ix_ledger_date", "ledger", ["market_pk", "date"])
    op.create_index("ix_ledger_run", "ledger", ["run"], **_where("bid IS NULL"))
    return ledger


def _create_readings() -> None:
    op.create_table(
        "readings",
        _needed("chain_pk", sa.Integer()),
        _needed("stakeholder", NAME),
        _needed("bid", NAME),
        _needed("chain_period", sa.BigInteger()),
        _needed("auction_pk", sa.Integer()),
        _needed("quantity", sa.Double()),
        _needed("excused", sa.Boolean()),
        _needed("at", INSTANT),
        sa.Column("position", sa.Double()),
        sa.Column("price", sa.Double()),
        _needed("amount", sa.Text()),
        sa.Column("entry", sa.BigInteger()),
        sa.PrimaryKeyConstraint("chain_pk", "stakeholder", "bid", "chain_period", name="pk_readings"),
    )
    op.create_index("ix_readings_period", "readings", ["chain_pk", "chain_period"])


def _create_invoices() -> None:
    op.create_table(
        "invoices",
        _needed("market_pk", sa.Integer()),
        _needed("number", sa.Integer()),
        _needed("stakeholder", NAME),
        _needed("issued_at", INSTANT),
        _needed("through", sa.Date()),
        _needed("amount", sa.Text()),
        _needed("document", sa.Text()),
        sa.ForeignKeyConstraint(["market_pk"], ["markets.pk"], name="fk_invoices_market_pk"),
        sa.PrimaryKeyConstraint("market_pk", "number", name="pk_invoices"),
    )
    op.create_index("ix_invoices_stakeholder", "invoices", ["market_pk", "stakeholder", "number"])
    op.create_table(
        "invoiced",
        _needed("entry_pk", SERIAL, autoincrement=False),
        _needed("invoice", sa.Integer()),
        sa.PrimaryKeyConstraint("entry_pk", name="pk_invoiced"),
    )


def _book_final_runs(ledger: sa.Table) -> None:
    """Each settlement that binds, dated by its auction's start, or else by its gate."""
    settled = sa.text(
        "SELECT auctions.market_pk, stakeholder, amount, runs.id AS run, auctions.id AS auction, timezone, "
        "finished_at, coalesce(auctions.start, gate_closed_at) AS time "
        "FROM settlements JOIN runs ON runs.pk = run_pk JOIN auctions ON auctions.pk = auction_pk "
        "JOIN markets ON markets.pk = auctions.market_pk "
        "WHERE final AND status = 'succeeded' AND voided_at IS NULL "
        "ORDER BY finished_at, runs.pk, stakeholder"
    ).columns(finished_at=INSTANT, time=INSTANT)
    exact, rows = Context(prec=MAX_PREC), []
    standing: dict[tuple[int, str], tuple[int, Decimal]] = {}
    for row in op.get_bind().execute(settled).all():
        number, balance = standing.get((row.market_pk, row.stakeholder), (0, Decimal(0)))
        number, balance = standing[row.market_pk, row.stakeholder] = (
            number + 1,
            exact.add(balance, Decimal(row.amount)),
        )
        copied = {
            name: getattr(row, name) for name in ("market_pk", "stakeholder", "amount", "run", "auction")
        }
        day = _instant(row.time).astimezone(zone(row.timezone)).date()
        entry = {"number": number, "at": row.finished_at, "date": day, "balance": f"{balance:f}"}
        rows.append(copied | entry | {"kind": "settlement", "account": "clearing"})
    if rows:
        op.get_bind().execute(ledger.insert(), rows)


def _instant(time: datetime) -> datetime:
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def _make_append_only(*tables: str) -> None:
    refusal = "'the ledger and its invoices are append-only'"
    if op.get_bind().dialect.name == "sqlite":
        for table in tables:
            for change in ("update", "delete"):
                op.execute(
                    f"CREATE TRIGGER {table}_no_{change} BEFORE {change} ON {table} "
                    f"BEGIN SELECT RAISE(ABORT, {refusal}); END"
                )
        return
    op.execute(
        "CREATE FUNCTION refuse_ledger_change() RETURNS trigger LANGUAGE plpgsql "
        f"AS $$ BEGIN RAISE EXCEPTION {refusal}; END $$"
    )
    for table in tables:
        op.execute(
            f"CREATE TRIGGER {table}_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "EXECUTE FUNCTION refuse_ledger_change()"
        )
