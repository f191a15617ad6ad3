"""The audit log, staff, further keys, and what the API and the console remember."""

from sqlalchemy import (
    BigInteger,
    Column,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
)

from app.store.tables.base import metadata
from app.store.types import Instant, Json, Name, Serial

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
    Column("before", Json),  # What the fields of the detail were until then.
    Column("key", Name),  # Which of its further keys the actor used.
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

# A member's keys besides its first. Revoking one removes its row.
member_keys = Table(
    "member_keys",
    metadata,
    Column("market_pk", Integer, primary_key=True),
    Column("stakeholder", Name, primary_key=True),
    Column("id", Name, primary_key=True),
    Column("access", Text, nullable=False),
    Column("key_hash", Text, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("last_used_at", Instant),
    Index("ix_member_keys_hash", "key_hash", unique=True),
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
