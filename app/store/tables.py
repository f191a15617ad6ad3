"""The schema. `id` is always the name that users know, and `pk` a number that they never see."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    false,
    text,
    true,
)

from app.store.types import Instant, Json, Money, Name, Serial

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
    }
)


def where(condition: str) -> dict[str, Any]:
    return {"postgresql_where": text(condition), "sqlite_where": text(condition)}


markets = Table(
    "markets",
    metadata,
    Column("pk", Integer, primary_key=True),
    Column("id", Name, nullable=False, unique=True),
    Column("name", Text),
    Column("currency", Text, nullable=False),
    Column("timezone", Text, nullable=False),
    # Stored, as ISO 4217 drops a currency once it is withdrawn.
    Column("minor_digits", Integer, nullable=False, server_default="2"),
    Column("untraded_prices", Text, nullable=False, server_default="shown"),
    Column("email", Text),  # The operator's.
    Column("keep_indicative_days", Integer),
    # Raised by whatever can make a standing bid invalid, or change what a bid can cost.
    Column("revision", BigInteger, nullable=False, server_default="0"),
    Column("tariff", Json),
    Column("issuer", Text),  # The operator's name on invoices.
    Column("address", Text),
)

nodes = Table(
    "nodes",
    metadata,
    Column("market_pk", ForeignKey("markets.pk"), primary_key=True),
    Column("id", Name, primary_key=True),
    Column("position", Integer, nullable=False),
    Column("name", Text),
    Column("latitude", Double),
    Column("longitude", Double),
)

products = Table(
    "products",
    metadata,
    Column("market_pk", ForeignKey("markets.pk"), primary_key=True),
    Column("id", Name, primary_key=True),
    Column("position", Integer, nullable=False),
    Column("name", Text),
    Column("unit", Text),
    Column("price_floor", Double),
    Column("price_cap", Double),
    Column("min_capacity", Double),
    Column("max_capacity", Double),
)

stakeholders = Table(
    "stakeholders",
    metadata,
    Column("market_pk", ForeignKey("markets.pk"), primary_key=True),
    Column("id", Name, primary_key=True),
    Column("name", Text),
    Column("key_hash", Text, unique=True),  # Null while revoked.
    Column("permissions", Json, nullable=False),
    Column("email", Text),
    Column("address", Text),
)

# A series' standing bids are a book too, and so have a row here, which no list of auctions shows.
auctions = Table(
    "auctions",
    metadata,
    Column("pk", Integer, primary_key=True),
    Column("market_pk", ForeignKey("markets.pk"), nullable=False),
    Column("id", Name, nullable=False),
    Column("periods", Integer, nullable=False),
    Column("start", Instant),
    Column("period_minutes", Integer, nullable=False),
    Column("gate_closes_at", Instant),
    Column("gate_closed_at", Instant),
    # Each change to the book raises the revision, and so takes this row's lock.
    Column("revision", BigInteger, nullable=False),
    Column("bid_count", BigInteger, nullable=False),
    Column("column_count", BigInteger, nullable=False),
    Column("clear_at_gate", Boolean, nullable=False, server_default=true()),
    Column("period", Text),
    Column("follows", Name),
    Column("chain_pk", Integer),  # The first auction of its chain. Null if none follows or is followed.
    Column("first_period", BigInteger, nullable=False, server_default="0"),  # Counted from that one's start.
    Column("ends_at", Instant),  # Of its horizon, or of a longer one before it in the chain.
    Column("skipped_at", Instant),
    Column("skip_reason", Text),
    Column("remind_at", Instant),  # Null once members have been reminded.
    Column("series", Name),
    Column("standing", Boolean, nullable=False, server_default=false()),
    Column("standing_pk", Integer),
    Column("standing_revision", BigInteger),  # Of the standing bids at the gate. Null until then.
    Column("screened_in", BigInteger),  # The market's revision when its standing bids were last checked.
    Column("memory_bytes", BigInteger, nullable=False, server_default="0"),  # To clear it, by estimate.
    UniqueConstraint("market_pk", "id"),
    Index("ix_auctions_follows", "market_pk", "follows", unique=True),
    Index("ix_auctions_ends", "market_pk", "ends_at"),
    Index("ix_auctions_open", "market_pk", **where("gate_closed_at IS NULL")),
)

# One member's part of a book, counted as bids come and go so that a limit needs no scan.
book_shares = Table(
    "book_shares",
    metadata,
    Column("auction_pk", ForeignKey("auctions.pk"), primary_key=True),
    Column("stakeholder", Name, primary_key=True),
    Column("bid_count", BigInteger, nullable=False),
    Column("column_count", BigInteger, nullable=False),
    Column("memory_bytes", BigInteger, nullable=False, server_default="0"),
)

# A row per version of a bid. It is in the book at revisions `added_in <= r < superseded_in`.
bids = Table(
    "bids",
    metadata,
    Column("pk", Serial, primary_key=True),
    Column("auction_pk", ForeignKey("auctions.pk"), nullable=False),
    Column("stakeholder", Name, nullable=False),
    Column("id", Name, nullable=False),
    Column("kind", Text, nullable=False),
    Column("document", Text, nullable=False),  # The JSON as sent, with its stakeholder.
    Column("column_count", BigInteger, nullable=False),
    Column("added_at", Instant, nullable=False),
    Column("added_in", BigInteger, nullable=False),
    Column("superseded_in", BigInteger),
    Column("superseded_at", Instant),
    Column("memory_bytes", BigInteger, nullable=False, server_default="0"),
    Index("ix_bids_versions", "auction_pk", "stakeholder", "id", "added_in"),
    Index("ix_bids_live", "auction_pk", "stakeholder", "id", unique=True, **where("superseded_in IS NULL")),
)

# A version of a standing bid that is not in an auction's book at revisions `added_in <= r < superseded_in`.
left_out = Table(
    "left_out",
    metadata,
    Column("auction_pk", ForeignKey("auctions.pk"), primary_key=True),
    Column("version_pk", BigInteger, primary_key=True),
    Column("added_in", BigInteger, primary_key=True),
    Column("superseded_in", BigInteger),
    Column("reason", Text, nullable=False),
)

runs = Table(
    "runs",
    metadata,
    Column("pk", Integer, primary_key=True),
    Column("id", Name, nullable=False, unique=True),
    Column("auction_pk", ForeignKey("auctions.pk"), nullable=False),
    Column("revision", BigInteger, nullable=False),
    Column("final", Boolean, nullable=False),
    Column("method", Text, nullable=False),
    Column("scenario", Json),
    Column("status", Text, nullable=False),
    Column("stage", Text),
    Column("attempts", Integer, nullable=False),
    Column("lease_token", Text),
    Column("lease_expires_at", Instant),
    Column("requested_at", Instant, nullable=False),
    Column("started_at", Instant),
    Column("finished_at", Instant),
    Column("timings", Json),  # Seconds by stage.
    Column("error", Text),
    Column("method_used", Text),
    Column("summary", Json),
    Column("certificate", Json),
    Column("warnings", Json),
    Column("exclusions", Json),
    Column("exclusion_reason", Text),
    Column("suspects", Json),
    Column("void_reason", Text),
    Column("voided_at", Instant),
    Column("requested_by", Text),
    Column("standing_revision", BigInteger),
    Column("base_pk", Integer),  # The final run whose positions it starts from.
    Column("waiting", Boolean, nullable=False, server_default=false()),  # For the auction before its own.
    Column("unreported", Boolean, nullable=False, server_default=false()),  # Its end is not an event yet.
    Column("tariff", Json),  # That it was settled under.
    Index("ix_runs_base", "base_pk"),
    Index("ix_runs_unreported", "status", **where("unreported")),
    Index("ix_runs_auction", "auction_pk", "requested_at"),
    Index("ix_runs_status", "status"),
    Index(
        "ix_runs_one_final",
        "auction_pk",
        unique=True,
        **where("final AND status <> 'failed' AND status <> 'cancelled' AND voided_at IS NULL"),
    ),
)

# A run's (node, product) pairs, numbered from 0 in sorted order.
places = Table(
    "places",
    metadata,
    Column("run_pk", ForeignKey("runs.pk"), primary_key=True),
    Column("place", Integer, primary_key=True),
    Column("node", Name, nullable=False),
    Column("product", Name, nullable=False),
    UniqueConstraint("run_pk", "node", "product"),
)

# Prices and allocations run to millions of rows, so they hold numbers only and no foreign keys.
prices = Table(
    "prices",
    metadata,
    Column("run_pk", Integer, primary_key=True),
    Column("place", Integer, primary_key=True),
    Column("period", Integer, primary_key=True),
    Column("traded", Boolean, nullable=False),
    Column("price", Double, nullable=False),
    sqlite_with_rowid=False,
)

allocations = Table(
    "allocations",
    metadata,
    Column("run_pk", Integer, primary_key=True),
    Column("line", Integer, primary_key=True),
    Column("period", Integer, primary_key=True),
    Column("quantity", Double, nullable=False),
    Column("price", Double, nullable=False),
    Column("revenue", Double, nullable=False),
    Column("profit", Double, nullable=False),
    Column("position", Double),  # Null in an auction that follows none, where it is the quantity.
    sqlite_with_rowid=False,
)

# What a following run's positions belong to, numbered from 0 in the order of (stakeholder, bid, nth).
# An id has several holdings, told apart by `nth`, if its bid's terms changed while a position stood.
holdings = Table(
    "holdings",
    metadata,
    Column("run_pk", Integer, primary_key=True),
    Column("line", Integer, primary_key=True),
    Column("stakeholder", Name, nullable=False),
    Column("bid", Name, nullable=False),
    Column("nth", Integer, nullable=False),
    Column("kind", Text, nullable=False),
    Column("product", Name, nullable=False),
    Column("duration", Integer, nullable=False),
    Column("version_pk", BigInteger, nullable=False),  # The last version of the bid that held it.
    UniqueConstraint("run_pk", "stakeholder", "bid", "nth"),
)

positions = Table(
    "positions",
    metadata,
    Column("run_pk", Integer, primary_key=True),
    Column("line", Integer, primary_key=True),
    Column("period", Integer, primary_key=True),
    Column("quantity", Double, nullable=False),
    sqlite_with_rowid=False,
)

# A run's limits and binding ramps, numbered from 0 in the order of (stakeholder, bid, rule).
limit_lines = Table(
    "limit_lines",
    metadata,
    Column("run_pk", Integer, primary_key=True),
    Column("line", Integer, primary_key=True),
    Column("stakeholder", Name, nullable=False),
    Column("bid", Name, nullable=False),
    Column("rule", Name, nullable=False),
    UniqueConstraint("run_pk", "stakeholder", "bid", "rule"),
)

limit_uses = Table(
    "limit_uses",
    metadata,
    Column("run_pk", Integer, primary_key=True),
    Column("line", Integer, primary_key=True),
    Column("period", Integer, primary_key=True),
    Column("periods", Integer, nullable=False),
    Column("used", Double, nullable=False),
    Column("capacity", Double, nullable=False),
    Column("rent", Double, nullable=False),
    Column("traded", Boolean, nullable=False),
    sqlite_with_rowid=False,
)

settlements = Table(
    "settlements",
    metadata,
    Column("run_pk", ForeignKey("runs.pk"), primary_key=True),
    Column("stakeholder", Name, primary_key=True),
    Column("amount", Money, nullable=False),
    Column("profit", Money, nullable=False),
)

# A run's cleared bids, numbered from 0 in the order of (stakeholder, bid).
settlement_lines = Table(
    "settlement_lines",
    metadata,
    Column("run_pk", Integer, primary_key=True),
    Column("line", Integer, primary_key=True),
    Column("stakeholder", Name, nullable=False),
    Column("bid", Name, nullable=False),
    Column("kind", Text, nullable=False),
    Column("product", Name, nullable=False),
    Column("quantity", Double, nullable=False),
    Column("amount", Money, nullable=False),
    Column("profit", Money, nullable=False),
    UniqueConstraint("run_pk", "stakeholder", "bid"),
)

product_reports = Table(
    "product_reports",
    metadata,
    Column("run_pk", ForeignKey("runs.pk"), primary_key=True),
    Column("product", Name, primary_key=True),
    Column("document", Json, nullable=False),
)

# The traded prices of each product in each final run that is not void. New bids are compared with the last.
price_ranges = Table(
    "price_ranges",
    metadata,
    Column("market_pk", Integer, primary_key=True),
    Column("product", Name, primary_key=True),
    Column("run_pk", ForeignKey("runs.pk"), primary_key=True),
    Column("lowest", Double, nullable=False),
    Column("highest", Double, nullable=False),
)

# Triggers refuse any change to an entry.
audit_log = Table(
    "audit_log",
    metadata,
    Column("pk", Serial, primary_key=True),
    Column("market_pk", Integer, nullable=False),  # 0 for what concerns no market.
    Column("at", Instant, nullable=False),
    Column("role", Text, nullable=False),
    Column("actor", Name),
    Column("action", Text, nullable=False),
    Column("stakeholder", Name),
    Column("auction", Name),
    Column("bid", Name),
    Column("bid_revision", BigInteger),  # The `added_in` of the version that the entry is about.
    Column("detail", Json),
    Column("staff", Name),
    Index("ix_audit_log_market", "market_pk", "at", "pk"),
    Index("ix_audit_log_stakeholder", "market_pk", "stakeholder", "at", "pk"),
)

staff = Table(
    "staff",
    metadata,
    Column("id", Name, primary_key=True),
    Column("role", Text, nullable=False),
    Column("markets", Json),  # Null for all.
    Column("key_hash", Text, unique=True),  # Null while revoked.
)

# The answers to requests that carried an Idempotency-Key. Sealed, as some hold members' keys.
replies = Table(
    "replies",
    metadata,
    Column("key_hash", Text, primary_key=True),
    Column("fingerprint", Text, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("sealed", LargeBinary),
    Index("ix_replies_created_at", "created_at"),
)

# Who is signed in to the console. A row holds nothing that could be used to sign in.
sessions = Table(
    "sessions",
    metadata,
    Column("token_hash", Text, primary_key=True),
    Column("key_hash", Text),  # Null for the operator, whose key may be too short to store a hash of.
    Column("expires_at", Instant, nullable=False),
    Index("ix_sessions_expires_at", "expires_at"),
)
