"""The tables of the ledger, readings, invoices and credit."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Date,
    Double,
    ForeignKey,
    Index,
    Integer,
    Table,
    Text,
    UniqueConstraint,
)

from app.store.tables.base import metadata, where
from app.store.types import Instant, Json, Money, Name, Serial

# A row is both sides of a transfer: the member gets `amount`, and `account` the opposite. So the books
# cannot be out of balance. Triggers refuse any change to an entry.
ledger = Table(
    "ledger",
    metadata,
    Column("pk", Serial, primary_key=True),
    Column("market_pk", Integer, nullable=False),
    Column("stakeholder", Name, nullable=False),
    Column("number", BigInteger, nullable=False),
    Column("at", Instant, nullable=False),
    Column("date", Date, nullable=False),
    Column("kind", Text, nullable=False),
    Column("account", Text, nullable=False),
    Column("amount", Money, nullable=False),
    Column("balance", Money, nullable=False),
    Column("reverses", BigInteger),
    Column("run", Name),
    Column("auction", Name),
    Column("bid", Name),
    Column("period", Integer),
    Column("product", Name),
    Column("quantity", Double),
    Column("price", Double),
    Column("margin", Double),
    Column("reference", Text),
    Column("position", Double),
    Column("consignment", Name),
    CheckConstraint(
        "account = CASE kind WHEN 'settlement' THEN 'clearing' ELSE 'operator' END", name="ck_ledger_account"
    ),
    UniqueConstraint("market_pk", "stakeholder", "number"),
    Index(
        "ix_ledger_reverses",
        "market_pk",
        "stakeholder",
        "reverses",
        unique=True,
        **where("reverses IS NOT NULL"),
    ),
    Index("ix_ledger_market", "market_pk", "pk"),
    Index("ix_ledger_date", "market_pk", "date"),
    Index("ix_ledger_run", "run", **where("bid IS NULL")),
    Index("ix_ledger_payments", "market_pk", "stakeholder", "number", **where("kind = 'payment'")),
)

# The last reading of each position and period. Earlier ones live on in the ledger.
readings = Table(
    "readings",
    metadata,
    Column("chain_pk", Integer, primary_key=True),  # Or the auction's, if it is in no chain.
    Column("stakeholder", Name, primary_key=True),
    Column("bid", Name, primary_key=True),
    Column("chain_period", BigInteger, primary_key=True),
    Column("auction_pk", Integer, nullable=False),  # The one that it was sent for.
    Column("quantity", Double, nullable=False),
    Column("excused", Boolean, nullable=False),
    Column("at", Instant, nullable=False),
    Column("position", Double),  # Null, as is the price, while no final run gives them.
    Column("price", Double),
    Column("amount", Money, nullable=False),
    Column("entry", BigInteger),  # The number of the member's entry that books the amount.
    # The digest of the position's terms. Empty in a reading from before they were stored.
    Column("terms", Name, primary_key=True, server_default=""),
    Column("duration", Integer, nullable=False, server_default="0"),
    Index("ix_readings_period", "chain_pk", "chain_period"),
)

# Triggers refuse any change to these two.
invoices = Table(
    "invoices",
    metadata,
    Column("market_pk", ForeignKey("markets.pk"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("stakeholder", Name, nullable=False),
    Column("issued_at", Instant, nullable=False),
    Column("through", Date, nullable=False),
    Column("amount", Money, nullable=False),
    Column("document", Json, nullable=False),  # The parties and the lines.
    Index("ix_invoices_stakeholder", "market_pk", "stakeholder", "number"),
)

invoiced = Table(
    "invoiced",
    metadata,
    Column("entry_pk", Serial, primary_key=True, autoincrement=False),
    Column("invoice", Integer, nullable=False),
)

credit = Table(
    "credit",
    metadata,
    Column("market_pk", Integer, primary_key=True),
    Column("stakeholder", Name, primary_key=True),
    Column("credit_limit", Money, nullable=False),
    Column("reserved", Money),  # The most that its bids can cost, as of the market's revision `reserved_in`.
    Column("reserved_in", BigInteger),
    Column("changes", BigInteger, nullable=False, server_default="0"),  # Raised whenever its bids change.
)
