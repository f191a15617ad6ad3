"""Markets and their parts."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Integer,
    Table,
    Text,
)

from app.store.tables.base import metadata
from app.store.types import Json, Name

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
    Column("skipped_invoices", Json),  # The first and last of the numbers that each restore passed over.
    Column("detour", Double),
    Column("geography_pk", Integer),  # Null if the geography has changed since a run last kept it.
    Column("ledger_dates", Text, nullable=False, server_default="auction"),
    Column("payment_days", Integer, nullable=False, server_default="14"),
    Column("payment_instructions", Text),
)

distances = Table(
    "distances",
    metadata,
    Column("market_pk", ForeignKey("markets.pk"), primary_key=True),
    Column("from_node", Name, primary_key=True),
    Column("to_node", Name, primary_key=True),
    Column("km", Double, nullable=False),
)

# The nodes, distances and detour as runs saw them. A row never changes.
geographies = Table(
    "geographies",
    metadata,
    Column("pk", Integer, primary_key=True),
    Column("market_pk", ForeignKey("markets.pk"), nullable=False),
    Column("document", Json, nullable=False),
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
    Column("address", Text),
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
    Column("dispatch", Boolean),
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
    Column("phone", Text),
)
