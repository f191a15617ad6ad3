"""The tables of series, consignments, events, mail and failing steps."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    Table,
    Text,
    UniqueConstraint,
)

from app.store.tables.base import metadata
from app.store.types import Instant, Json, Name, Serial

series = Table(
    "series",
    metadata,
    Column("pk", Integer, primary_key=True),
    Column("market_pk", ForeignKey("markets.pk"), nullable=False),
    Column("id", Name, nullable=False),
    Column("standing_pk", ForeignKey("auctions.pk"), nullable=False),
    Column("state", Text, nullable=False),
    Column("plan", Json, nullable=False),  # A `Series`, counted from the start at which `every` last changed.
    Column("number", Integer, nullable=False),  # Of the next start in that plan.
    Column("open_auctions", Integer, nullable=False),  # As in the plan, for the sweep's query.
    Column("last_auction", Name),
    Column("next_terms", Json),
    Column("next_terms_from", Instant),
    Column("error", Text),  # Why it paused itself.
    Column("invoice_at", Instant),
    UniqueConstraint("market_pk", "id"),
)

# The loads that the live final runs come to. A row stays when its load goes, which may come back.
consignments = Table(
    "consignments",
    metadata,
    Column("market_pk", Integer, primary_key=True),
    Column("id", Name, primary_key=True),
    Column("chain_pk", Integer, nullable=False),  # Or the auction's, if it is in no chain.
    Column("nth", Integer, nullable=False),
    Column("auction_pk", Integer, nullable=False),  # The first that planned it.
    Column("chain_period", BigInteger, nullable=False),
    Column("arrival_period", BigInteger, nullable=False),
    Column("haulier", Name, nullable=False),
    Column("bid", Name, nullable=False),
    Column("terms", Name, nullable=False),
    Column("product", Name, nullable=False),
    Column("from_node", Name, nullable=False),
    Column("to_node", Name, nullable=False),
    Column("start", Instant, nullable=False),  # In an auction without a start, when its gate closed.
    Column("ends_at", Instant, nullable=False),
    Column("quantity", Double, nullable=False),  # 0 while no position holds it.
    Column("senders", Json, nullable=False),
    Column("receivers", Json, nullable=False),
    Column("arrives", Instant),  # Null in such an auction.
    Column("weight", Json),
    Column("unconfirmed_weight", Json),
    Column("booked", Json),  # The shares of its weight, each with the number of its entry.
    Index("ix_consignments_chain", "chain_pk", "arrival_period"),
    Index("ix_consignments_start", "market_pk", "start"),
    Index("ix_consignments_end", "market_pk", "ends_at"),
)

# Who may see a consignment.
consignment_parties = Table(
    "consignment_parties",
    metadata,
    Column("market_pk", Integer, primary_key=True),
    Column("consignment", Name, primary_key=True),
    Column("stakeholder", Name, primary_key=True),
)

# `pk` rises in the order of commits within a market, as each event is added under the market's lock.
events = Table(
    "events",
    metadata,
    Column("pk", Serial, primary_key=True),
    Column("id", Name, nullable=False, unique=True),
    Column("market_pk", Integer, nullable=False),
    Column("at", Instant, nullable=False),
    Column("kind", Text, nullable=False),
    Column("public", Boolean, nullable=False),  # Otherwise for the operator, and the stakeholder if any.
    Column("stakeholder", Name),
    Column("auction", Name),
    Column("run", Name),
    Column("bid", Name),
    Column("message", Text, nullable=False),
    Index("ix_events_market", "market_pk", "pk"),
)

outbox = Table(
    "outbox",
    metadata,
    Column("pk", Serial, primary_key=True),
    Column("event_pk", ForeignKey("events.pk"), nullable=False),
    Column("stakeholder", Name),  # Null for the operator.
    Column("due_at", Instant, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("error", Text),  # Why the last attempt failed.
    Index("ix_outbox_due", "due_at"),
)

# A step that is due by the clock, and has kept failing. Its row goes once it is no longer due.
failing_steps = Table(
    "failing_steps",
    metadata,
    Column("market_pk", Integer, primary_key=True),
    Column("step", Name, primary_key=True),
    Column("since", Instant, nullable=False),
    Column("error", Text, nullable=False),
    Column("reported", Boolean, nullable=False),  # Whether it is an event yet.
)
