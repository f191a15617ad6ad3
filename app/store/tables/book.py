"""Auctions, their bids and their runs."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    UniqueConstraint,
    false,
    true,
)

from app.store.tables.base import metadata, where
from app.store.types import Instant, Json, Name, Serial

# A row is a book, with its lock, revision and counters: an auction's, or with `standing`, a series'.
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
    Column("decision_count", BigInteger, nullable=False, server_default="0"),
    Column("screened_entry", BigInteger, nullable=False, server_default="0"),  # The ledger's last `pk` then.
    Column("exclude_suspects", Boolean, nullable=False, server_default=false()),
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
    Column("decision_count", BigInteger, nullable=False, server_default="0"),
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
    Column("names", Text),
    Column("figures", LargeBinary),
    # What queries need to know of the document. `app.store.book.Version` explains each.
    Column("standing", Boolean, nullable=False, server_default=false()),
    Column("has_profile", Boolean, nullable=False, server_default=false()),
    Column("uses_limits", Boolean, nullable=False, server_default=false()),
    Column("duration", Integer, nullable=False, server_default="0"),
    Column("node", Text),
    Column("to_node", Text),
    Column("product", Text),
    # As `app.clearing.model.compiled` makes them. Unless the version is today's, a run compiles the document.
    Column("form_version", Integer),
    Column("decision_count", BigInteger, nullable=False, server_default="0"),
    Index("ix_bids_versions", "auction_pk", "stakeholder", "id", "added_in"),
    Index("ix_bids_cards", "auction_pk", **where("kind = 'rate_card' AND superseded_in IS NULL")),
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
    Column("refunds", Json),  # Of fees that were paid at other rates than that tariff's.
    Column("effort", Double, nullable=False, server_default="1"),
    Column("search", Json),  # While it runs: the best surplus with whole loads so far, and the bound.
    Column("built_on", Text),  # The id of the run whose book it took, and with which it is compared.
    Column("geography_pk", Integer),  # Null if the book has no rate card.
    Column("ledger_dates", Text, nullable=False, server_default="auction"),  # Likewise.
    Column("changed", Json),  # By its scenario.
    Column("sweep", Text),
    Column("sweep_value", Double),
    Index("ix_runs_sweep", "sweep"),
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
